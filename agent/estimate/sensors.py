"""The temperature readings of one board, split into what they are and what they say."""

from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np

from agent.core.readings import Origin, Reading, Slot, Supply
from agent.estimate.layout import Sensor
from model.arrays import Floats
from model.limits import Limits, Part


def temperatures_of(slot: Slot, readings: Iterable[Reading]) -> tuple[list[Sensor], Floats, int]:
    """The last is how many of them are named readings; the dies of the slot follow those."""
    own = [reading for reading in readings if reading.kind == "temperature"]
    sensors = [
        _sensor(reading.point or reading.name, reading.part, reading.origin, reading.limits)
        for reading in own
    ]
    values = np.array([reading.value for reading in own], dtype=float)
    if slot.chip_temperatures is None:
        return sensors, values, len(own)
    valid = np.flatnonzero(np.isfinite(slot.chip_temperatures))
    sensors += map(_chip, valid.tolist())
    return sensors, np.concatenate((values, slot.chip_temperatures[valid])), len(own)


@cache
def _chip(index: int) -> Sensor:
    return Sensor(f"chip{index + 1}", "die", "measured", None)


@lru_cache(maxsize=1024)
def _sensor(name: str, part: Part | Supply, origin: Origin, limits: Limits | None) -> Sensor:
    return Sensor(name, "other" if part == "input" else part, origin, limits)
