"""Where a board's points are heading, at its present power and cooling."""

import math
from dataclasses import replace

import numpy as np

from agent.snapshot import Approach, BoardState
from agent.watch.layout import Layout
from agent.watch.tracker import Tracked
from model.arrays import Floats, Indices
from model.estimation.memory import NEVER, State

_SETTLED = 3600.0
_CARD_RESERVE = 1.5
"""A card's nominal fan speed is a quiet one. A miner's is near its top."""


def with_forecast(
    state: BoardState, layout: Layout, tracked: Tracked, horizon: float, top_speed: float | None
) -> BoardState:
    """`top_speed` is the highest rpm seen of its fans, or None if they cannot be counted on."""
    estimator, estimate = tracked.estimator, tracked.estimate
    places, points = layout.modelled, tracked.points_of(layout.modelled_as)
    values = state.temperatures[places]
    forecasts = np.full(len(state.names), np.nan)
    forecasts[places] = values + estimator.change(estimate, horizon)[0, points]
    furthest = np.fmax(forecasts[places], values + estimator.change(estimate, _SETTLED)[0, points])

    def seconds_to(limits: Floats) -> float:
        if (state.temperatures >= limits).any():
            return 0.0
        if not (furthest >= limits[places]).any():
            return math.inf
        rises = np.full(estimate.mean.shape, np.inf)
        np.fmin.at(rises[0], points, limits[places] - values)
        return float(estimator.seconds_to_rise(estimate, rises)[0])

    to_warning, to_critical = seconds_to(state.warning), seconds_to(state.critical)
    seconds = min(to_warning, to_critical)
    return replace(
        state,
        forecasts=forecasts,
        seconds_to_warning=to_warning,
        seconds_to_critical=to_critical,
        approach=_approach(state, places, points, tracked, seconds, top_speed)
        if seconds < math.inf
        else None,
    )


def _approach(
    state: BoardState,
    places: Indices,
    points: Indices,
    tracked: Tracked,
    seconds: float,
    top_speed: float | None,
) -> Approach | None:
    """Fans follow the temperature, so what counts is where it would settle once they had done their best."""
    estimate, conditions, board = tracked.estimate, tracked.conditions, tracked.estimator.model.board
    if top_speed is not None and board.airflow and board.airflow.fan_speed:
        nominal = board.airflow.fan_speed * (_CARD_RESERVE if board.memory_rail else 1)
        conditions = replace(conditions, fan=np.fmax(conditions.fan, max(top_speed, nominal)))
    best = tracked.estimator.plant.advance(State(), np.array([NEVER]), conditions)
    rise = (best.plate - estimate.course.plate) * estimate.plate_scale + best.mount - estimate.course.mount
    settles = state.temperatures[places] + rise[0, points]
    limits = np.fmin(state.warning, state.critical)[places]
    if np.isnan(limits).all():
        return None
    worst = int(np.nanargmax(settles - limits))
    return Approach(int(places[worst]), float(limits[worst]), seconds, float(settles[worst]))
