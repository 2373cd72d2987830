"""Steps of the estimator, gathered so that boards of a kind go through it as one array."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from agent.estimate.climb import READINGS, reading_trend
from agent.estimate.layout import Layout
from agent.estimate.models import ModelError
from agent.estimate.safe_power import Allowance, allowances
from model.arrays import Floats, Indices
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.cooling import drifted
from model.estimation.estimator import Estimate, Estimator
from model.estimation.memory import NEVER, Memory, State
from model.estimation.sensing import HOTTEST
from model.estimation.summary import cooling, hottest_die, unmeasured_inlet
from model.estimation.trend import Trend

_estimator = lru_cache(maxsize=128)(Estimator)
_SETTLED = 3600.0
_AT_ONCE = 128
"""More boards than this would no longer fit the processor's cache."""


@dataclass
class StepResult:
    """What one step gave for one board: its row of the batch."""

    estimator: Estimator
    batch: Estimate
    row: int
    conditions: Conditions
    readings: Floats
    """One for each of the estimator's `sensed`; NaN where there was none."""
    to_horizon: Floats
    to_settled: Floats
    """How far each point has yet to move."""
    allowance: Allowance
    summary: list[list[float]]
    """The mean and sigma of the hottest die, the cooling and the inlet. NaN where there is none."""
    trend: Trend
    """Of the layout's sensors, for the whole batch."""
    climbs: Floats
    """K/s: the sustained rate of each of this board's."""

    @cached_property
    def estimate(self) -> Estimate:
        """A batch of one."""
        return self.batch[self.row : self.row + 1]

    def points_of(self, sensed: Indices) -> Indices:
        return _points_of(self.estimator, sensed)


