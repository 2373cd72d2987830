"""What a source reports. A value that is unknown, stale or a sentinel is left out, never 0.

Nothing here is changed once its source has given it. What is made at every poll is still no frozen
dataclass, since that takes five times as long to build.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from msgspec import Struct

from model.arrays import Floats, Mask
from model.limits import Limits, Part

Kind = Literal["temperature", "power", "fan", "voltage", "current", "frequency", "hashrate", "load"]
UNITS: dict[Kind, str] = {
    "temperature": "°C",
    "power": "W",
    "fan": "rpm",
    "voltage": "V",
    "current": "A",
    "frequency": "MHz",
    "hashrate": "TH/s",
    "load": "%",
}

Origin = Literal["measured", "derived", "estimated"]
"""`derived` is arithmetic on other readings: published, but a derived temperature is never fused."""

OWN = "_own"
"""Ends the name of a machine's own sensor where an input takes its place. It alerts, and drives no model."""

Supply = Literal["input", "board"]
"""Where a power was taken: at the machine's inlet, or where it enters the boards."""


Cooling = Literal["air", "water", "immersion"]

Halt = Literal["heat", "owner"]
"""Why firmware says that it is not hashing: it stopped for heat, or was put to sleep."""


@dataclass(frozen=True, slots=True)
class Stop:
    """The temperature at which firmware or a driver protects the hardware, on the scale that it reports."""

    celsius: float
    source: str
    """Where the figure comes from, in a few words for the owner: "the firmware's setting"."""
    slows_at: float | None = None
    """Where it begins to cut its clocks, if it does so first."""


class Reading(Struct, frozen=True, gc=False):
    name: str
    """Unique on its board, and the same after a reboot."""
    kind: Kind
    value: float
    origin: Origin = "measured"
    board: str | None = None
    """The `id` of a slot, or None for the machine as a whole."""
    part: Part | Supply = "other"
    """What it physically is. An `inlet` temperature and an `input` or `board` power drive the model."""
    point: str | None = None
    """The point of the board model that it senses, where that is not its name."""
    limits: Limits | None = None
    """The hardware's own. Its `critical` is the stop of this one sensor."""
    aliases: tuple[str, ...] = ()
    """Other names by which `inputs:` may ask for it."""
    note: str = ""
    """How a derived or estimated value came about."""
    duty: float | None = None
    """Of a fan: the % at which it is driven."""
    offset: float = 0.0
    """Of a temperature: the K that firmware added to its sensor, and that the model does without."""


@dataclass(slots=True)
class Slot:
    """One board of a machine. Per-chip figures are arrays in chain order, with NaN where unknown."""

    id: str
    board: str | None = None
    """The built-in board that fits it."""
    chips: int | None = None
    running: bool = True
    chip_temperatures: Floats | None = None
    chip_voltages: Floats | None = None
    chip_frequencies: Floats | None = None
    dead_chips: Mask | None = None

    def chip_readings(self) -> Iterator[Reading]:
        series: tuple[tuple[Floats | None, Kind, str], ...] = (
            (self.chip_temperatures, "temperature", ""),
            (self.chip_voltages, "voltage", "_voltage"),
            (self.chip_frequencies, "frequency", "_frequency"),
        )
        for values, kind, suffix in series:
            if values is not None:
                for index in np.flatnonzero(np.isfinite(values)):
                    yield Reading(
                        f"chip{index + 1}{suffix}", kind, float(values[index]), board=self.id, part="die"
                    )


DEAD_METER_WATTS = 1.0
"""No machine that hashes draws less."""


class MeterFault(NamedTuple):
    """Why a device's own power figure is not believed, and what it reads."""

    reason: Literal["meter_dead", "meter_dead_while_hot", "meter_frozen"]
    watts: float


