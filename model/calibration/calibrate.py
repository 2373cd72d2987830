"""A board fitted to recordings, with its error on rows that the fit did not see."""

from collections.abc import Callable, Sequence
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
from model.estimation.recording import Recording

_HELD_BACK = 0.25
_PATTERN_FROM = 10
"""With this many parts read, each gets a figure in a pattern, and no parameters of its own."""
_ANOTHER_DAY = 1.35
"""A log shows less of what can go wrong than the months after it, so its errors are widened by this."""
_LEAST_SIGMA = 0.2
_GAMING_LOAD = 0.3


@dataclass(frozen=True)
class Score:
    points: str
    given: str
    rows: int
    before: float
    """The RMSE of the board as it was given, K."""
    after: float
    worst: float


@dataclass(frozen=True)
class Calibration:
    board: Board
    held_back: tuple[Score, ...]
    """Of a fit to the other rows. The board itself is then fitted to all."""
    undetermined: tuple[str, ...]


def held_back(lengths: Sequence[int]) -> Mask:
    """The rows, of logs so long, that the trial fit does not see."""
    held = np.concatenate([np.arange(length) >= length * (1 - _HELD_BACK) - 0.5 for length in lengths])
    if not held.any() and len(lengths) > 1:
        held[-lengths[-1] :] = True
    return held


def calibrate(
    board: Board, logs: Sequence[Recording], progress: Callable[[str], None] = lambda _: None
) -> Calibration:
    log = Recording.joined(logs)
    held = held_back([len(each) for each in logs])
    rounds = iter(range(1, 100))

    def compile_aloud(candidate: Board) -> CompiledModel:
        progress(f"solving the board, round {next(rounds)}")
        return compile_board(candidate)

    parts = [source.name for source in board.sources if source.name in log.readings]
    method = _Pattern(board, log, parts) if len(parts) >= _PATTERN_FROM else _Points(board, log)
    trial = Fit(compile_aloud(method.board), np.zeros(len(method.parameters)), ())
    scores: tuple[Score, ...] = ()
    unseen = None
    if held.any() and not held.all():
        progress(f"fitting to {(~held).sum()} rows, with {held.sum()} held back")
        trial = method.fit(log[np.flatnonzero(~held)], compile_aloud, trial)
        before, unseen = (
            method.errors(model, log)
            for model in (compile_board(board), method.finish(trial, log[np.flatnonzero(~held)]))
        )
        scores = method.scores(before[held], unseen[held])
    progress(f"fitting to all {len(log)} rows")
    final = method.fit(log, compile_aloud, trial)
    fitted = method.finish(final, log)
    result = fitted.board
    if isinstance(method, _Points):
        errors = method.errors(fitted, log)
        # A held-back row beyond the powers of the trial says how that fit extrapolates, not how this one
        # fares.
        held &= ~held.all() & (
            np.abs(log.conditions.power - log.conditions.power.clip(*_span(log, ~held)))
            <= 0.1 * log.conditions.power.max()
        )
        result = method.with_sigmas(
            result, log, errors, None if unseen is None else np.where(held[:, None], unseen, np.nan)
        )
    return Calibration(replace(result, generic=board.generic), scores, final.undetermined)


def _ranges(log: Recording, board: Board) -> dict[str, Pair]:
    columns = {"power": log.conditions.power, "fan": log.conditions.fan}
    if board.memory_rail:
        columns["memory_load"] = log.conditions.memory_load
    return {
        name: (float(np.nanmin(values)), float(np.nanmax(values)))
        for name, values in columns.items()
        if np.isfinite(values).any()
    }


def _span(log: Recording, rows: Mask) -> Pair:
    powers = log.conditions.power[rows] if rows.any() else log.conditions.power
    return float(np.quantile(powers, 0.02)), float(powers.max())


def _rms(errors: Floats) -> float:
    known = errors[np.isfinite(errors)]
    return float(np.sqrt(known @ known / len(known))) if len(known) else np.nan


def _score(points: str, given: Sequence[str], before: Floats, after: Floats) -> Score:
    return Score(
        points,
        ", ".join(given),
        len(after),
        _rms(before),
        _rms(after),
        float(np.fmax.reduce(np.abs(after), axis=None)),
    )


class _Points:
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
        self.board = self._marked(
            replace(board, calibrated={}), dict.fromkeys(log.readings, (_LEAST_SIGMA,) * 2)
        )
        self.parameters = choose_parameters(self.board, log, self.references, self.others)

    def fit(self, log: Recording, compile_aloud: Compile, start: Fit) -> Fit:
        seen = [name for name in self.references if np.isfinite(log.readings[name]).any()]
        return fit(
            self.board,
            self.parameters,
            partial(log_errors, log=log, references=seen, others=self.others),
            compile_aloud,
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

    def with_sigmas(self, board: Board, log: Recording, errors: Floats, unseen: Floats | None) -> Board:
        ranges = _ranges(log, board)
        load = (log.conditions.power / max(ranges["power"][1], 1e-9)) ** 2
        sigmas = {
            name: _sigmas(load, errors[:, column], None if unseen is None else unseen[:, column])
            for column, name in enumerate(self.others)
        }
        return replace(self._marked(board, sigmas), calibrated=ranges)

    @staticmethod
    def _marked(board: Board, sigmas: dict[str, Pair]) -> Board:
        return replace(
            board,
            sources=tuple(replace(each, sigma=sigmas.get(each.name, each.sigma)) for each in board.sources),
            probes=tuple(replace(each, sigma=sigmas.get(each.name, each.sigma)) for each in board.probes),
        )


def _sigmas(load: Floats, errors: Floats, unseen: Floats | None) -> Pair:
    """At no power and at the highest, from the larger of each row's fitted and held-back errors."""
    squares = errors**2 if unseen is None else np.fmax(errors**2, unseen**2)
    known: Mask = np.isfinite(squares)
    overall = squares[known].mean()
    # A few rows' worth of the overall figure steadies an end at which the log has little.
    ends = [
        (squares[known] @ weight + 5 * overall) / (weight.sum() + 5)
        for weight in ((1 - load[known]) ** 2, load[known] ** 2)
    ]
    low, high = (min(max(_ANOTHER_DAY * float(np.sqrt(end)), _LEAST_SIGMA), 99) for end in ends)
    return low, high


class _Pattern:
    """Many parts read at once, as an Avalon gives its dies. What the physics leaves becomes their pattern."""

    def __init__(self, board: Board, log: Recording, parts: Sequence[str]) -> None:
        self.board = replace(
            board, sources=tuple(replace(each, pattern=0.0) for each in board.sources), calibrated={}
        )
        self.parameters = choose_parameters(self.board, log, (), ())
        self._parts = list(parts)
        self._given = [parts[int(share * len(parts))] for share in (1 / 8, 3 / 8, 5 / 8, 7 / 8)]
        self._hidden = [name for name in parts if name not in self._given]

    def fit(self, log: Recording, compile_aloud: Compile, start: Fit) -> Fit:
        def errors_of(model: CompiledModel) -> list[Errors]:
            errors = snapshot_errors(model, log, list(log.readings))
            return [Errors(errors[np.isfinite(errors)], 10 * min(len(log), 5))]

        return fit(self.board, self.parameters, errors_of, compile_aloud, start)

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
