"""The two ways to fit a board: to a few points over time, or to many parts read at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from model.arrays import Floats, Mask
from model.board import Board, Pair
from model.calibration.errors import hidden_errors, log_errors, snapshot_errors
from model.calibration.fit import Compile, Errors, Fit, fit
from model.calibration.parameters import choose_parameters
from model.compile import compile_board
from model.compiled import CompiledModel
from model.estimation.prior_covariance import WORKING
from model.estimation.recording import Recording

_ANOTHER_DAY = 1.35
"""A log shows less of what can go wrong than the months after it, so its errors are widened by this."""
_LEAST_SIGMA = 0.2
_LEAST_SIGMA_IN_WHOLE_DEGREES = 0.5
"""Such a sensor may rest on one figure through a log, and its next step must still lie within 2 sigma."""
_GAMING_LOAD = 0.3
_USUAL_RESIDUALS = 0.1, 0.9


@dataclass(frozen=True)
class Score:
    points: str
    given: tuple[str, ...]
    rows: int
    before: float
    """The RMSE of the board as it was given, K."""
    after: float
    worst: float


def _ranges(log: Recording, board: Board) -> dict[str, Pair]:
    columns = {"power": log.conditions.power, "fan": log.conditions.fan}
    if board.is_gpu:
        # An idle card has seen a memory load of 0, and knows nothing of that load at full power.
        working = log.conditions.power >= WORKING * log.conditions.power.max()
        columns["memory_load"] = log.conditions.memory_load[working]
    return {
        name: (float(np.nanmin(values)), float(np.nanmax(values)))
        for name, values in columns.items()
        if np.isfinite(values).any()
    }


def _rms(errors: Floats) -> float:
    known = errors[np.isfinite(errors)]
    return float(np.sqrt(known @ known / len(known))) if len(known) else np.nan


def _score(points: str, given: Sequence[str], before: Floats, after: Floats) -> Score:
    return Score(
        points,
        tuple(given),
        len(after),
        _rms(before),
        _rms(after),
        float(np.fmax.reduce(np.abs(after), axis=None)),
    )


class PointsMethod:
    """A few points in a log over time. The aim is to estimate each from those that are usually read."""

    def __init__(self, board: Board, log: Recording) -> None:
        sources = [source.name for source in board.sources if source.name in log.readings]
        probes = [probe.name for probe in board.probes if probe.name in log.readings]
        self.references = probes or sources[:1] or list(log.readings)[:1]
        self.others = [name for name in log.readings if name not in self.references]
        rail = board.memory_rail
        if rail and np.isnan(log.conditions.memory_load).all():
            # With the load unknown, nothing can be said of other loads.
            share = float(np.interp(_GAMING_LOAD, rail.loads, rail.shares))
            board = replace(board, memory_rail=replace(rail, loads=(0.0,), shares=(share,), gains=(1.0,)))
        self.board = self._with_point_sigmas(
            replace(board, calibrated={}), dict.fromkeys(log.readings, (_LEAST_SIGMA,) * 2)
        )
        self.parameters = choose_parameters(self.board, log, self.references, self.others)

    def fit(self, log: Recording, compile_trial: Compile, start: Fit) -> Fit:
        seen = [name for name in self.references if np.isfinite(log.readings[name]).any()]
        return fit(
            self.board,
            self.parameters,
            partial(log_errors, log=log, references=seen, others=self.others),
            compile_trial,
            start,
        )

    def finish(self, fitted: Fit, log: Recording) -> CompiledModel:
        return fitted.model

    def errors(self, model: CompiledModel, log: Recording) -> Floats:
        return np.hstack(
            [
                hidden_errors(model, log, self.references, self.others),
                snapshot_errors(model, log, self.references),
            ]
        )

    def scores(self, before: Floats, after: Floats) -> tuple[Score, ...]:
        return tuple(
            _score(name, self.references if name in self.others else (), before[:, column], after[:, column])
            for column, name in enumerate((*self.others, *self.references))
            if np.isfinite(after[:, column]).any()
        )

    def with_sigmas(self, model: CompiledModel, log: Recording, unseen: Floats) -> Board:
        """`unseen` has the trial fits' errors on held-back rows, and NaN elsewhere."""
        board, errors = model.board, self.errors(model, log)
        ranges = _ranges(log, board)
        residuals = log.estimate(model, self.references)[1].residuals
        means = np.nanmean(residuals[np.isfinite(residuals).any(axis=1)], axis=1)
        low, high = np.quantile(means, _USUAL_RESIDUALS).tolist()
        ranges["residual"] = low, high
        load = (log.conditions.power / max(ranges["power"][1], 1e-9)) ** 2
        sigmas = {
            name: _sigmas(
                load,
                errors[:, column],
                unseen[:, column],
                _least_sigma(log.readings[name]),
            )
            for column, name in enumerate(self.others)
        }
        return replace(self._with_point_sigmas(board, sigmas), calibrated=ranges)

    @staticmethod
    def _with_point_sigmas(board: Board, sigmas: dict[str, Pair]) -> Board:
        return replace(
            board,
            sources=tuple(replace(each, sigma=sigmas.get(each.name, each.sigma)) for each in board.sources),
            probes=tuple(replace(each, sigma=sigmas.get(each.name, each.sigma)) for each in board.probes),
        )


