"""The temperature in a heated zone, settled or some time after switching on at ambient.

    c dT/dt = kx Txx + ky Tyy + kz Tzz + W − U (T − T_inlet)

W is the power per volume. U is the capacity rate of the ventilation, per volume.

Heat made at one moment dies away as the product of three cooling slabs and of exp(−U t/c). Integrating that
over time gives the triple eigenfunction series, from three single ones that converge fast.
"""

import math

import numpy as np

from model.arrays import Floats
from model.errors import InputError
from model.solvers.enclosure.slab import Slab
from model.solvers.enclosure.zone import FACES, Enclosure, Triple

_SETTLED = 40
"""Time constants."""
_OCTAVES = 56
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_ZOOMS = 7
_OFFSETS = np.array([0, -1, 1, -2, 2, -3, 3, -4, 4]) / 4
"""The middle comes first, so that it wins where the field is flat."""


class Solution:
    def __init__(self, enclosure: Enclosure, seconds: float | None = None) -> None:
        self.enclosure = enclosure
        films = [wall.conductance for wall in enclosure.walls]
        self._slabs = [
            Slab(enclosure.size[axis], enclosure.conductivity[axis], *films[2 * axis : 2 * axis + 2])
            for axis in range(3)
        ]
        venting = enclosure.capacity_rate / enclosure.volume
        slowest = venting + sum(slab.slowest_rate for slab in self._slabs)
        end = min(_SETTLED / slowest if slowest else math.inf, _scaled_time(enclosure, seconds))
        starts = end / 2.0 ** np.arange(_OCTAVES, 0, -1)
        self._times = np.outer(starts, 1.5 + _NODES / 2).ravel()
        heating = enclosure.power / enclosure.volume
        heating += venting * (enclosure.inlet_temperature - enclosure.ambient)
        self._weights = heating * np.outer(starts, _WEIGHTS / 2).ravel() * np.exp(-venting * self._times)
        self._means = [slab.mean(self._times) for slab in self._slabs]

    def at(self, place: Triple) -> float:
        shares = np.divide(place, self.enclosure.size).clip(0, 1)
        return self.enclosure.ambient + self._rises(shares[:, None]).item()

    @property
    def mean(self) -> float:
        return self.enclosure.ambient + float(self._weights @ np.prod(self._means, axis=0))

    def hottest(self) -> tuple[float, Triple]:
        """The field has one summit, or with a cold inlet is highest in a corner: zooming in finds either."""
        best, reach = np.full(3, 0.5), 0.5
        for _ in range(_ZOOMS):
            shares = (best[:, None] + reach * _OFFSETS).clip(0, 1)
            rises = self._rises(shares)
            first = np.argmax(rises >= rises.max() - 1e-12 * abs(rises.max()))
            best, reach = shares[np.arange(3), np.unravel_index(first, rises.shape)], reach / 4
        x, y, z = map(float, best * self.enclosure.size)
        return self.enclosure.ambient + float(rises.max()), (x, y, z)

    def losses(self) -> dict[str, float]:
        """Watts that leave with the air and through each face."""
        box = self.enclosure
        watts = {"ventilation": box.capacity_rate * (self.mean - box.inlet_temperature) if box.flow else 0.0}
        for side, (face, wall) in enumerate(zip(FACES, box.walls, strict=True)):
            axis, end = divmod(side, 2)
            factors = list(self._means)
            factors[axis] = self._slabs[axis].at(np.array([float(end)]), self._times)[0]
            rise = float(self._weights @ np.prod(factors, axis=0))
            watts[face] = wall.conductance * box.volume / box.size[axis] * rise if wall.h else 0.0
        return watts

    def _rises(self, shares: Floats) -> Floats:
        """[x, y, z], from the shares of each side as [axis, places]."""
        x, y, z = (slab.at(each, self._times) for slab, each in zip(self._slabs, shares, strict=True))
        return np.asarray((x[:, None] * y) @ (z * self._weights).T)


def _scaled_time(enclosure: Enclosure, seconds: float | None) -> float:
    if seconds is None:
        if not enclosure.cooled:
            raise InputError(
                f"{enclosure.name}: nothing cools it, so it never settles. Give `walls` an `h`, "
                "add `ventilation`, or ask for a --time."
            )
        return math.inf
    if not enclosure.heat_capacity:
        raise InputError(
            f"{enclosure.name}: --time needs a heat capacity. Give `heat_capacity` to the zone, "
            "or to its cell's board and filler."
        )
    return seconds / enclosure.heat_capacity
