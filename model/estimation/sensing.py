"""What a reading tells of a board: one point, a statistic over its dies, or something of unknown place."""

from collections.abc import Callable, Sequence

import numpy as np

from model.arrays import Floats, Indices
from model.board import Board
from model.compiled import CompiledModel
from model.limits import Part

HOTTEST, MEAN, COOLEST = -1, -2, -3
"""The statistics over a board's dies. They are negative so that no point has the same number."""
SOME_DIES, UNDER_THE_DIES, A_BOARD_SENSOR, HOT_END, COLD_END = -4, -5, -6, -7, -8
PLACE_SIGMA = {SOME_DIES: 4.0, UNDER_THE_DIES: 4.0, A_BOARD_SENSOR: 4.0, HOT_END: 3.0, COLD_END: 6.0}
"""K, assumed: how far a sensor of unknown place may be from the point that it is taken for."""

Pool = dict[int, Callable[[Floats], float]]
"""What a group of readings senses together, and how each such figure is made of them."""


def sensing_of(board: Board) -> dict[str, int]:
    """For each reading that the board knows, the index of its point, or else one of the statistics."""
    index_of = {point.name: index for index, point in enumerate(board.points)}
    statistics = {"chip_max": HOTTEST, "chip_avg": MEAN, "chip_min": COOLEST} if len(dies_of(board)) else {}
    return statistics | index_of | {reading: index_of[point] for reading, point in board.sensors.items()}


def dies_of(board: Board) -> Indices:
    """The indices of the points that are dies."""
    return np.flatnonzero([source.part == "die" for source in board.sources])


def pool_of(board: Board, part: Part, count: int) -> Pool:
    """For so many sensors on parts of one kind, of which the board does not know the places."""
    dies = len(dies_of(board))
    if board.is_gpu or not count:
        return {}
    if part == "die" and dies:
        return (
            {HOTTEST: np.max, **({COOLEST: np.min} if dies > 1 else {})}
            if count >= dies
            else {SOME_DIES: np.mean}
        )
    if part == "board" and len(_board_probes(board)):
        return {HOT_END: np.max, COLD_END: np.min} if count > 1 else {A_BOARD_SENSOR: np.mean}
    return {UNDER_THE_DIES: np.mean} if part == "board" and dies else {}


def _board_probes(board: Board) -> Indices:
    return len(board.sources) + np.flatnonzero([probe.part == "board" for probe in board.probes])


def sensing_rows(model: CompiledModel, sensed: Sequence[int]) -> Floats:
    """[readings, points]: each reading as a mix of points. An extreme is that of the nominal board."""
    return rows_at(model.board, model.temperatures([source.power for source in model.board.sources]), sensed)


def rows_at(board: Board, nominal: Floats, sensed: Sequence[int]) -> Floats:
    """`sensing_rows`, for a board whose points have these nominal temperatures."""
    rows = np.zeros((len(sensed), len(nominal)))
    for row, what in zip(rows, sensed, strict=True):
        if what >= 0:
            row[what] = 1
            continue
        among = dies_of(board) if what >= UNDER_THE_DIES else _board_probes(board)
        if what in (MEAN, SOME_DIES, UNDER_THE_DIES, A_BOARD_SENSOR):
            row[among] = 1 / len(among)
        else:
            row[among[np.argsort(nominal[among])[-1 if what in (HOTTEST, HOT_END) else 0]]] = 1
    return rows


def bounds_of(board: Board, sensed: Sequence[int]) -> list[tuple[int, np.ufunc, Indices]]:
    """Readings that bound other points: which reading, fmin or fmax, and those points."""
    bounds: list[tuple[int, np.ufunc, Indices]] = []
    for column, target in enumerate(sensed):
        if target in (HOTTEST, COOLEST):
            bounds.append((column, np.fmin if target == HOTTEST else np.fmax, dies_of(board)))
        elif target >= 0 and board.is_gpu and board.points[target].name == "memory":
            # A card reports the hottest of its memory chips.
            bounds.append(
                (column, np.fmin, np.flatnonzero([point.part == "memory" for point in board.points]))
            )
    return bounds