def _least_sigma(readings: Floats) -> float:
    return _LEAST_SIGMA if (readings % 1 > 0).any() else _LEAST_SIGMA_IN_WHOLE_DEGREES


def _sigmas(load: Floats, errors: Floats, unseen: Floats, least: float) -> Pair:
    """At no power and at the highest, from the larger of each row's fitted and held-back errors."""
    squares = np.fmax(errors**2, unseen**2)
    known: Mask = np.isfinite(squares)
    overall = squares[known].mean()
    # A few rows' worth of the overall figure steadies an end at which the log has little.
    ends = [
        (squares[known] @ weight + 5 * overall) / (weight.sum() + 5)
        for weight in ((1 - load[known]) ** 2, load[known] ** 2)
    ]
    low, high = (min(max(_ANOTHER_DAY * float(np.sqrt(end)), least), 99) for end in ends)
    return low, high


class PatternMethod:
    """Many parts read at once, as an Avalon gives its dies. What the physics leaves becomes their pattern."""

    def __init__(self, board: Board, log: Recording, parts: Sequence[str]) -> None:
        self.board = replace(
            board, sources=tuple(replace(each, pattern=0.0) for each in board.sources), calibrated={}
        )
        self.parameters = choose_parameters(self.board, log, (), ())
        self._parts = list(parts)
        self._given = [parts[int(share * len(parts))] for share in (1 / 8, 3 / 8, 5 / 8, 7 / 8)]
        self._hidden = [name for name in parts if name not in self._given]

    def fit(self, log: Recording, compile_trial: Compile, start: Fit) -> Fit:
        def errors_of(model: CompiledModel) -> list[Errors]:
            errors = snapshot_errors(model, log, list(log.readings))
            return [Errors(errors[np.isfinite(errors)], 10 * min(len(log), 5))]

        return fit(self.board, self.parameters, errors_of, compile_trial, start)

    def finish(self, fitted: Fit, log: Recording) -> CompiledModel:
        board = fitted.model.board
        working = log.conditions.power > 0.3 * log.conditions.power.max()
        excess = (
            -snapshot_errors(fitted.model, log, self._parts)[working]
            * board.power
            / log.conditions.power[working, None]
        )
        excess = np.ma.masked_invalid(excess)
        excess -= excess.mean(axis=1, keepdims=True)
        pattern = dict(
            zip(self._parts, (_repeating_share(excess) * excess.mean(axis=0)).filled(0).tolist(), strict=True)
        )
        sources = tuple(replace(each, pattern=pattern.get(each.name, 0.0)) for each in board.sources)
        return compile_board(replace(board, sources=sources, calibrated=_ranges(log, board)))

    def errors(self, model: CompiledModel, log: Recording) -> Floats:
        return hidden_errors(model, log, self._given, self._hidden)

    def scores(self, before: Floats, after: Floats) -> tuple[Score, ...]:
        return (_score(f"{len(self._hidden)} other parts", self._given, before, after),)


def _repeating_share(excess: np.ma.MaskedArray) -> float:
    """How much of the mean pattern will be seen again, judged by how well the rows agree."""
    if len(excess) < 2:
        return 0.7
    noise = float(excess.var(axis=0, ddof=1).mean()) / len(excess)
    return max(0.0, 1 - noise / max(float(excess.mean(axis=0).var()), 1e-9))
