"""Steps of the estimator, gathered so that boards of a kind go through it as one array."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agent.estimate.climb import READINGS
from agent.estimate.layout import Layout
from agent.estimate.models import ModelError
from agent.estimate.results import Results, StepResult
from model.arrays import Floats
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimator
from model.estimation.memory import NEVER, State

_estimator = lru_cache(maxsize=128)(Estimator)
_AT_ONCE = 128
"""More boards than this would no longer fit the processor's cache."""


@dataclass(slots=True)
class Step:
    """One board's inputs to the estimator, waiting for a batch."""

    tracker: "Tracker"
    estimator: Estimator
    seconds: float
    conditions: Conditions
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

    __slots__ = ("_estimator", "_layout", "_sensed", "_time", "model", "state")

    def __init__(self, model: CompiledModel) -> None:
        self.model = model
        self._sensed: tuple[int, ...] = ()
        """Every sensor seen so far, since one that has gone silent still counts for a while."""
        self._layout: Layout | None = None
        self._estimator = _estimator(model, ())
        self.restart()

    def restart(self) -> None:
        self.state, self._time = State(), -NEVER

    def resume(self, state: State, time: float) -> None:
        """From steps that were taken elsewhere."""
        self.state, self._time = state, time

    def forget_sensors(self) -> None:
        self._sensed, self._layout = (), None
        self.state.forget_sensors()

    def rest(self, now: float) -> None:
        """A step without power."""
        self._estimator.plant.advance(self.state, np.array([self._since(now)]), Conditions.of(0.0))
        self.state.forget_sensors()
        self.state.forget(READINGS)

    def step(
        self, now: float, conditions: Conditions, layout: Layout, values: Floats, horizon: float
    ) -> Step:
        if layout is not self._layout:
            self._take_up(layout)
        return Step(self, self._estimator, self._since(now), conditions, horizon, layout, values)

    def _take_up(self, layout: Layout) -> None:
        sensed = {*layout.sensed.tolist(), *(what for _, pool in layout.pools for what in pool)}
        if not sensed.issubset(self._sensed):
            self._sensed = tuple(sorted(sensed.union(self._sensed)))
            self.state.forget_sensors()
        old, self._layout = self._layout, layout
        alike = old and (old.names, old.origins) == (layout.names, layout.origins)
        if not (old and alike and np.array_equal(old.offsets, layout.offsets)):
            self.state.forget(READINGS)
        self._estimator = _estimator(self.model, self._sensed)
        self._sensed = self._estimator.sensed  # A farm's boards share the one tuple.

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
    like = steps[0]
    results = Results(
        like.estimator,
        like.layout,
        like.horizon,
        state,
        np.array([step.seconds for step in steps]),
        Conditions.joined([step.conditions for step in steps]),
        np.array([step.values for step in steps]),
    )
    # Worked out now, so that a fault in them is pinned on its own board too.
    _ = results.calm, results.extremes, results.allowances
    for row, step in enumerate(steps):
        step.tracker.state = state[row]
        step.outcome = StepResult(results, row, step.conditions)
