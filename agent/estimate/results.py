"""One step of the estimator for a batch of boards, and all that follows from it row by row.

Numpy takes as long over one board's sensors as over a hundred boards', so whatever can be is worked out here.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agent.core.board_snapshot import Comparison
from agent.core.extremes import Extremes, extremes_of, first_thresholds
from agent.estimate.climb import may_climb, reading_trend
from agent.estimate.layout import Layout
from agent.estimate.models import ModelError
from agent.estimate.review import comparisons
from agent.estimate.safe_power import Allowance, allowances
from model.arrays import Floats, Indices
from model.estimation.conditions import Conditions
from model.estimation.cooling import PERSISTENCE, drifted
from model.estimation.estimator import Estimator
from model.estimation.memory import Memory
from model.estimation.sensing import HOTTEST
from model.estimation.summary import cooling, hottest_die, unmeasured_inlet

_SETTLED = 3600.0


class Results:
    """Arrays are [batch, the layout's places] unless they say so."""

    def __init__(
        self,
        estimator: Estimator,
        layout: Layout,
        horizon: float,
        memory: Memory,
        seconds: Floats,
        conditions: Conditions,
        values: Floats,
    ) -> None:
        """Takes the step. `values` are those of the layout's sensors."""
        self.estimator, self.layout, self.conditions, self.values = estimator, layout, conditions, values
        self.readings = _readings_of(estimator, layout, values)
        """[batch, the estimator's `sensed`]. NaN where there was none."""
        self.batch = batch = estimator.step(memory, seconds, conditions, self.readings)
        if not np.isfinite(batch.mean.sum() + batch.sigma.sum()):
            raise ModelError("the model gave no finite result")
        self.points = _points_of(estimator, layout.modelled_as)
        """Those of the layout's modelled places."""
        self.to_settled = estimator.change(batch, _SETTLED)
        """[batch, the model's points]: how far each has yet to move."""
        self.trend = reading_trend(memory, seconds, values)
        self.climbs = self.trend.sustained_rate()
        """[batch, sensors], in K/s."""
        self._summary = self._summarise()
        self.temperatures, self.sigmas = self._temperatures()
        self.thresholds = first_thresholds(layout.warning, layout.critical, self.sigmas, layout.defaults)
        self.forecasts, self.furthest = self._ahead(horizon)
        self._expected: dict[tuple[int, ...], Floats] = {}

    @cached_property
    def calm(self) -> list[bool]:
        """No point is at a limit, on its way to one, or climbing within sight of one."""
        in_reach = (self.furthest >= self.layout.first).any(axis=1)
        calm: list[bool] = (~(in_reach | may_climb(self.thresholds - self.temperatures, self.trend))).tolist()
        return calm

    @cached_property
    def extremes(self) -> list[Extremes]:
        layout = self.layout
        return extremes_of(
            layout.parts, layout.origins, self.temperatures, self.forecasts, self.thresholds, layout.low
        )

    @cached_property
    def cooling_and_inlet(self) -> list[list[list[float]]]:
        """The mean and sigma of each. NaN where there is none."""
        figures: list[list[list[float]]] = self._summary[:, 1:].tolist()
        return figures

    @cached_property
    def allowances(self) -> list[Allowance]:
        # Cooling that is being lost counts at once, and cooling that is coming back only once it is there.
        at_worst = self.to_settled - drifted(np.minimum(self.batch.drift, 0), _SETTLED)
        return allowances(
            self.estimator,
            self.batch,
            self.conditions,
            at_worst,
            self.layout,
            self.points,
            self.values,
            drifted(self.climbs, _SETTLED),
            self._summary[:, 0],
        )

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return comparisons(self.estimator, self.batch, self.conditions, self.readings, self.to_settled)

    def expected(self, points: tuple[int, ...]) -> Floats:
        """[batch, 3, points]: for a sensor on each, what the others imply, its sigma, and the open loop."""
        if points not in self._expected:
            batch, sensed = self.batch, self.estimator.sensed
            figures = np.array(
                [
                    each.take(points, axis=1)
                    for each in (batch.mean, batch.sigma, batch.open_loop.temperatures)
                ]
            )
            places = [place for place, point in enumerate(points) if point in sensed]
            left_out = [
                self.readings - batch.loo_residuals,
                batch.loo_sigmas,
                self.readings - batch.residuals,
            ]
            fused = np.array(left_out)[:, :, [sensed.index(points[place]) for place in places]]
            figures[:, :, places] = np.where(np.isfinite(fused[0]), fused, figures[:, :, places])
            self._expected[points] = figures.transpose(1, 0, 2).copy()
        return self._expected[points]

    def _summarise(self) -> Floats:
        """[batch, (hottest die, cooling, inlet), (mean, sigma)]"""
        estimator, batch = self.estimator, self.batch
        summary = np.full((len(self.values), 3, 2), np.nan)
        if self.layout.estimates_chip_max:
            summary[:, 0] = hottest_die(batch, estimator.dies)
        # Without a sensor they would only repeat what was assumed.
        if len(self.layout.fused):
            summary[:, 1] = cooling(batch, estimator.spread)
            summary[:, 2] = unmeasured_inlet(
                batch, self.conditions, estimator.model.board.ambient, estimator.spread
            )
        return summary

    def _temperatures(self) -> tuple[Floats, Floats]:
        layout, count = self.layout, self.values.shape[1]
        temperatures, sigmas = np.zeros((2, len(self.values), len(layout.names)))
        estimated = slice(count, count + len(layout.estimated))
        temperatures[:, :count] = self.values
        temperatures[:, estimated] = self.batch.mean.take(layout.estimated, axis=1)
        sigmas[:, estimated] = self.batch.sigma.take(layout.estimated, axis=1)
        if layout.estimates_chip_max:
            temperatures[:, -1], sigmas[:, -1] = self._summary[:, 0].T
        temperatures[:, count:] += layout.offsets[count:]
        return temperatures, sigmas

    def _ahead(self, horizon: float) -> tuple[Floats, Floats]:
        """The forecasts, NaN where there is none, and the highest that each point is heading for."""
        layout, others = self.layout, self.layout.unmodelled
        point_at = np.zeros(len(layout.names), np.intp)
        point_at[layout.modelled] = self.points
        to_horizon = self.estimator.change(self.batch, horizon).take(point_at, axis=1)
        to_settled = self.to_settled.take(point_at, axis=1)
        to_horizon[:, layout.unforeseen], to_settled[:, layout.unforeseen] = np.nan, 0
        to_horizon[:, others] = drifted(self.climbs[:, others], horizon)
        to_settled[:, others] = self.climbs[:, others] * PERSISTENCE
        furthest = self.temperatures + np.maximum(np.fmax(to_settled, to_horizon), 0)
        return self.temperatures + to_horizon, furthest


@dataclass(slots=True)
class StepResult:
    """What one step gave for one board: its row of the results."""

    results: Results
    row: int
    conditions: Conditions
    """A batch of one."""


def _readings_of(estimator: Estimator, layout: Layout, values: Floats) -> Floats:
    readings = np.full((len(values), len(estimator.sensed)), np.nan)
    true = values - layout.offsets[: values.shape[1]]
    readings[:, np.searchsorted(estimator.sensed, layout.sensed)] = true[:, layout.fused]
    for places, pool in layout.pools:
        for what, combine in pool.items():
            readings[:, estimator.sensed.index(what)] = [combine(row) for row in true[:, places]]
    return readings


def _points_of(estimator: Estimator, sensed: Indices) -> Indices:
    """The point that each stands for. A statistic moves as a point that is part of it."""
    points = np.where(sensed == HOTTEST, estimator.hottest_die, sensed)
    for column, what in enumerate(estimator.sensed):
        if what >= 0:
            break
        among = np.flatnonzero(estimator.rows[column])
        points = np.where(sensed == what, among[len(among) // 4], points)
    return points
