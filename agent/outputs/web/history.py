"""The recent past of each device, in memory and of fixed size."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from agent.core.alert import Event
from agent.core.board_snapshot import UNKNOWN, Uncertain
from agent.core.past import Figures, Past
from agent.core.snapshot import Snapshot

_SLOTS = 450
_SLOT_SECONDS = 1.9
"""Readings closer together share a slot, which keeps the hottest of them."""
_EVENTS_OF_A_DEVICE = 50
_EVENTS = 200
_SERIES = ("hottest", "sigma", "sensor", "power")


class DeviceHistory:
    def __init__(self) -> None:
        self.events: deque[Event] = deque(maxlen=_EVENTS_OF_A_DEVICE)
        self._times = np.zeros(_SLOTS)
        self._values = np.zeros((_SLOTS, len(_SERIES)), np.float32)
        self._count = 0

    def add(self, state: Snapshot, unix_time: float, figures: Figures) -> None:
        row, last = (*figures[:3], figures.power), (self._count - 1) % _SLOTS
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
            **dict(zip(_SERIES, self._values[order].T.tolist(), strict=True)),
        }


def figures_of(state: Snapshot) -> Figures:
    hottest = sensor = -math.inf
    sigma = math.nan
    for board in state.boards:
        place = board.temperatures.argmax()
        if (peak := board.temperatures.item(place)) > hottest:
            hottest, sigma = peak, board.sigmas.item(place)
        sensor = max([sensor, *board.temperatures[board.measured].tolist()])
    hashrate = state.hashrate
    # A socket with no fan in it reads 0 for ever, so only fans that have turned count.
    fans = [fan.rpm for fan in state.known_fans if fan.rpm is not None]
    return Figures(
        hottest if hottest > -math.inf else math.nan,
        sigma,
        sensor if sensor > -math.inf else math.nan,
        *_inlet(state),
        state.power.watts if state.power else math.nan,
        math.nan if hashrate is None else hashrate,
        min(fans, default=math.nan),
    )


def _inlet(state: Snapshot) -> Uncertain:
    """The warmest reading of the air or the liquid that comes in, or else the boards' warmest estimate."""
    readings = [
        board.temperatures.item(place)
        for board in state.boards
        # Readings come first, and the search stops short of the hundreds of estimates.
        for place, part in enumerate(board.parts[: len(board.stops) or None])
        if part == "inlet" or board.names[place] == "coolant_in"
    ]
    if readings:
        return Uncertain(max(readings), 0.0)
    return max((board.inlet for board in state.boards if not math.isnan(board.inlet.mean)), default=UNKNOWN)


class History:
    def __init__(self) -> None:
        self.events: deque[Event] = deque(maxlen=_EVENTS)
        self._devices: dict[str, DeviceHistory] = {}

    def of(self, name: str) -> DeviceHistory:
        return self._devices.get(name) or self._devices.setdefault(name, DeviceHistory())

    def add(self, state: Snapshot, events: Sequence[Event], unix_time: float) -> None:
        device, figures = self.of(state.name), figures_of(state)
        device.add(state, unix_time, figures)
        device.events.extend(events)
        self.events.extend(events)
        self.keep(state, figures, events, unix_time)

    def keep(self, state: Snapshot, figures: Figures, events: Sequence[Event], unix_time: float) -> None:
        """For a subclass that has a disk."""

    async def past(self, name: str, seconds: float, now: float) -> Past | None:
        """What `keep` was given of these last seconds. None if nothing is kept."""
        return None

    def forget(self, name: str) -> None:
        self._devices.pop(name, None)
