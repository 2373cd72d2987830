"""The trends of readings that no model knows, taken for many machines at once."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from agent.core.board_snapshot import Climb
from agent.core.extremes import Extremes, extremes_of
from agent.estimate.climb import climb_of, may_climb, reading_trend
from agent.estimate.layout import Layout
from model.arrays import Floats
from model.estimation.memory import NEVER, State
from model.estimation.trend import Trend


class UnmodelledClimb:
    """Follows the readings of a board that takes no step of the model, or those of a machine as a whole."""

    __slots__ = ("_names", "state", "time")

    def __init__(self) -> None:
        self._names: tuple[str, ...] = ()
        self.state, self.time = State(), -NEVER

    def step(self, now: float, layout: Layout, values: Floats) -> "TrendStep":
        if not layout.sensors_limited:
            return TrendStep(None, 0.0, layout, values)
        if (names := layout.names[: len(values)]) != self._names or now < self.time:
            self._names, self.state, self.time = names, State(), -NEVER
        seconds, self.time = now - self.time, now
        return TrendStep(self, seconds, layout, values)


@dataclass(slots=True)
class TrendStep:
    """Readings that no model knows, waiting for a batch."""

    follower: UnmodelledClimb | None
    """None if they have no limit to climb to."""
    seconds: float
    layout: Layout
    values: Floats
    outcome: tuple[Climb | None, Extremes | None] | None = None

    def result(self) -> tuple[Climb | None, Extremes | None]:
        if self.outcome is None:
            take_trends([self])
        return self.outcome or (None, None)


def take_trends(steps: Iterable[TrendStep]) -> None:
    alike: dict[object, list[TrendStep]] = defaultdict(list)
    for step in steps:
        if len(step.values):
            alike[step.layout, step.follower and step.follower.state.names].append(step)
    for group in alike.values():
        layout, values = group[0].layout, np.array([step.values for step in group])
        read = slice(values.shape[1])
        unknown = np.full(values.shape, np.nan)
        extremes = extremes_of(
            layout.parts[read], layout.origins[read], values, unknown, layout.first[read], layout.low[read]
        )
        for step, climb, found in zip(group, _climbs(group, values), extremes, strict=True):
            step.outcome = climb, found


def _climbs(steps: list[TrendStep], values: Floats) -> list[Climb | None]:
    climbs: list[Climb | None] = [None] * len(steps)
    if followers := [step.follower for step in steps if step.follower]:
        layout, state = steps[0].layout, State.joined([follower.state for follower in followers])
        trend = reading_trend(state, np.array([step.seconds for step in steps]), values)
        for row, follower in enumerate(followers):
            follower.state = state[row]
        limits = layout.first[: values.shape[1]]
        for row in np.flatnonzero(may_climb(limits - values, trend)).tolist():
            climbs[row] = climb_of(values[row], limits, layout, Trend(*(each[row, None] for each in trend)))
    return climbs
