"""The temperature readings of one board, split into what they are and what they say."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from agent.readings import Reading, Slot
from agent.watch.layout import Sensor
from model.arrays import Floats


def temperatures_of(slot: Slot, readings: Iterable[Reading]) -> tuple[list[Sensor], Floats]:
    own = [reading for reading in readings if reading.kind == "temperature"]
    sensors = [_sensor(reading) for reading in own]
    values = np.array([reading.value for reading in own], dtype=float)
    if slot.chip_temperatures is None:
        return sensors, values
    valid = np.flatnonzero(np.isfinite(slot.chip_temperatures))
    return sensors + [_chip(index) for index in valid.tolist()], np.concatenate(
        (values, slot.chip_temperatures[valid])
    )


@cache
def _chip(index: int) -> Sensor:
    return Sensor(f"chip{index + 1}", "die", "measured", None)


def _sensor(reading: Reading) -> Sensor:
    part = "other" if reading.part == "input" else reading.part
    return Sensor(reading.point or reading.name, part, reading.origin, reading.limits)