@dataclass(slots=True)
class Sample:
    """One read of one source."""

    readings: tuple[Reading, ...]
    slots: tuple[Slot, ...] = ()
    model: str = ""
    firmware: str = ""
    serial: str = ""
    """A MAC address or serial number. It is never published."""
    stops: Mapping[str, Stop] = field(default_factory=dict)
    """By the name of a reading, or else by its part. `die` covers each slot's `chip_temperatures` too."""
    halt: Halt | None = None
    cooling: Cooling = "air"
    """In liquid, the readings `coolant_in` and `coolant_out` take the place of the inlet and the fans."""
    rated_watts: float | None = None
    """At the wall, for each board of this model of miner."""
    metered_at: float | None = None
    """When an auxiliary meter reported the power, if that is in use."""
    missing_inputs: Mapping[str, str] = field(default_factory=dict)
    """For each of the device's `inputs:` that gave nothing, why."""
    faulty_inputs: frozenset[str] = frozenset()
    """Those of them that are known to be broken, and not merely late."""
    meter_fault: MeterFault | None = None
    _by_kind: dict[Kind, list[Reading]] | None = field(default=None, init=False, repr=False, compare=False)
    _hashrates: dict[str, float | None] | None = field(default=None, init=False, repr=False, compare=False)

    def of_kind(self, kind: Kind) -> Sequence[Reading]:
        if self._by_kind is None:
            self._by_kind = defaultdict(list)
            for reading in self.readings:
                self._by_kind[reading.kind].append(reading)
        return self._by_kind.get(kind, ())

    def stop_of(self, name: str, part: str, limits: Limits | None = None) -> Stop | None:
        """Of one temperature reading, whose own `limits` go first."""
        stop = self.stops.get(name.removesuffix(OWN)) or self.stops.get(part)
        if limits and limits.critical is not None and not (stop and stop.celsius == limits.critical):
            return Stop(limits.critical, "reported by the hardware", limits.warning)
        return stop

    def hashrates(self) -> Mapping[str, float | None]:
        """Of each board that is hashing, with None where the board has no figure of its own."""
        if self._hashrates is None:
            rates = {reading.board: reading.value for reading in self.of_kind("hashrate")}
            self._hashrates = {
                slot.id: rates.get(slot.id)
                for slot in self.slots
                if slot.running and not self.halt and rates.get(slot.id, rates.get(None)) != 0
            }
        return self._hashrates

    def total_hashrate(self) -> float:
        """The machine's own figure, or else the sum over its boards. 0 if there is neither."""
        total = 0.0
        for reading in self.of_kind("hashrate"):
            if reading.board is None and reading.value:
                return reading.value
            total += reading.value
        return total

    def hashes(self) -> bool:
        """Whether a board is hashing, and a hashrate bears that out."""
        return bool(self.hashrates() and self.total_hashrate())

    def inlet_sensors(self) -> list[Reading]:
        """Of whatever cools the machine. The air around a water-cooled one does not."""
        readings = self.of_kind("temperature")
        coolant = [] if self.cooling == "air" else [r for r in readings if "coolant_in" in (r.name, r.point)]
        if coolant or self.cooling == "water":
            return coolant
        return [r for r in readings if r.part == "inlet" and not r.name.endswith(OWN)]

    def abridged(self) -> "Sample":
        """With only the readings that a snapshot is still asked for after its poll."""
        kept = (*self.of_kind("hashrate"), *self.inlet_sensors())
        return Sample(kept, self.slots, self.model, self.firmware, cooling=self.cooling)

    def all_readings(self) -> list[Reading]:
        return [*self.readings, *(reading for slot in self.slots for reading in slot.chip_readings())]


TURNING_RPM = 100.0
"""The least speed of a fan that turns. A dead fan's tachometer may still count a stray pulse."""


def mean_fan_speed(fans: Iterable[Reading], seen_turning: Container[str]) -> float | None:
    """A fan that has stopped counts as 0 rpm. One never seen turning may be an empty socket, and does not."""
    speeds = [fan.value for fan in fans if fan.value >= TURNING_RPM or fan.name in seen_turning]
    return math.fsum(speeds) / len(speeds) if speeds else None


def about_inputs(causes: Mapping[str, str]) -> dict[str, str]:
    """Each cause of `Sample.missing_inputs` with the name of its input before it."""
    return {role: f"input {role}: {cause}" for role, cause in causes.items()}