def _points_of(estimator: Estimator, sensed: Indices) -> Indices:
    """The point that each stands for. A statistic moves as a point that is part of it."""
    points = np.where(sensed == HOTTEST, estimator.hottest_die, sensed)
    for column, what in enumerate(estimator.sensed):
        if what >= 0:
            break
        among = np.flatnonzero(estimator.rows[column])
        points = np.where(sensed == what, among[len(among) // 4], points)
    return points


@dataclass(slots=True)
class Step:
    """One board's inputs to the estimator, waiting for a batch."""

    tracker: "Tracker"
    estimator: Estimator
    seconds: float
    conditions: Conditions
    readings: Floats
    horizon: float
    layout: Layout
    values: Floats
    """Of all the layout's sensors."""
    outcome: StepResult | Exception | None = None

    def result(self) -> StepResult:
        if self.outcome is None:
            take_steps([self])
        if isinstance(self.outcome, StepResult):
            return self.outcome
        self.tracker.restart()
        raise self.outcome or ModelError("the model gave no result")


class Tracker:
    """The thermal state of one board between its steps."""

    def __init__(self, model: CompiledModel) -> None:
        self.model = model
        self._sensed: tuple[int, ...] = ()
        """Every sensor seen so far, since one that has gone silent still counts for a while."""
        self._columns: tuple[Layout | None, Indices] = None, np.empty(0, np.intp)
        self.restart()

    def restart(self) -> None:
        self.state, self._time = State(), -NEVER

    def resume(self, state: State, time: float) -> None:
        """From steps that were taken elsewhere."""
        self.state, self._time = state, time

    def forget_sensors(self) -> None:
        self._sensed, self._columns = (), (None, self._columns[1])
        self.state.forget_sensors()

    def rest(self, now: float) -> None:
        """A step without power."""
        plant = _estimator(self.model, self._sensed).plant
        plant.advance(self.state, np.array([self._since(now)]), Conditions.of(0.0))
        self.state.forget_sensors()
        self.state.forget(READINGS)

    def step(
        self, now: float, conditions: Conditions, layout: Layout, values: Floats, horizon: float
    ) -> Step:
        if layout is not self._columns[0]:
            sensed = layout.sensed.tolist()
            pooled = [what for _, pool in layout.pools for what in pool]
            if not {*sensed, *pooled} <= set(self._sensed):
                self._sensed = tuple(sorted({*self._sensed, *sensed, *pooled}))
                self.state.forget_sensors()
            old = self._columns[0]
            alike = old and (old.names, old.origins) == (layout.names, layout.origins)
            if not (old and alike and np.array_equal(old.offsets, layout.offsets)):
                self.state.forget(READINGS)
            self._columns = layout, np.searchsorted(self._sensed, sensed)
        readings = np.full(len(self._sensed), np.nan)
        true = values - layout.offsets[: len(values)]
        readings[self._columns[1]] = true[layout.fused]
        for places, pool in layout.pools:
            for what, combine in pool.items():
                readings[self._sensed.index(what)] = combine(true[places])
        estimator = _estimator(self.model, self._sensed)
        return Step(self, estimator, self._since(now), conditions, readings, horizon, layout, values)

    def _since(self, now: float) -> float:
        # A step of no length would give its readings no weight.
        seconds, self._time = (max(now - self._time, 1e-3) if now >= self._time else NEVER), now
        return seconds


def take_steps(steps: Iterable[Step]) -> None:
    alike: dict[object, list[Step]] = defaultdict(list)
    for step in steps:
        even = step.conditions.activity is None
        alike[step.estimator, step.layout, step.horizon, even, step.tracker.state.names].append(step)
    for group in alike.values():
        for start in range(0, len(group), _AT_ONCE):
            _take_or_isolate(group[start : start + _AT_ONCE])


def _take_or_isolate(steps: list[Step]) -> None:
    try:
        _take(steps)
    except Exception as error:
        # One board's nonsense must not cost the others their estimates.
        if len(steps) == 1:
            steps[0].outcome = error
        else:
            for step in steps:
                _take_or_isolate([step])


def _take(steps: list[Step]) -> None:
    state = State.joined([step.tracker.state for step in steps])
    results = step_together(
        steps[0],
        state,
        np.array([step.seconds for step in steps]),
        Conditions.joined([step.conditions for step in steps]),
        np.array([step.readings for step in steps]),
        np.array([step.values for step in steps]),
    )
    for row, step in enumerate(steps):
        step.tracker.state = state[row]
        step.outcome = results.of(row, step.conditions, step.readings)


@dataclass(frozen=True)
class Results:
    """The figures of `StepResult`, for a whole batch."""

    estimator: Estimator
    batch: Estimate
    points: Indices
    """Those of the layout's modelled places."""
    to_horizon: Floats
    to_settled: Floats
    allowances: list[Allowance]
    summary: Floats
    trend: Trend
    climbs: Floats

    def of(self, row: int, conditions: Conditions, readings: Floats) -> StepResult:
        return StepResult(
            self.estimator,
            self.batch,
            row,
            conditions,
            readings,
            self.to_horizon[row],
            self.to_settled[row],
            self.allowances[row],
            self.summary[row].tolist(),
            self.trend,
            self.climbs[row],
        )


def step_together(
    like: Step, memory: Memory, seconds: Floats, conditions: Conditions, readings: Floats, values: Floats
) -> Results:
    """A batch of steps with the estimator, layout and horizon of `like`."""
    estimator, layout = like.estimator, like.layout
    batch = estimator.step(memory, seconds, conditions, readings)
    if not np.isfinite(batch.mean.sum() + batch.sigma.sum()):
        raise ModelError("the model gave no finite result")
    to_horizon, to_settled = (estimator.change(batch, ahead) for ahead in (like.horizon, _SETTLED))
    points = _points_of(estimator, layout.modelled_as)
    trend = reading_trend(memory, seconds, values)
    climbs = trend.sustained_rate()
    # Cooling that is being lost counts at once, and cooling that is coming back only once it is there.
    at_worst = to_settled - drifted(np.minimum(batch.drift, 0), _SETTLED)
    summary = _summary(estimator, batch, conditions, layout)
    allowed = allowances(
        estimator,
        batch,
        conditions,
        at_worst,
        layout,
        points,
        values,
        drifted(climbs, _SETTLED),
        summary[:, 0],
    )
    return Results(estimator, batch, points, to_horizon, to_settled, allowed, summary, trend, climbs)


def _summary(estimator: Estimator, batch: Estimate, conditions: Conditions, layout: Layout) -> Floats:
    summary = np.full((len(conditions), 3, 2), np.nan)
    if layout.estimates_chip_max:
        summary[:, 0] = hottest_die(batch, estimator.dies)
    # Without a sensor they would only repeat what was assumed.
    if len(layout.fused):
        summary[:, 1] = cooling(batch, estimator.spread)
        summary[:, 2] = unmeasured_inlet(batch, conditions, estimator.model.board.ambient, estimator.spread)
    return summary
