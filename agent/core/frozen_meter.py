"""Tells a power meter that is frozen from one that is steady, coarse or seldom heard."""

import math
from typing import NamedTuple

from agent.core.readings import Kind, Sample

_LEAST_SECONDS = 75.0
_REPORTS_SINCE_CHANGE, _REPORTS_SINCE_WAVERING = 3, 10
_TIMES_LONGEST_HOLD = 10
_REVERSALS = 10
_FINE_STEP = 0.002
"""Of the reading. A meter with coarser steps may rest on one for hours."""
_CLOCKS, _HASHRATE, _FANS, _KELVIN = 0.15, 0.25, 0.1, 2.0
"""How far each must move to show another load: three shares, and a rise."""


class Load(NamedTuple):
    """What a machine shows of its work, other than watts. 0 is unknown."""

    boards: int
    clocks: float
    hashrate: float
    temperature: float
    fans: float

    @classmethod
    def of(cls, sample: Sample) -> "Load":
        def mean(kind: Kind) -> float:
            values = [reading.value for reading in sample.of_kind(kind) if reading.part != "inlet"]
            return math.fsum(values) / max(len(values), 1)

        boards = sum(slot.running for slot in sample.slots)
        return cls(boards, mean("frequency"), sample.total_hashrate(), mean("temperature"), mean("fan"))

    def differs_from(self, then: "Load") -> bool:
        if self.boards != then.boards or abs(_change(self.clocks, then.clocks)) > _CLOCKS:
            return True
        # A hashrate also moves with luck and with the pool, so the heat must bear it out.
        change = _change(self.hashrate, then.hashrate)
        way = math.copysign(1, change)
        return abs(change) > _HASHRATE and (
            way * (self.temperature - then.temperature) >= _KELVIN
            or way * _change(self.fans, then.fans) > _FANS
        )


def _change(now: float, then: float) -> float:
    return (now - then) / max(now, then) if now and then else 0.0


class FrozenMeter:
    """Only new reports count, so a meter that reports seldom or only on a change is never frozen."""

    def __init__(self) -> None:
        self.frozen = False
        self.load: Load | None = None
        """When the reading last changed."""
        self._watts, self._since, self._repeats = math.nan, 0.0, 0
        self._step, self._reversals, self._longest_hold = 0.0, 0, 0.0
        self._finest_step = math.inf
        self._contradicted_at, self._contradictions = 0.0, 0

    def see(self, watts: float, load: Load, now: float, *, may_be_set_point: bool = False) -> None:
        """Take one new report."""
        if watts != self._watts:
            self._moved(watts, load, now)
        elif not (load.hashrate and self.load and self.load.hashrate):
            self.load, self._since, self._repeats, self._contradictions = load, now, 0, 0
        else:
            self._repeats += 1
            if not self._contradictions:
                self._contradicted_at = now
            self._contradictions = self._contradictions + 1 if load.differs_from(self.load) else 0
            is_meter = not may_be_set_point or self._reversals > 1 or not float(watts).is_integer()
            self.frozen |= (is_meter and self._missed_a_change(now)) or self._stopped_wavering(now)

    def _moved(self, watts: float, load: Load, now: float) -> None:
        if self.load:
            step = watts - self._watts
            self._reversals += step * self._step < 0
            self._step, self._finest_step = step, min(self._finest_step, abs(step))
            if not self.frozen:
                self._longest_hold = max(self._longest_hold, now - self._since)
        self._watts, self.load, self._since, self.frozen = watts, load, now, False
        self._repeats = self._contradictions = 0

    def _missed_a_change(self, now: float) -> bool:
        return self._contradictions >= _REPORTS_SINCE_CHANGE and now - self._contradicted_at >= _LEAST_SECONDS

    def _stopped_wavering(self, now: float) -> bool:
        return (
            self._reversals >= _REVERSALS
            and self._finest_step <= _FINE_STEP * self._watts
            and self._repeats >= _REPORTS_SINCE_WAVERING
            and now - self._since >= max(_LEAST_SECONDS, _TIMES_LONGEST_HOLD * self._longest_hold)
        )
