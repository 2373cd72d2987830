"""Where a board's points are heading, at its present power and fan speed."""

import math

import numpy as np

from agent.core.board_snapshot import Approach, Climb
from agent.core.extremes import leeway
from agent.estimate.climb import LEAST_MOVED, climb_of
from agent.estimate.results import StepResult
from model.arrays import Floats
from model.board import Board
from model.estimation.cooling import PERSISTENCE, seconds_to_drift
from model.estimation.estimator import Estimate
from model.estimation.memory import NEVER, State
from model.estimation.trend import Trend

_NEAR_FULL_SPEED = 0.9
_CARD_RESERVE = 1.5
"""A card's nominal fan speed is a quiet one. A miner's is near its top."""


Outlook = tuple[float, float, Approach | None, Climb | None]
"""The seconds to the warning and to the critical limit, the approach and the climb."""
CALM: Outlook = math.inf, math.inf, None, None


def outlook_of(result: StepResult, top_speed: float | None, warmed_up: bool) -> Outlook:
    """`top_speed` is the highest rpm seen of its fans, or None if they cannot be counted on."""
    results, row, layout = result.results, result.row, result.results.layout
    temperatures, furthest, climb = results.temperatures[row], results.furthest[row], None
    if results.trend.moved[row].max(initial=0) >= LEAST_MOVED:
        climb = _climb(result, top_speed, warmed_up)
    if not (furthest >= layout.first).any():
        return math.inf, math.inf, None, climb
    estimate, others = results.batch[row : row + 1], layout.unmodelled

    def seconds_to(limits: Floats) -> float:
        if (temperatures >= limits).any():
            return 0.0
        if not (furthest >= limits).any():
            return math.inf
        rises = np.full(estimate.mean.shape, np.inf)
        np.fmin.at(rises[0], results.points, (limits - temperatures)[layout.modelled])
        by_model = float(results.estimator.seconds_to_rise(estimate, rises)[0])
        return min(by_model, seconds_to_drift(results.climbs[row, others], (limits - temperatures)[others]))

    margins = leeway(results.sigmas[row], layout.defaults)
    to_warning, to_critical = (
        seconds_to(layout.warning + margins[0]),
        seconds_to(layout.critical + margins[1]),
    )
    seconds = min(to_warning, to_critical)
    approach = _approach(result, estimate, seconds, top_speed) if seconds < math.inf else None
    return to_warning, to_critical, approach, climb


def _climb(result: StepResult, top_speed: float | None, warmed_up: bool) -> Climb | None:
    """An estimate climbs by its drift, but no faster than the sensor that has risen most."""
    results, row, layout = result.results, result.row, result.results.layout
    own = [figure[row] for figure in results.trend]
    witness, count = int(own[1].argmax()), len(layout.modelled) - len(layout.fused)
    trend = Trend(*(np.append(figure, np.full(count, figure[witness]))[None] for figure in own))
    estimated = trend.rate[0, len(layout.names) - count :]
    np.minimum(estimated, results.batch.drift[row, results.points[len(layout.fused) :]], out=estimated)
    if not warmed_up and _fans_have_reserve(result, top_speed):
        # They have yet to answer a warm-up. The model allows for that, and the sensors have their own stops.
        estimated[:] = 0
    return climb_of(results.temperatures[row], results.thresholds[row], layout, trend, warmed_up=warmed_up)


def _fans_have_reserve(result: StepResult, top_speed: float | None) -> bool:
    full = _full_speed(result.results.estimator.model.board, top_speed)
    return full is not None and result.conditions.fan.item() < _NEAR_FULL_SPEED * full


def _full_speed(board: Board, top_speed: float | None) -> float | None:
    if top_speed is None or not (board.airflow and board.airflow.fan_speed):
        return None
    return max(top_speed, board.airflow.fan_speed * (_CARD_RESERVE if board.is_gpu else 1))


def _approach(
    result: StepResult, estimate: Estimate, seconds: float, top_speed: float | None
) -> Approach | None:
    """Fans follow the temperature, so what counts is where it would settle once they had done their best."""
    results, row, conditions, layout = result.results, result.row, result.conditions, result.results.layout
    if full := _full_speed(results.estimator.model.board, top_speed):
        conditions = conditions.at_fan(np.fmax(conditions.fan, full))
    best = results.estimator.plant.advance(State(), np.array([NEVER]), conditions)
    rise = (
        (best.plate - estimate.open_loop.plate) * estimate.plate_scale + best.mount - estimate.open_loop.mount
    )
    places = layout.modelled
    # Sensors that lag the model speak against it. Where they outrun it, that is for the climb to judge.
    settles = (
        results.temperatures[row, places]
        + (rise + np.minimum(estimate.drift, 0) * PERSISTENCE)[0, results.points]
    )
    limits = results.thresholds[row, places]
    if np.isnan(limits).all():
        return None
    worst = int(np.nanargmax(settles - limits))
    place = int(places[worst])
    limit, rate = float(layout.first[place]), math.inf
    if worst < len(layout.fused):
        rate = float(results.trend.rate[row, place])
    return Approach(place, limit, seconds, limit + float(settles[worst] - limits[worst]), rate)
