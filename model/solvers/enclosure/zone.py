"""An enclosure as its solver sees it: SI units, °C, the origin at the lower left front corner, z upward."""

import math
from dataclasses import dataclass

from model.board import EDGES
from model.materials import FLUID_HEAT_CAPACITY

Triple = tuple[float, float, float]
FACES = (*EDGES, "bottom", "top")
"""At 0 and at the far end of x, then of y, then of z."""


@dataclass(frozen=True)
class Wall:
    h: float = 0.0
    """W/(m² K) from the casing to the room. 0 is insulated."""
    resistance: float = 0.0
    """m² K/W of the air gap and the casing."""

    @property
    def conductance(self) -> float:
        return self.h / (1 + self.h * self.resistance)


@dataclass(frozen=True)
class Position:
    name: str
    at: Triple


@dataclass(frozen=True)
class Enclosure:
    name: str
    size: Triple
    power: float
    conductivity: Triple
    walls: tuple[Wall, ...]
    """In the order of FACES."""
    heat_capacity: float | None = None
    """Per volume. Only the time response needs it."""
    ambient: float = 25.0
    flow: float = 0.0
    """m³/s of air, which reaches every part alike and leaves at that part's temperature."""
    inlet: float | None = None
    """None where the air is the room's."""
    positions: tuple[Position, ...] = ()

    @property
    def volume(self) -> float:
        return math.prod(self.size)

    @property
    def capacity_rate(self) -> float:
        return self.flow * FLUID_HEAT_CAPACITY["air"]

    @property
    def inlet_temperature(self) -> float:
        return self.ambient if self.inlet is None else self.inlet

    @property
    def cooled(self) -> bool:
        return self.flow > 0 or any(wall.h > 0 for wall in self.walls)
