"""Remembers how near each board was to its firmware's stop, since a stopped one cools within seconds."""

import math
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable

from agent.core.snapshot import NearStop
from agent.estimate.board import BoardEstimator
from agent.estimate.limits import CRITICAL_UNDER_STOP, WARNING_UNDER_STOP

_HASHRATE_LAGS = 120.0
"""Seconds for which firmware may go on reporting an average, while the boards are already cooling."""
_FURTHEST_AHEAD = 60.0
"""Seconds for which a climb is taken to go on."""


class StopMemory:
    def __init__(self, restored: Iterable[NearStop] = ()) -> None:
        self._boards = defaultdict(_OfBoard, {near.board: _OfBoard(near) for near in restored})

    @property
    def near_stops(self) -> tuple[NearStop, ...]:
        """At most one for each board, the nearest first."""
        return tuple(sorted([each.near for each in self._boards.values() if each.near], key=_margin))

    def see(
        self,
        boards: Iterable[tuple[str, BoardEstimator]],
        now: float,
        at_work: Collection[str] | None,
        *,
        asleep: bool,
    ) -> None:
        """`at_work` is None if the machine does not hash, and empty if it does not say which boards do."""
        present = {board: _nearest(board, estimator) for board, estimator in boards}
        for board in {**self._boards, **present}:
            memory = self._boards[board]
            if at_work is not None and (board in at_work or not (board and at_work)):
                memory.working(present.get(board), now)
            else:
                memory.resting(present.get(board), now, alone=at_work is not None, asleep=asleep)


class _OfBoard:
    __slots__ = ("_margins", "_seen_at", "_stopped_at", "near")

    def __init__(self, near: NearStop | None = None) -> None:
        self.near = near
        self._seen_at: float | None = None
        self._stopped_at: float | None = None
        self._margins = array("d")
        """Of the last three reads at work: the time, and the K left to the stop."""

    def working(self, present: NearStop | None, now: float) -> None:
        self._stopped_at = None
        if self._seen_at is None:
            self._seen_at = now
        if present:
            self._margins.extend((now, margin := _margin(present)))
            del self._margins[:-6]
            if margin > WARNING_UNDER_STOP and margin > self._next_rise():
                present = None
        at_the_stop = self.near and _margin(self.near) <= CRITICAL_UNDER_STOP
        if self._is_nearer(present) or not (at_the_stop and now - self._seen_at < _HASHRATE_LAGS):
            self.near, self._seen_at = present, now

    def resting(self, present: NearStop | None, now: float, *, alone: bool, asleep: bool) -> None:
        """Only the first read tells why it stopped. Later heat has soaked in since the fans slowed."""
        if self._stopped_at is None:
            self._stopped_at = now
            del self._margins[:]
            if present and _margin(present) <= WARNING_UNDER_STOP and self._is_nearer(present):
                self.near, self._seen_at = present, now
        # An owner who heeds a warning puts the miner to sleep. Some firmware reports its own stop as that.
        heeded = asleep and self.near and _margin(self.near) > 0
        if heeded or (alone and now - self._stopped_at >= _HASHRATE_LAGS):
            self.near = None

    def _is_nearer(self, present: NearStop | None) -> bool:
        return present is not None and (self.near is None or _margin(present) <= _margin(self.near))

    def _next_rise(self) -> float:
        """The K to be expected by the next read, of a climb that two rises in a row bear out."""
        if len(self._margins) < 6:
            return 0.0
        first, most, second, less, third, least = self._margins
        if not (most > less > least and first < second < third):
            return 0.0
        rate = min((most - less) / (second - first), (less - least) / (third - second))
        return round(rate * min(max(second - first, third - second), _FURTHEST_AHEAD), 1)


def _nearest(board: str, estimator: BoardEstimator) -> NearStop | None:
    layout, values = estimator.layout, estimator.values
    if not len(values):
        return None
    place = int((layout.stop_temperatures - values).argmin())
    value, stop = values.item(place), layout.stop_temperatures.item(place)
    near = NearStop(board, layout.names[place], layout.origins[place], value, stop)
    return near if math.isfinite(stop) else None


def _margin(near: NearStop) -> float:
    return near.stop - near.value
