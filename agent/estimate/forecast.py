"""Where a board's points are heading, at its present power and fan speed."""

import math

import numpy as np

from agent.core.board_snapshot import Approach, Climb
from agent.estimate.batch import StepResult
from agent.estimate.climb import LEAST_MOVED, climb_of
from agent.estimate.layout import Layout
from model.arrays import Floats, Indices
from model.board import Board
from model.estimation.cooling import PERSISTENCE, drifted, seconds_to_drift
from model.estimation.memory import NEVER, State
from model.estimation.trend import Trend

_NEAR_FULL_SPEED = 0.9
_CARD_RESERVE = 1.5
"""A card's nominal fan speed is a quiet one. A miner's is near its top."""


Outlook = tuple[Floats, float, float, Approach | None, Climb | None]
"""The forecasts, the seconds to the warning and to the critical limit, the approach and the climb."""


def outlook_of(
    temperatures: Floats,
    layout: Layout,
    leeway: Floats,
    result: StepResult,
    top_speed: float | None,
    horizon: float,
    warmed_up: bool,
) -> Outlook:
    """`top_speed` is the highest rpm seen of its fans, or None if they cannot be counted on."""
    places, points = layout.modelled, result.points_of(layout.modelled_as)
    forecasts, still_to_rise = np.full(len(temperatures), np.nan), np.zeros(len(temperatures))
    forecasts[places] = result.to_horizon[points]
    still_to_rise[places] = result.to_settled[points]
    climb = None
    if len(others := layout.unmodelled):
        forecasts[others] = drifted(result.climbs[others], horizon)
        still_to_rise[others] = result.climbs[others] * PERSISTENCE
    if result.trend.moved[result.row].max(initial=0) >= LEAST_MOVED:
        climb = _climb(temperatures, layout, leeway, result, top_speed, warmed_up)
    furthest = temperatures + np.maximum(np.fmax(still_to_rise, forecasts), 0)
    forecasts += temperatures
    if not (furthest >= layout.first).any():
        return forecasts, math.inf, math.inf, None, climb

    def seconds_to(limits: Floats) -> float:
        if (temperatures >= limits).any():
            return 0.0
        if not (furthest >= limits).any():
            return math.inf
        rises = np.full((1, len(result.to_settled)), np.inf)
        np.fmin.at(rises[0], points, (limits - temperatures)[places])
        by_model = float(result.estimator.seconds_to_rise(result.estimate, rises)[0])
        return min(by_model, seconds_to_drift(result.climbs[others], (limits - temperatures)[others]))

    to_warning, to_critical = seconds_to(layout.warning + leeway[0]), seconds_to(layout.critical + leeway[1])
    seconds = min(to_warning, to_critical)
    approach = (
        _approach(temperatures, layout, leeway, points, result, seconds, top_speed)
        if seconds < math.inf
        else None
    )
    return forecasts, to_warning, to_critical, approach, climb


def _climb(
    temperatures: Floats,
    layout: Layout,
    leeway: Floats,
    result: StepResult,
    top_speed: float | None,
    warmed_up: bool,
) -> Climb | None:
    """An estimate climbs by its drift, but no faster than the sensor that has risen most."""
    own = [figure[result.row] for figure in result.trend]
    witness, count = int(own[1].argmax()), len(layout.modelled) - len(layout.fused)
    trend = Trend(*(np.append(figure, np.full(count, figure[witness]))[None] for figure in own))
    estimated = trend.rate[0, len(temperatures) - count :]
    points = result.points_of(layout.modelled_as[len(layout.fused) :])
    np.minimum(estimated, result.batch.drift[result.row, points], out=estimated)
    limits = np.fmin(layout.warning + leeway[0], layout.critical + leeway[1])
    if not warmed_up and _fans_have_reserve(result, top_speed):
        # They have yet to answer a warm-up. The model allows for that, and the sensors have their own stops.
        estimated[:] = 0
    return climb_of(temperatures, limits, layout, trend, warmed_up=warmed_up)


def _fans_have_reserve(result: StepResult, top_speed: float | None) -> bool:
    full = _full_speed(result.estimator.model.board, top_speed)
    return full is not None and result.conditions.fan.item() < _NEAR_FULL_SPEED * full


def _full_speed(board: Board, top_speed: float | None) -> float | None:
    if top_speed is None or not (board.airflow and board.airflow.fan_speed):
        return None
    return max(top_speed, board.airflow.fan_speed * (_CARD_RESERVE if board.is_gpu else 1))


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
    if full := _full_speed(board, top_speed):
        conditions = conditions.at_fan(np.fmax(conditions.fan, full))
    best = result.estimator.plant.advance(State(), np.array([NEVER]), conditions)
    rise = (
        (best.plate - estimate.open_loop.plate) * estimate.plate_scale + best.mount - estimate.open_loop.mount
    )
    places = layout.modelled
    # Sensors that lag the model speak against it. Where they outrun it, that is for the climb to judge.
    settles = temperatures[places] + (rise + np.minimum(estimate.drift, 0) * PERSISTENCE)[0, points]
    limits = np.fmin(layout.warning + leeway[0], layout.critical + leeway[1])[places]
    if np.isnan(limits).all():
        return None
    worst = int(np.nanargmax(settles - limits))
    place = int(places[worst])
    limit, rate = float(layout.first[place]), math.inf
    if worst < len(layout.fused):
        rate = float(result.trend.rate[result.row, place])
    return Approach(place, limit, seconds, limit + float(settles[worst] - limits[worst]), rate)
