"""A replay, gathered as it runs and then drawn."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from agent.logs import Log
from agent.logs.compare import Comparison
from agent.logs.replay import readings_by_point
from agent.plots.traces import CHAIN_FROM, MOST_PANELS, Trace, chosen_snapshots, draw_chain, draw_rows
from model.arrays import Floats
from model.board import Board

_NOTE = "A point that is not read is estimated from the power and from those that are."


class ReplayPicture:
    """Keeps only what it will draw, since a log may have a million rows of a hundred points."""

    def __init__(self, board: Board, log: Log, comparisons: Sequence[Comparison]) -> None:
        self._board, self._log, self._comparisons = board, log, comparisons
        read, compared = readings_by_point(log, board), {each.sensed for each in comparisons}
        others = [index for index in range(len(board.points)) if index not in compared]
        self._crowded = len(board.points) > MOST_PANELS
        if self._crowded:
            others = [index for index in others if board.points[index].name in read]
            others = others if len(others) < CHAIN_FROM else []
        others.sort(key=lambda index: board.points[index].name not in read)
        self._shown = others[: max(0, MOST_PANELS - len(comparisons) - self._crowded)]
        self._kept = np.full((len(log.recording), len(self._shown) + 1, 2), np.nan)
        along_chain = not log.timed and len(board.sources) >= CHAIN_FROM
        rows = chosen_snapshots(len(log.recording)).tolist() if along_chain else []
        self._snapshots = {row: np.empty(0) for row in rows}

    def add(self, rows: slice, figures: Floats) -> None:
        """`figures` is [rows, points, (temperature, sigma)]."""
        hottest = np.nan_to_num(figures[:, :, 0], nan=-np.inf).argmax(axis=1)
        self._kept[rows, 0] = figures[np.arange(len(figures)), hottest]
        self._kept[rows, 1:] = figures[:, self._shown]
        for row in self._snapshots.keys() & range(rows.start, rows.stop):
            self._snapshots[row] = figures[row - rows.start, : len(self._board.sources)]

    def draw(self, path: Path, title: str) -> None:
        if self._snapshots:
            names = [source.name for source in self._board.sources]
            draw_chain(path, title, _NOTE, names, [self._snapshot(row) for row in self._snapshots])
            return
        traces = [
            Trace(each.headline(), each.estimate, each.sigma, each.measured) for each in self._comparisons
        ]
        if self._crowded:
            traces.append(_trace(f"the hottest of {len(self._board.points)} points", self._kept[:, 0]))
        for column, index in enumerate(self._shown, 1):
            traces.append(_trace(self._board.points[index].name, self._kept[:, column]))
        note = _NOTE + (" The estimator did not see a compared column." if self._comparisons else "")
        draw_rows(path, title, note, [self._log], traces)

    def _snapshot(self, row: int) -> Trace:
        watts = self._log.recording.conditions.power[row]
        trace = _trace(f"row {row + 1} of {len(self._kept)}, {watts:.0f} W", self._snapshots[row])
        for each in self._comparisons:
            if 0 <= each.sensed < len(trace.measured):
                trace.measured[each.sensed] = each.measured[row]
        return trace


def _trace(title: str, figures: Floats) -> Trace:
    values, sigmas = figures.T
    return Trace(title, np.where(sigmas > 0, values, np.nan), sigmas, np.where(sigmas > 0, np.nan, values))
