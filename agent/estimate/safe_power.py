"""The power at which a device's first point would settle just under its first limit.

Temperatures are linear in power at one inlet and fan speed, so each point allows its room over its slope.
Where the slope is in margin, a cut takes the shallower one and a raise the steeper.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from agent.estimate.layout import Layout
from model.arrays import Floats, Indices
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimate, Estimator

_LEAST_MARGIN = 2.0
_SIGMAS, _SIGMAS_OF_THE_HOTTEST = 2.0, 1.25
"""By which an estimate stays under its limit."""
_LEAST_LOAD = 0.2
_MOST_RATIO = 2.0
_SHARE_OF_RAISE = 0.75
"""Heat outgrows a power figure: leakage rises with the temperature, and the voltage with the clock."""


class Allowance(NamedTuple):
    """What one board can take."""

    ratio: float
    """Of its present power. inf if nothing has a limit, and NaN if no sensor corrects its model."""
    watts: float
    nominal: float
    inlet: float
    still_to_rise: float


def allowances(
    estimator: Estimator,
    estimate: Estimate,
    conditions: Conditions,
    to_settled: Floats,
    layout: Layout,
    points: Indices,
    values: Floats,
    to_climb: Floats,
    chip_max: Floats,
) -> list[Allowance]:
    """For boards of one layout. `points` are those of its modelled places, and `values` its sensors'.

    `to_climb` is how far each sensor has yet to rise, by its own trend, and `chip_max` is [batch, 2]: the
    mean and sigma of the hottest die.
    """
    board, open_loop, watts = (
        estimator.model.board,
        estimate.open_loop,
        np.maximum(conditions.power, 1e-9)[:, None],
    )
    fused = len(layout.fused)
    settled, sigmas = estimate.mean.take(points, axis=1), _SIGMAS * estimate.sigma.take(points, axis=1)
    offsets = layout.offsets[layout.modelled]
    settled[:, :fused] = values[:, layout.fused] - offsets[:fused]
    if layout.estimates_chip_max:
        # It speaks for all the dies, and has the unlucky one in its mean.
        sigmas *= ~np.isin(points, estimator.dies, kind="table")
        settled[:, -1], sigmas[:, -1] = chip_max[:, 0], _SIGMAS_OF_THE_HOTTEST * chip_max[:, 1]
    settled += to_settled.take(points, axis=1)
    margin = np.maximum(sigmas - _LEAST_MARGIN, 0)
    margin[:, :fused] = 0
    room = layout.first[layout.modelled] - offsets - _LEAST_MARGIN - settled - margin
    if board.is_gpu:
        # Cards differ so much in their memory that two sigmas would cut most healthy ones. They bar a raise.
        memory = np.array([board.points[point].part == "memory" for point in points])
        room = np.maximum(room, np.minimum(room + memory * margin / _SIGMAS, 0))

    # A cut is taken to spare the constant sources and a card's memory, and a raise to reach them too.
    shallow = np.maximum(
        estimator.plant.slope(open_loop, estimate.plate_scale).take(points, axis=1) * watts, 1e-9
    )
    steep = np.maximum(shallow, settled - open_loop.base.take(points, axis=1))
    # The margin grows and shrinks with the power, as the rise does.
    ratio = _ratio(room, shallow + margin, steep + margin)

    inlet = np.where(np.isnan(conditions.inlet), board.ambient, conditions.inlet)
    still_to_rise = np.maximum(to_settled.max(axis=1), 0)
    if len(layout.unmodelled):
        rises = np.maximum(still_to_rise[:, None], to_climb[:, layout.unmodelled])
        ratio = np.minimum(ratio, _unmodelled_ratio(layout, values, inlet[:, None], rises))
    ratio[np.isnan(values[:, layout.fused]).all(axis=1)] = np.nan
    rows = np.array([ratio, conditions.power, np.full(len(ratio), board.power), inlet, still_to_rise])
    return list(map(Allowance._make, rows.T.tolist()))


def safe_power(watts: float, boards: Collection[Allowance], layout: Layout, values: Floats) -> float | None:
    """Of a device that draws `watts`. `layout` and `values` are of the sensors of the machine as a whole."""
    if not boards:
        return None
    ratios, powers, nominals, inlets, rises = zip(*boards, strict=True)
    if any(map(math.isnan, ratios)) or sum(powers) < _LEAST_LOAD * sum(nominals):
        return None
    ratio: float = min(ratios)
    if len(layout.unmodelled):
        ratio = min(ratio, float(_unmodelled_ratio(layout, values, max(inlets), max(rises))))
    return watts * min(max(ratio, 0.0), _MOST_RATIO) if ratio < math.inf else None


def _unmodelled_ratio(
    layout: Layout, values: Floats, inlet: Floats | float, still_to_rise: Floats | float
) -> Floats:
    """A sensor that the model has no place for is taken to rise over the inlet in step with the power."""
    settled = values[..., layout.unmodelled] + still_to_rise
    rise = np.maximum(settled - layout.offsets[layout.unmodelled] - inlet, 1.0)
    return _ratio(layout.first[layout.unmodelled] - settled - _LEAST_MARGIN, rise, rise)


def _ratio(room: Floats, shallow: Floats, steep: Floats) -> Floats:
    """The rises are those that the whole present power would cause. `room` is NaN without a limit."""
    change = room / np.where(room < 0, shallow, steep / _SHARE_OF_RAISE)
    ratio: Floats = 1 + np.fmin.reduce(change, axis=-1, initial=np.inf)
    return ratio
