"""The problem, and the field that either solver makes of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from model.arrays import Floats
from model.board import Pair
from model.errors import NoSteadyStateError
from model.materials import Material


@dataclass(frozen=True)
class Inclusion:
    """The cylinder reaches from the top face down to `depth`."""

    name: str
    layer: Material
    thickness: float
    outer_radius: float
    cylinder: Material
    radius: float
    depth: float
    cylinder_power: float = 0.0
    top_power: float = 0.0
    """Enters evenly over the cylinder's top."""
    top_h: float = 0.0
    bottom_h: float = 0.0
    ambient: float = 25.0
    rim_temperature: float | None = None
    """The outer radius is insulated unless it is held."""
    probes: tuple[tuple[str, Pair], ...] = ()

    @property
    def power(self) -> float:
        return self.cylinder_power + self.top_power

    @property
    def flux(self) -> float:
        return self.top_power / (np.pi * self.radius**2)

    @property
    def heat(self) -> float:
        return self.cylinder_power / (np.pi * self.radius**2 * self.depth)


@dataclass(frozen=True)
class RadialField:
    radii: Floats
    depths: Floats
    temperatures: Floats
    """[radius, depth]"""

    def at(self, radii: Floats | float, depths: Floats | float) -> Floats:
        between = RegularGridInterpolator(
            (self.radii, self.depths), self.temperatures, bounds_error=False, fill_value=None
        )
        return np.asarray(between((radii, depths)))

    def top_mean(self, radius: float) -> float:
        equal_areas = radius * np.sqrt((np.arange(2000) + 0.5) / 2000)
        return float(self.at(equal_areas, 0.0).mean())


def mount_change(
    problem: Inclusion, field: RadialField, solve: Callable[[Inclusion], RadialField]
) -> float | None:
    """K/W that the cylinder adds under its top, against the plain layer heated in the same way.

    None where the plain layer cannot carry that heat.
    """
    try:
        plain = solve(replace(problem, cylinder=problem.layer))
    except NoSteadyStateError:
        return None
    return (field.top_mean(problem.radius) - plain.top_mean(problem.radius)) / problem.power
