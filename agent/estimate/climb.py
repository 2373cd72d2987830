"""Points that climb towards a limit, by the readings alone: whatever the cause, and without a model."""

import math

import numpy as np

from agent.core.board_snapshot import Climb
from agent.estimate.layout import Layout
from model.arrays import Floats, Mask
from model.estimation.memory import Memory
from model.estimation.trend import RECENT, Trend, changes_of, trend_of

READINGS = "reading "
"""Starts the names under which a state remembers the readings of one layout."""
_LOOK_AHEAD = 30.0
"""Seconds. A warm-up with a longer time constant never points past where it will settle."""
_LOOK_AHEAD_ONCE_WARM = 75.0
"""Seconds. A board that had settled at this power is not warming up, so a slower climb counts."""
_SETTLED_FOR, _LIKE_POWER = 30.0, 0.15
_WARM_WITHIN, _STILL_WITHIN = 25.0, 2.0
"""K: of a limit, and of where it was."""
_FANS_HAVE_UNTIL = 10.0
"""K. Fans may yet stop a climb that has so far to go, unless it would get there in half the look-ahead."""
_LEAST_OVERSHOOT = 3.0
LEAST_MOVED = 1.0
_IN_SIGHT = 90.0
"""Seconds."""


def reading_trend(state: Memory, seconds: Floats, values: Floats) -> Trend:
    return trend_of(state, READINGS + "trend", seconds, changes_of(state, READINGS + "last", seconds, values))


def may_climb(room: Floats, trend: Trend) -> Mask:
    """[batch]: false where `climb_of` finds nothing, even if each point rose as the fastest sensor does."""
    pace = np.maximum(trend.rate, trend.moved / RECENT).max(axis=1, initial=0)
    moved = trend.moved.max(axis=1, initial=0) >= LEAST_MOVED
    possible: Mask = moved & (room <= pace[:, None] * _IN_SIGHT).any(axis=1)
    return possible


def climb_of(
    temperatures: Floats, limits: Floats, layout: Layout, trend: Trend, *, warmed_up: bool = False
) -> Climb | None:
    """The climb that is nearest to an alert. `trend` is a batch of one, over the same points."""
    (rate,), (moved,), (noise,) = trend
    room, pace = limits - temperatures, np.maximum(rate, moved / RECENT)
    in_sight = (moved >= LEAST_MOVED) & (room <= pace * _IN_SIGHT)
    if not in_sight.any():
        return None
    rise = rate * _LOOK_AHEAD
    if warmed_up:
        rise = np.maximum(rise, np.minimum(rate, moved / RECENT) * _LOOK_AHEAD_ONCE_WARM)
    excess = np.maximum(np.minimum(rise, _FANS_HAVE_UNTIL), rise / 2) - room - _LEAST_OVERSHOOT
    place = int(np.where(in_sight, np.minimum(excess, moved - noise), -np.inf).argmax())
    return Climb(
        place,
        float(layout.first[place]),
        max(float(room[place] / pace[place]), 0.0),
        float(rate[place]),
        float(excess[place]),
        float(moved[place] - noise[place]),
    )


class WarmUp:
    """Tells whether a board has been seen warm and still at its present power."""

    __slots__ = ("_room", "_since", "_watts", "over")

    def __init__(self) -> None:
        self.over = False
        self._watts, self._since, self._room = 0.0, 0.0, math.inf

    def see(self, now: float, watts: float, layout: Layout, values: Floats) -> None:
        if abs(watts - self._watts) > _LIKE_POWER * self._watts:
            self.over, self._watts, self._room = False, watts, math.inf
        if not self.over:
            room = float(np.fmin.reduce(layout.first[: len(values)] - values, initial=math.inf))
            if room > _WARM_WITHIN or abs(room - self._room) > _STILL_WITHIN:
                self._since, self._room = now, room
            self.over = now - self._since >= _SETTLED_FOR
