"""One board followed through time."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agent.watch.layout import Layout
from agent.watch.models import ModelError
from model.arrays import Floats, Indices
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimate, Estimator
from model.estimation.memory import NEVER, State

_estimator = lru_cache(maxsize=128)(Estimator)


@dataclass(frozen=True, slots=True)
class Tracked:
    estimator: Estimator
    estimate: Estimate
    """A batch of one."""
    conditions: Conditions
    readings: Floats
    """One for each of the estimator's `sensed`; NaN where there was none."""

    def points_of(self, sensed: Indices) -> Indices:
        """The point that each stands for. A statistic moves as a die that is part of it."""
        points = sensed.copy()
        for column, what in enumerate(self.estimator.sensed):
            if what >= 0:
                break
            among = np.flatnonzero(self.estimator.rows[column])
            points[sensed == what] = among[len(among) // 4]
        return points


class Tracker:
    def __init__(self, model: CompiledModel) -> None:
        self.model = model
        self._sensed: tuple[int, ...] = ()
        """Every sensor seen so far, since one that has gone silent still counts for a while."""
        self._state = State()
        self._time = -NEVER

    def forget_sensors(self) -> None:
        self._sensed = ()
        self._state.forget_sensors()

    def rest(self, now: float) -> None:
        """A step without power."""
        _estimator(self.model, self._sensed).plant.advance(self._state, self._since(now), Conditions.of(0.0))
        self._state.forget_sensors()

    def _since(self, now: float) -> Floats:
        # A step of no length would give its readings no weight.
        seconds, self._time = (max(now - self._time, 1e-3) if now >= self._time else NEVER), now
        return np.array([seconds])

    def step(self, now: float, conditions: Conditions, layout: Layout, values: Floats) -> Tracked:
        sensed = layout.sensed.tolist()
        if not set(sensed) <= set(self._sensed):
            self._sensed = tuple(sorted({*self._sensed, *sensed}))
            self._state.forget_sensors()
        readings = np.full((1, len(self._sensed)), np.nan)
        readings[0, np.searchsorted(self._sensed, sensed)] = values[layout.fused]
        estimator = _estimator(self.model, self._sensed)
        estimate = estimator.step(self._state, self._since(now), conditions, readings)
        if not np.isfinite(estimate.mean + estimate.sigma).all():
            self._state, self._time = State(), -NEVER
            raise ModelError("the model gave no finite result")
        return Tracked(estimator, estimate, conditions, readings[0])
