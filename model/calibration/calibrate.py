"""A board fitted to recordings, with its error on rows that the fit did not see."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Mask
from model.board import Board
from model.calibration.fit import Fit
from model.calibration.methods import PatternMethod, PointsMethod, Score
from model.calibration.spread import HeldOutUnit, learn_spread
from model.compile import compile_board
from model.compiled import CompiledModel
from model.estimation.recording import Recording

_HELD_BACK = 0.25
_MOST_FOLDS = 5
"""More units than this are left out in groups, since each trial is a whole fit."""
_PATTERN_FROM = 10
"""With this many parts read, each gets a figure in a pattern, and no parameters of its own."""


@dataclass(frozen=True)
class Calibration:
    board: Board
    held_back: tuple[Score, ...]
    """Of a fit to the other rows, or the other units. The board itself is then fitted to all."""
    undetermined: tuple[str, ...]
    units: int = 1


def held_back(lengths: Sequence[int]) -> Mask:
    """The rows, of logs so long, that the trial fit does not see."""
    held = np.concatenate([np.arange(length) >= length * (1 - _HELD_BACK) - 0.5 for length in lengths])
    if not held.any() and len(lengths) > 1:
        held[-lengths[-1] :] = True
    return held


def _folds(logs: Sequence[Recording], units: Sequence[str]) -> list[Mask]:
    """The rows that each trial fit does not see: whole units, or the ends of the logs of a single one."""
    lengths, distinct = [len(each) for each in logs], list(dict.fromkeys(units))
    if len(distinct) < 2:
        held = held_back(lengths)
        return [held] if held.any() and not held.all() else []
    fold = np.repeat([distinct.index(unit) % _MOST_FOLDS for unit in units], lengths)
    return [fold == number for number in np.unique(fold)]


def calibrate(
    board: Board,
    logs: Sequence[Recording],
    progress: Callable[[str], None] = lambda _: None,
    units: Sequence[str] = (),
) -> Calibration:
    """`units` names the machine that each log is of. Without it, all are of one."""
    log, count = Recording.joined(logs), max(len(set(units)), 1)
    rounds = itertools.count(1)

    def compile_trial(candidate: Board) -> CompiledModel:
        progress(f"solving the board, round {next(rounds)}")
        return compile_board(candidate)

    parts = [source.name for source in board.sources if source.name in log.readings]
    method = PatternMethod(board, log, parts) if len(parts) >= _PATTERN_FROM else PointsMethod(board, log)
    start = trial = Fit(compile_trial(method.board), np.zeros(len(method.parameters)), ())
    before = method.errors(compile_board(board), log)
    unseen, (scored, alike) = np.full_like(before, np.nan), np.zeros((2, len(log)), bool)
    held_out, unit_of_row = [], np.repeat(units or [""] * len(logs), [len(each) for each in logs])
    for held in _folds(logs, units):
        progress(f"fitting to {(~held).sum()} rows, with {held.sum()} held back")
        seen = log[np.flatnonzero(~held)]
        trial = method.fit(seen, compile_trial, start)
        model = method.finish(trial, seen)
        unseen[held] = method.errors(model, log)[held]
        scored |= held
        alike |= held & _within_powers(log, seen)
        for unit in np.unique(unit_of_row[held & alike]):
            rows = np.flatnonzero(unit_of_row == unit)
            held_out.append(HeldOutUnit(model, log[rows], alike[rows]))
    if count > 1:
        # The spread weighs the sensors against each other, so the last fit must know it.
        method.board = replace(method.board, spread=learn_spread(board, held_out))
    progress(f"fitting to all {len(log)} rows")
    final = method.fit(log, compile_trial, trial)
    fitted = method.finish(final, log)
    result = fitted.board
    if isinstance(method, PointsMethod):
        result = method.with_sigmas(fitted, log, np.where(alike[:, None], unseen, np.nan))
    scores = method.scores(before[scored], unseen[scored]) if scored.any() else ()
    return Calibration(replace(result, generic=board.generic), scores, final.undetermined, count)


def _within_powers(log: Recording, seen: Recording) -> Mask:
    """A row beyond the powers of a trial says how that fit extrapolates, not how the last one fares."""
    power = log.conditions.power
    low, high = np.quantile(seen.conditions.power, [0.02, 1])
    within: Mask = np.abs(power - power.clip(low, high)) <= 0.1 * power.max()
    return within
