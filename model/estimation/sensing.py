"""What a reading tells of a board: one point, or a statistic over its dies."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats, Indices
from model.board import Board
from model.compiled import CompiledModel

HOTTEST, MEAN, COOLEST = -1, -2, -3
"""The statistics over a board's dies. They are negative so that no point has the same number."""


def sensing_of(board: Board) -> dict[str, int]:
    """For each reading that the board knows, the index of its point, or else one of the statistics."""
    index_of = {point.name: index for index, point in enumerate(board.points)}
    statistics = {"chip_max": HOTTEST, "chip_avg": MEAN, "chip_min": COOLEST} if len(dies_of(board)) else {}
    return statistics | index_of | {reading: index_of[point] for reading, point in board.sensors.items()}


def dies_of(board: Board) -> Indices:
    """The indices of the points that are dies."""
    return np.flatnonzero([source.part == "die" for source in board.sources])


def sensing_rows(model: CompiledModel, sensed: Sequence[int]) -> Floats:
    """[readings, points]: each reading as a mix of points. An extreme is that of the nominal board."""
    dies = dies_of(model.board)
    nominal = model.temperatures([source.power for source in model.board.sources])
    rows = np.zeros((len(sensed), len(nominal)))
    for row, target in zip(rows, sensed, strict=True):
        if target == MEAN:
            row[dies] = 1 / len(dies)
        elif target < 0:
            row[dies[(np.argmax if target == HOTTEST else np.argmin)(nominal[dies])]] = 1
        else:
            row[target] = 1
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
