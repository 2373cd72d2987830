"""Remembers how near a machine was to its firmware's stop, since a stopped one cools within seconds."""

from collections.abc import Iterable

from agent.core.snapshot import NearStop
from agent.estimate.board import BoardEstimator
from agent.estimate.limits import CRITICAL_UNDER_STOP, WARNING_UNDER_STOP

_HASHRATE_LAGS = 120.0
"""Seconds for which firmware may go on reporting an average, while the boards are already cooling."""


class StopMemory:
    def __init__(self) -> None:
        self.near_stop: NearStop | None = None
        self._seen_at = 0.0

    def see(self, boards: Iterable[tuple[str, BoardEstimator]], now: float, *, hashing: bool) -> None:
        present = min(filter(None, (_nearest(*each) for each in boards)), key=_margin, default=None)
        before = self.near_stop
        at_the_stop = (
            before and _margin(before) <= CRITICAL_UNDER_STOP and now - self._seen_at < _HASHRATE_LAGS
        )
        if present and (not before or _margin(present) <= _margin(before) or (hashing and not at_the_stop)):
            self.near_stop, self._seen_at = present, now
        elif hashing and not at_the_stop:
            self.near_stop = None


def _nearest(board: str, estimator: BoardEstimator) -> NearStop | None:
    layout, values = estimator.layout, estimator.values
    if len(values):
        place = int((layout.stop_temperatures - values).argmin())
        value, stop = values.item(place), layout.stop_temperatures.item(place)
        if stop - value <= WARNING_UNDER_STOP:
            return NearStop(board, layout.names[place], layout.origins[place], value, stop)
    return None


def _margin(near: NearStop) -> float:
    return near.stop - near.value
