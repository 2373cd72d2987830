"""The geometry along one side of the plate: cosine modes and heat kernels, averaged over intervals."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erf, erfc

from model.arrays import Floats, Indices
from model.solvers.base import Patches

# Below t = (L/12)² the two nearest mirror images are exact to rounding; above it, 24 cosines are.
_NARROW = 1 / 12
_COSINES = 24
_REACH = 11.0
"""In units of √t. Beyond it a kernel is under 1e-13 of its peak."""
_SAME = 1e-11
"""In widths of a heater. Distances that differ by less are one."""


@dataclass(frozen=True)
class Intervals:
    """The distinct extents of some patches along one axis. The chips of an array share a few."""

    centre: Floats
    width: Floats
    of_patch: Indices

    @classmethod
    def of(cls, patches: Patches, axis: int) -> "Intervals":
        distinct, of_patch = np.unique(patches.at[:, axis] + 1j * patches.size[:, axis], return_inverse=True)
        return cls(distinct.real, distinct.imag, of_patch)


class Side:
    """Every pair of a target's interval and a heater's, on a side with insulated ends.

    The targets are all points, or none is.
    """

    def __init__(self, length: float, targets: Patches, heaters: Patches, axis: int) -> None:
        self._length = length
        self._targets = Intervals.of(targets, axis)
        self._heaters = Intervals.of(heaters, axis)
        self.pair: Indices = (
            self._targets.of_patch[:, None] * len(self._heaters.centre) + self._heaters.of_patch
        )
        """[targets, heaters]: the row that two patches have in the tables below."""

    def modes(self, orders: Indices) -> Floats:
        """[pairs, orders] in 1/m: the product of a mode's means over both intervals, over its norm."""

        def mean_cosine(of: Intervals) -> Floats:
            turns = orders / self._length
            return np.cos(np.pi * np.outer(of.centre, turns)) * np.sinc(np.outer(of.width / 2, turns))

        norm = np.where(orders == 0, self._length, self._length / 2)
        products: Floats = mean_cosine(self._targets)[:, None] * (mean_cosine(self._heaters) / norm)
        return products.reshape(-1, len(orders))

    def heat_kernels(self, spreads: Floats) -> Floats:
        """[pairs, spreads] in 1/m: the sum of all modes, each times exp(−t g²), for rising t."""
        narrow = spreads < (_NARROW * self._length) ** 2
        orders = np.arange(_COSINES)
        exponent = np.outer((np.pi * orders / self._length) ** 2, spreads[~narrow])
        wide = self.modes(orders) @ np.exp(-np.minimum(exponent, 200))
        return np.hstack([self._images(np.sqrt(spreads[narrow])), wide])

    def _images(self, root_t: Floats) -> Floats:
        targets, heaters = self._targets, self._heaters
        mean = _interval_mean if targets.width.any() else _point_value
        widths = np.add.outer(targets.width, 1j * heaters.width)
        kernels = np.zeros((widths.size, len(root_t)))
        for image in (heaters.centre, -heaters.centre, 2 * self._length - heaters.centre):
            distances = np.abs(np.subtract.outer(targets.centre, image))
            distance, width, of_pair = distances.ravel(), widths.ravel(), np.arange(widths.size)
            if (widths == widths[0, 0]).all():
                # Evenly spaced strips or chips repeat a few distances, but for rounding.
                rounded = np.round(distance / (_SAME * heaters.width[0]))
                _, first, of_pair = np.unique(rounded, return_index=True, return_inverse=True)
                distance, width = distance[first], width[first]
            near = (distance - (width.real + width.imag) / 2)[:, None] < _REACH * root_t
            pair, term = np.nonzero(near)
            values = np.zeros(near.shape)
            values[near] = mean(distance[pair], width.real[pair], width.imag[pair], root_t[term])
            kernels += values[of_pair]
        return kernels


def _point_value(distance: Floats, _: Floats, width: Floats, root_t: Floats) -> Floats:
    """A unit of heat, laid evenly over `width` and spread on an endless line, at a distance."""
    far, near = (distance + width / 2) / (2 * root_t), (distance - width / 2) / (2 * root_t)
    value: Floats = (erf(far) - erf(near)) / (2 * width)
    return value


def _interval_mean(distance: Floats, a: Floats, b: Floats, root_t: Floats) -> Floats:
    """The same over an interval: the sharp overlap, and what blurs across each pair of ends."""

    def blur(offset: Floats) -> Floats:
        u = np.minimum(np.abs(distance + offset) / (2 * root_t), 10)
        integral_of_erfc: Floats = np.exp(-(u**2)) / np.sqrt(np.pi) - u * erfc(u)
        return integral_of_erfc

    outer, inner = (a + b) / 2, (a - b) / 2
    overlap = np.clip(outer - distance, 0, np.minimum(a, b))
    mean: Floats = (overlap + root_t * (blur(outer) + blur(-outer) - blur(inner) - blur(-inner))) / (a * b)
    return mean
