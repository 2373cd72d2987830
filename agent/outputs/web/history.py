"""The recent past of each device, in memory and of fixed size."""

import math
import struct
from collections import deque
from collections.abc import Sequence

from agent.core.alert import Event
from agent.core.board_snapshot import UNKNOWN, Uncertain
from agent.core.past import Figures, Past
from agent.core.snapshot import Snapshot

_SLOTS = 450
_SLOT_SECONDS = 1.9
"""Readings closer together share a slot, which keeps the hottest of them."""
_EVENTS_OF_A_DEVICE = 50
_EVENTS = 200
_SLOT = struct.Struct("=I3hf")
"""Tenths of a second since the first read, three temperatures in tenths of a kelvin, and the watts."""
_UNKNOWN, _LONGEST = -(2**15), 2**32 / 10 - 1


class DeviceHistory:
    """Only as exact as it is shown, since on a farm this is the largest part of a device."""

    def __init__(self) -> None:
        self.events: tuple[Event, ...] = ()
        self._slots = bytearray(_SLOTS * _SLOT.size)
        self._count, self._first, self._slot_began, self._hottest = 0, 0.0, -math.inf, math.nan

    def add(self, state: Snapshot, unix_time: float, figures: Figures) -> None:
        if not (self._count and self._slot_began <= unix_time < self._first + _LONGEST):
            # Also when the clock has gone back.
            self._count, self._first, self._slot_began = 0, math.floor(unix_time), -math.inf
        if unix_time - self._slot_began >= _SLOT_SECONDS:
            self._count, self._slot_began = self._count + 1, unix_time
        elif figures.hottest <= self._hottest or not state.up:
            return
        self._hottest, place = figures.hottest, (self._count - 1) % _SLOTS * _SLOT.size
        since = round(10 * (self._slot_began - self._first))
        tenths = [round(10 * figure) if abs(figure) < 3000 else _UNKNOWN for figure in figures[:3]]
        _SLOT.pack_into(self._slots, place, since, *tenths, min(figures.power, 1e30))

    def series(self) -> dict[str, list[float]]:
        """Oldest first, with NaN where the device gave nothing."""
        slots = list(_SLOT.iter_unpack(self._slots))
        rows = [slots[number % _SLOTS] for number in range(max(self._count - _SLOTS, 0), self._count)]
        series = {"time": [self._first + row[0] / 10 for row in rows]}
        for column, name in enumerate(("hottest", "sigma", "sensor"), 1):
            series[name] = [math.nan if row[column] == _UNKNOWN else row[column] / 10 for row in rows]
        return series | {"power": [row[4] for row in rows]}


def figures_of(state: Snapshot) -> Figures:
    hottest = sensor = -math.inf
    sigma = math.nan
    for board in state.boards:
        extremes = board.extremes
        if extremes.hottest > hottest:
            hottest, sigma = extremes.hottest, board.sigmas.item(extremes.hottest_place)
        if extremes.hottest_sensor > sensor:
            sensor = extremes.hottest_sensor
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
        if events:
            device.events = (*device.events, *events)[-_EVENTS_OF_A_DEVICE:]
            self.events.extend(events)
        self.keep(state, figures, events, unix_time)

    def keep(self, state: Snapshot, figures: Figures, events: Sequence[Event], unix_time: float) -> None:
        """For a subclass that has a disk."""

    async def past(self, name: str, seconds: float, now: float) -> Past | None:
        """What `keep` was given of these last seconds. None if nothing is kept."""
        return None

    def forget(self, name: str) -> None:
        self._devices.pop(name, None)
