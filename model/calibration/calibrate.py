"""A board fitted to recordings, with its error on rows that the fit did not see."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Mask
from model.board import Board, Pair
from model.calibration.fit import Fit
from model.calibration.methods import PatternMethod, PointsMethod, Score
from model.compile import compile_board
from model.compiled import CompiledModel
from model.estimation.recording import Recording

_HELD_BACK = 0.25
_PATTERN_FROM = 10
"""With this many parts read, each gets a figure in a pattern, and no parameters of its own."""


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
    method = PatternMethod(board, log, parts) if len(parts) >= _PATTERN_FROM else PointsMethod(board, log)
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
    if isinstance(method, PointsMethod):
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


def _span(log: Recording, rows: Mask) -> Pair:
    powers = log.conditions.power[rows] if rows.any() else log.conditions.power
    return float(np.quantile(powers, 0.02)), float(powers.max())
