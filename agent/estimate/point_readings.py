"""What the sensors on a board's points read at one poll, and what was expected of them."""

from array import array
from collections.abc import Iterator, Mapping
from operator import sub
from typing import TypeVar

import numpy as np
from msgspec import Struct

from agent.estimate.layout import OnPoints
from model.arrays import Floats

T = TypeVar("T")


class PointReading(Struct, frozen=True, gc=False):
    """What a sensor on one point of the model reads, and its first limit, both less the firmware's offset."""

    value: float
    limit: float


class Expected(Struct, frozen=True, gc=False):
    """What the other sensors imply for a point, the sigma of that, and what the open-loop model says."""

    implied: float
    sigma: float
    open_loop: float


class _BySensor(Mapping[str, T]):
    """One poll's figures in one array. An object for each would cost a farm a tenth of its memory."""

    __slots__ = ("figures", "sensors")
    figures: "array[float]"
    sensors: OnPoints

    def __iter__(self) -> Iterator[str]:
        return iter(self.sensors.index_of)

    def __len__(self) -> int:
        return len(self.sensors.index_of)


class PointReadings(_BySensor[PointReading]):
    __slots__ = ()

    def __init__(self, sensors: OnPoints, values: Floats) -> None:
        """`values` are those of all the layout's sensors."""
        self.sensors = sensors
        self.figures = array("d", map(sub, map(values.item, sensors.places), sensors.offsets))

    def __getitem__(self, name: str) -> PointReading:
        index = self.sensors.index_of[name]
        return PointReading(self.figures[index], self.sensors.limits[index])


class Expectations(_BySensor[Expected]):
    __slots__ = ()

    def __init__(self, sensors: OnPoints, figures: Floats) -> None:
        """`figures` is [3, sensors]."""
        self.sensors, self.figures = sensors, array("d", figures.tobytes())

    def __getitem__(self, name: str) -> Expected:
        return Expected(*self.figures[self.sensors.index_of[name] :: len(self.sensors.places)])


_NONE = OnPoints({}, [], (), [], [])
NOTHING_READ, NOTHING_EXPECTED = PointReadings(_NONE, np.empty(0)), Expectations(_NONE, np.empty(0))
