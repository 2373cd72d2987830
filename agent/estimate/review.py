"""The slow checks' view of one board: its residuals, and whether they are fit to learn from."""

import numpy as np

from agent.core.board_snapshot import Review
from agent.core.power import Power
from agent.estimate.batch import StepResult
from model.board import Board

REVIEW_EVERY = 30.0
_WARM_UP = 300.0
_LONGEST_STEP = 600.0
_REAL_LOAD = 0.35
_SETTLED_WITHIN = 2.0
_STEADY_WITHIN = 3.0
"""K rms, from one review to the next. One garbled reading must not go into what is kept for months."""


def at_real_load(board: Board, power: Power) -> bool:
    return power.watts > _REAL_LOAD * board.power


def review_of(result: StepResult, power: Power, before: Review | None, now: float, seconds: float) -> Review:
    """`before` is the review of `seconds` ago, if the board has been at real load since."""
    estimator, open_loop, row = result.estimator, result.batch.open_loop, result.row
    air, residuals = estimator.model.board.airflow, result.batch.residuals[row].copy()
    share = open_loop.film_share[row] * (air.exponent if air else 1) + open_loop.flow_share[row]
    loaded_since, steady = before.loaded_since if before else now, False
    if before and before.sensed == estimator.sensed and now - loaded_since >= _WARM_UP:
        change = (residuals - before.residuals)[np.isfinite(residuals + before.residuals)]
        settled = np.abs(result.to_settled).max() < _SETTLED_WITHIN
        steady = bool(settled and change @ change < _STEADY_WITHIN**2 * len(change))
    return Review(
        model=estimator.model,
        power=power,
        conditions=result.conditions,
        sensed=estimator.sensed,
        readings=result.readings,
        residuals=residuals,
        plate_rise=estimator.rows @ open_loop.plate[row],
        airflow_sensitivity=estimator.rows @ (open_loop.plate[row] * share),
        inlet_sensitivity=estimator.rows @ open_loop.inlet_weight[row],
        seconds=min(seconds, _LONGEST_STEP),
        loaded_since=loaded_since,
        steady=steady,
    )
