"""The recent past of each device, in memory and of fixed size."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from agent.core.alert import Event
from agent.core.snapshot import Snapshot

_SLOTS = 450
_SLOT_SECONDS = 1.9
"""Readings closer together share a slot, which keeps the hottest of them."""
_EVENTS_OF_A_DEVICE = 50
_EVENTS = 200
SERIES = ("hottest", "sigma", "sensor", "power")


class DeviceHistory:
    def __init__(self) -> None:
        self.events: deque[Event] = deque(maxlen=_EVENTS_OF_A_DEVICE)
        self._times = np.zeros(_SLOTS)
        self._values = np.zeros((_SLOTS, len(SERIES)), np.float32)
        self._count = 0

    def add(self, state: Snapshot, unix_time: float) -> None:
        row, last = _row(state), (self._count - 1) % _SLOTS
        if self._count and unix_time < self._times[last]:
            self._count = 0  # the clock went back
        if self._count and unix_time - self._times[last] < _SLOT_SECONDS:
            if not row[0] <= self._values[last, 0] and state.up:
                self._values[last] = row
            return
        self._times[self._count % _SLOTS], self._values[self._count % _SLOTS] = unix_time, row
        self._count += 1

    def series(self) -> dict[str, list[float]]:
        """Oldest first, with NaN where the device gave nothing."""
        order = np.arange(max(self._count - _SLOTS, 0), self._count) % _SLOTS
        return {
            "time": self._times[order].tolist(),
            **dict(zip(SERIES, self._values[order].T.tolist(), strict=True)),
        }


def _row(state: Snapshot) -> tuple[float, ...]:
    hottest = sigma = sensor = -np.inf
    for board in state.boards:
        place = int(board.temperatures.argmax())
        if board.temperatures[place] > hottest:
            hottest, sigma = board.temperatures[place], board.sigmas[place]
        sensor = max(sensor, board.temperatures[board.measured].max(initial=-np.inf))
    row = (hottest, sigma, sensor, state.power.watts if state.power else -np.inf)
    return tuple(np.nan if value == -np.inf else value for value in row)


class History:
    def __init__(self) -> None:
        self.events: deque[Event] = deque(maxlen=_EVENTS)
        self._devices: dict[str, DeviceHistory] = {}

    def of(self, name: str) -> DeviceHistory:
        return self._devices.get(name) or self._devices.setdefault(name, DeviceHistory())

    def add(self, state: Snapshot, events: Sequence[Event], unix_time: float) -> None:
        device = self.of(state.name)
        device.add(state, unix_time)
        device.events.extend(events)
        self.events.extend(events)

    def forget(self, name: str) -> None:
        self._devices.pop(name, None)
