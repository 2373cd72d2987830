"""Which solver can represent which board."""

from model.board import Board
from model.errors import InputError


def beyond_fourier(board: Board) -> list[str]:
    """What the board has that uniform layers and linear physics cannot describe."""
    faces = (board.top, board.bottom, *board.edges)
    features = {
        "blocks": any(block.k_through for block in board.blocks),
        "cut-outs": any(not block.k_through for block in board.blocks),
        "volume sources": any(source.thickness for source in board.sources),
        "a conductivity that differs along x and y": any(
            layer.k_y not in (None, layer.k_plane) for layer in board.layers
        ),
        "a conductivity that varies with temperature": any(
            layer.conductivity_slope for layer in board.layers
        ),
        "cooled edges": any(edge.cooled for edge in board.edges),
        "radiation": any(face.emissivity for face in faces),
        "natural convection": any(face.natural for face in faces),
    }
    return [name for name, present in features.items() if present]


def require_fourier(board: Board) -> None:
    if features := beyond_fourier(board):
        raise InputError(
            f"{board.name} has {', '.join(features)}, which the Fourier solver cannot represent. Use "
            "--solver grid or fem."
        )
