"""Where a board's points are heading, at its present power and cooling."""

import math

import numpy as np

from agent.core.snapshot import Approach
from agent.estimate.batch import StepResult
from agent.estimate.layout import Layout
from model.arrays import Floats, Indices
from model.estimation.memory import NEVER, State

_CARD_RESERVE = 1.5
"""A card's nominal fan speed is a quiet one. A miner's is near its top."""


Outlook = tuple[Floats, float, float, Approach | None]
"""The forecasts, the seconds to the warning and to the critical limit, and the approach."""


def outlook_of(
    temperatures: Floats, layout: Layout, leeway: Floats, result: StepResult, top_speed: float | None
) -> Outlook:
    """`top_speed` is the highest rpm seen of its fans, or None if they cannot be counted on."""
    places, points = layout.modelled, result.points_of(layout.modelled_as)
    forecasts, still_to_rise = np.full(len(temperatures), np.nan), np.zeros(len(temperatures))
    forecasts[places] = result.to_horizon[points]
    still_to_rise[places] = result.to_settled[points]
    furthest = temperatures + np.maximum(np.fmax(still_to_rise, forecasts), 0)
    forecasts += temperatures
    if not (furthest >= layout.first).any():
        return forecasts, math.inf, math.inf, None

    def seconds_to(limits: Floats) -> float:
        if (temperatures >= limits).any():
            return 0.0
        if not (furthest >= limits).any():
            return math.inf
        rises = np.full((1, len(result.to_settled)), np.inf)
        np.fmin.at(rises[0], points, (limits - temperatures)[places])
        return float(result.estimator.seconds_to_rise(result.estimate, rises)[0])

    to_warning, to_critical = seconds_to(layout.warning + leeway[0]), seconds_to(layout.critical + leeway[1])
    seconds = min(to_warning, to_critical)
    approach = (
        _approach(temperatures, layout, leeway, points, result, seconds, top_speed)
        if seconds < math.inf
        else None
    )
    return forecasts, to_warning, to_critical, approach


def _approach(
    temperatures: Floats,
    layout: Layout,
    leeway: Floats,
    points: Indices,
    result: StepResult,
    seconds: float,
    top_speed: float | None,
) -> Approach | None:
    """Fans follow the temperature, so what counts is where it would settle once they had done their best."""
    estimate, conditions, board = result.estimate, result.conditions, result.estimator.model.board
    if top_speed is not None and board.airflow and board.airflow.fan_speed:
        nominal = board.airflow.fan_speed * (_CARD_RESERVE if board.is_gpu else 1)
        conditions = conditions.at_fan(np.fmax(conditions.fan, max(top_speed, nominal)))
    best = result.estimator.plant.advance(State(), np.array([NEVER]), conditions)
    rise = (
        (best.plate - estimate.open_loop.plate) * estimate.plate_scale + best.mount - estimate.open_loop.mount
    )
    places = layout.modelled
    settles = temperatures[places] + rise[0, points]
    limits = np.fmin(layout.warning + leeway[0], layout.critical + leeway[1])[places]
    if np.isnan(limits).all():
        return None
    worst = int(np.nanargmax(settles - limits))
    limit = float(layout.first[places[worst]])
    return Approach(int(places[worst]), limit, seconds, limit + float(settles[worst] - limits[worst]))
