"""The slow checks' view of one board: its residuals, and whether they are fit to learn from."""

import math

import numpy as np

from agent.core.board_snapshot import Comparison, Review
from agent.core.power import Power
from model.arrays import Floats, Mask
from model.board import Board
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimate, Estimator

REVIEW_EVERY = 30.0
_WARM_UP = 300.0
_LONGEST_STEP = 600.0
_REAL_LOAD = 0.35
_SETTLED_WITHIN = 2.0
"""K rms over the points. Among a hundred dies that waver, there is always one that seems to be moving."""
_STEADY_WITHIN = 3.0
"""K rms, from one review to the next. One garbled reading must not go into what is kept for months."""
_LEAST_PATTERN = 2.5
"""K rms. Whole-degree sensors say nothing of a smaller one."""


def at_real_load(board: Board, power: Power) -> bool:
    return power.watts > _REAL_LOAD * board.power


def review_of(seen: Comparison, power: Power, before: Review | None, now: float, seconds: float) -> Review:
    """`before` is the review of `seconds` ago, if the board has been at real load since."""
    loaded_since, steady = before.loaded_since if before else now, False
    if seen.settled and before and before.seen.sensed == seen.sensed and now - loaded_since >= _WARM_UP:
        change = seen.residuals - before.seen.residuals
        change = change[np.isfinite(change)]
        steady = bool(change.dot(change) < _STEADY_WITHIN**2 * len(change))
    return Review(seen, power, min(seconds, _LONGEST_STEP), loaded_since, steady)


def comparisons(
    estimator: Estimator, estimate: Estimate, conditions: Conditions, readings: Floats, to_settled: Floats
) -> list[Comparison]:
    """One for each board of a batch."""
    board, open_loop, read = estimator.model.board, estimate.open_loop, np.isfinite(estimate.residuals)
    share = open_loop.film_share * (board.airflow.exponent if board.airflow else 1) + open_loop.flow_share
    by_airflow = (open_loop.plate * share) @ estimator.rows.T
    by_inlet = open_loop.inlet_weight @ estimator.rows.T
    ratios = _rise_ratios(board, conditions, estimate.residuals, read, by_airflow * read, by_inlet * read)
    columns = zip(
        map(np.array, readings),  # Copies, since a review may long outlive its batch.
        map(np.array, estimate.residuals),
        map(bytes, read),
        (open_loop.plate @ estimator.rows.sum(axis=0) / max(len(estimator.sensed), 1)).tolist(),
        by_airflow.max(axis=1, where=read, initial=-np.inf).tolist(),
        [None if math.isnan(ratio) else ratio for ratio in ratios.tolist()],
        np.log(np.fmax(conditions.fan, 1)).tolist(),
        np.isfinite(conditions.inlet).tolist(),
        ((to_settled**2).mean(axis=1) < _SETTLED_WITHIN**2).tolist(),
        strict=True,
    )
    return [Comparison(estimator.model, estimator.sensed, *row) for row in columns]


def _rise_ratios(
    board: Board, conditions: Conditions, residuals: Floats, read: Mask, pattern: Floats, by_inlet: Floats
) -> Floats:
    """1 + p·r / p·p, for the residuals r and the pattern p that a loss of airflow makes.

    Without an inlet reading, p loses the part that a warm room would explain. NaN where nothing can be told.
    """
    no_inlet = np.isnan(conditions.inlet)
    overlap = (pattern * by_inlet).sum(axis=1) / np.maximum((by_inlet**2).sum(axis=1), 1e-9)
    pattern = pattern - by_inlet * (overlap * no_inlet)[:, None]
    strength = (pattern**2).sum(axis=1)
    blind = strength < _LEAST_PATTERN**2 * np.maximum(read.sum(axis=1), 1)
    if board.airflow and board.airflow.fan_speed:
        blind |= np.isnan(conditions.fan)
    if board.is_gpu:
        blind |= no_inlet  # A card's sensors differ by what it computes, not by the air.
    ratios: Floats = 1 + (pattern * residuals).sum(axis=1, where=read) / np.where(blind, np.nan, strength)
    return ratios
