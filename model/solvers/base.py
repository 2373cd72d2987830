"""What the compiler asks of a solver: how patches of a board warm each other, under several coolings."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Protocol

import numpy as np

from model.arrays import Floats, Indices
from model.board import Board, Face, Probe, Source

HELD = 1e30
"""The conductance of a held face. Being finite, it needs no case of its own in any formula."""


@dataclass(frozen=True)
class Patches:
    """Rectangles parallel to the faces. One of no size is a point."""

    at: Floats
    """[patches, 2]"""
    size: Floats
    """[patches, 2]"""
    depth: Floats

    @classmethod
    def of(cls, board: Board, points: Sequence[Source | Probe]) -> "Patches":
        planes = plane_depths(board)
        at = [point.at for point in points]
        size = [point.size if isinstance(point, Source) else (0.0, 0.0) for point in points]
        depth = [planes[p.plane] if isinstance(p, Source) else _snap(p.depth, planes) for p in points]
        return cls(np.reshape(at, (-1, 2)) * 1.0, np.reshape(size, (-1, 2)) * 1.0, np.array(depth, float))

    def __len__(self) -> int:
        return len(self.depth)

    def __getitem__(self, chosen: Indices) -> "Patches":
        return Patches(self.at[chosen], self.size[chosen], self.depth[chosen])

    def __add__(self, other: "Patches") -> "Patches":
        return Patches(
            np.vstack([self.at, other.at]),
            np.vstack([self.size, other.size]),
            np.concatenate([self.depth, other.depth]),
        )


@dataclass(frozen=True)
class Cooling:
    """The conductance from each face to its surroundings, W/(m² K)."""

    top: float
    bottom: float
    s: float = 0.0
    """The Laplace variable, 1/s: every heat capacity, a face's too, leaks as a conductance of s
    times itself.
    """

    @classmethod
    def of(cls, board: Board, film_scale: float = 1.0, s: float = 0.0) -> "Cooling":
        def conductance(face: Face) -> float:
            return HELD if face.temperature is not None else face.h * film_scale

        top = conductance(board.top)
        return cls(top / (1 + top * board.layers[0].contact_resistance), conductance(board.bottom), s)


@dataclass(frozen=True, eq=False)
class Response:
    rise: Floats
    """[targets, heaters] in K/W: a target's mean rise for a watt spread evenly over a heater."""
    shares: Floats
    """[2, targets]: the rise when the top face's surroundings warm by 1 K, and when the bottom's do."""


class Solver(Protocol):
    def respond(
        self,
        board: Board,
        targets: Patches,
        heaters: Patches,
        coolings: Sequence[Cooling],
        loads: Floats | None = None,
    ) -> list[Response]:
        """One response for each cooling. They come together so that work on geometry is done once.

        With `loads` [heaters, loads] in watts, a rise has a column for each load, not for each heater.
        """


def plane_depths(board: Board) -> list[float]:
    """The upper face of each layer, then the bottom face."""
    return list(accumulate((layer.thickness for layer in board.layers), initial=0.0))


def _snap(depth: float, planes: Sequence[float]) -> float:
    """Rounding must not carry a probe across a contact resistance, or out of the board."""
    nearest = min(planes, key=lambda plane: abs(plane - depth))
    return nearest if abs(nearest - depth) <= 1e-10 * planes[-1] else depth
