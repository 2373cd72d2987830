"""What a reading tells of a board: one point, or a statistic over its dies."""

import numpy as np

from model.arrays import Floats, Indices
from model.board import Board

HOTTEST, MEAN, COOLEST = -1, -2, -3


def sensing_of(board: Board) -> dict[str, int]:
    """For each reading that the board knows, the index of its point, or else one of the statistics."""
    index_of = {point.name: index for index, point in enumerate(board.points)}
    statistics = {"chip_max": HOTTEST, "chip_avg": MEAN, "chip_min": COOLEST} if len(dies_of(board)) else {}
    return statistics | index_of | {reading: index_of[point] for reading, point in board.sensors.items()}


def dies_of(board: Board) -> Indices:
    return np.flatnonzero([source.part == "die" for source in board.sources])


def sensing_rows(board: Board, sensed: Indices, temperatures: Floats) -> Floats:
    """[readings, points]: each reading as a mix of points."""
    rows = np.zeros((len(sensed), len(temperatures)))
    dies = dies_of(board)
    for row, what in zip(rows, sensed, strict=True):
        if what == MEAN:
            row[dies] = 1 / len(dies)
        elif what < 0:
            row[dies[(np.argmax if what == HOTTEST else np.argmin)(temperatures[dies])]] = 1
        else:
            row[what] = 1
    return rows


def within_statistics(board: Board, sensed: Indices, readings: Floats, temperatures: Floats) -> Floats:
    """No die is estimated hotter than the hottest that was measured, or cooler than the coolest."""
    dies = dies_of(board)
    low, high = (
        readings[sensed == COOLEST].max(initial=-np.inf),
        readings[sensed == HOTTEST].min(initial=np.inf),
    )
    temperatures[dies] = np.clip(temperatures[dies], low, high)
    return temperatures
