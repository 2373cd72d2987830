"""`replay --compare`: an estimated point against a column that the estimator does not see."""

from collections.abc import Mapping

import numpy as np

from agent.logs.log import Log
from model.arrays import Floats
from model.board import Board
from model.errors import InputError, suggest
from model.estimation.sensing import HOTTEST, MEAN, dies_of, sensing_of


class Comparison:
    """One point's estimates, gathered as the log is replayed, beside its measurements."""

    def __init__(self, board: Board, name: str, column: str, measured: Floats) -> None:
        self.name, self.column, self.measured = name, column, measured
        self.sensed, self._dies = sensing_of(board)[name], dies_of(board)
        self._points = len(board.points)
        self.estimate, self.sigma = np.full((2, len(measured)), np.nan)

    def add(self, rows: slice, figures: Floats) -> None:
        """`figures` is [rows, points, (temperature, sigma)], with any `chip_max` as a further point."""
        if self.sensed >= 0:
            own = figures[:, self.sensed]
        elif self.sensed == HOTTEST and figures.shape[1] > self._points:
            own = figures[:, self._points]
        elif self.sensed == MEAN:
            own = figures[:, self._dies].mean(axis=1)
        else:
            extreme = np.argmax if self.sensed == HOTTEST else np.argmin
            own = figures[np.arange(len(figures)), self._dies[extreme(figures[:, self._dies, 0], axis=1)]]
        self.estimate[rows], self.sigma[rows] = own.T

    def headline(self) -> str:
        errors = self._errors()
        score = f"RMSE {np.sqrt(np.mean(errors**2)):.2f} K" if len(errors) else "no row has both"
        return f"{self.name} against {self.column!r}: {score}"

    def account(self) -> str:
        errors = self._errors()
        if not len(errors):
            return f"{self.headline()}."
        within = (abs(self.estimate - self.measured) <= 2 * self.sigma).sum() / len(errors)
        return (
            f"{self.headline()}, mean error {errors.mean():+.2f} K, worst {abs(errors).max():.2f} K; "
            f"{100 * within:.0f} % of {len(errors)} rows within 2 sigma."
        )

    def _errors(self) -> Floats:
        errors: Floats = self.estimate - self.measured
        return errors[np.isfinite(errors)]


def compared_columns(board: Board, typed: Mapping[str, str]) -> dict[str, str]:
    """By the board's own spelling of each point."""
    known = sensing_of(board)
    folded, columns = {name.casefold(): name for name in known}, {}
    for point, column in typed.items():
        name = point if point in known else folded.get(point.casefold())
        if name is None:
            raise InputError(f"--compare: {point!r} is no point of {board.name}. {suggest(point, known)}")
        if not column:
            raise InputError(f"--compare: {point} has no column. Write {point}=COLUMN.")
        columns[name] = column
    return columns


def without_compared(board: Board, mapping: Mapping[str, str], compared: Mapping[str, str]) -> dict[str, str]:
    """The mapping, with no reading of a compared point under any of its names."""
    sensing = sensing_of(board)
    sensed = {sensing[name] for name in compared}
    hidden = {name: "" for name, index in sensing.items() if index in sensed}
    for name, column in mapping.items():
        if column and name.casefold() in map(str.casefold, hidden):
            raise InputError(f"--compare: --map reads {name}, so it is not estimated. Keep one of the two.")
    return {**mapping, **hidden}


def comparisons_in(log: Log, board: Board) -> list[Comparison]:
    readers = {column: name for name, column in log.columns.items()}
    for name, (column, measured) in log.compared.items():
        if np.isnan(measured).all():
            raise InputError(f"--compare {name}: {column!r} holds no temperature. Choose another.")
        if column in readers:
            raise InputError(
                f"--compare {name}: the estimator reads {column!r} as {readers[column]}. "
                f"Hide it with --map {readers[column]}=, or choose another column."
            )
    return [Comparison(board, name, column, measured) for name, (column, measured) in log.compared.items()]
