"""An air-cooled board as it is in a tank of oil, with its fans taken off."""

from dataclasses import replace

from model.board import Airflow, Board, Face, uncalibrated

_OIL_INLET = 40.0
"""°C where none is read. Assumed."""
_OIL_RISE, _FILM_GAIN = 8.0, 1.5
"""K along the board at its nominal power, and h over that of air at full fan speed.

Together they are fitted to the 4.7 K for each kW at the wall in a log of immersed S21s. The split is assumed.
"""


def immersed(board: Board) -> Board:
    """A board that a liquid cools already is returned as it is."""
    if board.liquid_cooled:
        return board
    direction = board.airflow.direction if board.airflow else "+x"
    oil = Airflow(direction, board.power / _OIL_RISE, fluid="oil")
    return replace(
        uncalibrated(board),  # What was measured in air does not hold here.
        name=f"{board.name}-immersed",
        ambient=_OIL_INLET,
        top=_in_oil(board.top),
        bottom=_in_oil(board.bottom),
        airflow=oil if board.power and (board.top.h or board.bottom.h) else None,
        spread=None,
        generic=True,
        basis={
            **board.basis,
            "cooling": "in oil; fitted to a log of immersed S21s, and assumed to hold for other boards",
        },
    )


def _in_oil(face: Face) -> Face:
    return replace(face, h=face.h * _FILM_GAIN)
