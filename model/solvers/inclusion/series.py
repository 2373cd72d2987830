"""The finite Hankel transform of a disc of unit conductivity whose faces are insulated.

Each mode J0(λ r) obeys -g'' + λ² g = δ(z - z') through the depth. Where the rim is insulated too, λ = 0 is a
mode, whose g is known but for a constant: the caller finds that from the energy balance.
"""

import numpy as np
from scipy.special import j0, j1

from model.arrays import Floats

_DIED_OUT = 36


class Series:
    def __init__(self, radius: float, thickness: float, held: bool, terms: int, planes: Floats) -> None:
        """`planes` are the depths z' for `slopes`."""
        self._thickness, self._planes = thickness, planes[:, None]
        roots = _zeros(terms, held)
        self._wavenumbers = roots / radius
        # A smooth cut-off: a sharp one would ring far from every step in the sources.
        taper = np.exp(-12 * (roots / roots[-1]) ** 6)
        norms = j0(roots) ** 2 + j1(roots) ** 2
        self._weights = np.append(0 if held else 1, taper / norms) * 2 / radius**2
        self._echoes = -2 * np.expm1(-2 * self._wavenumbers * thickness)
        self._above = 1 - self._decay(2 * self._planes)
        self._below = 1 - self._decay(2 * (thickness - self._planes))

    def inverse(self, radii: Floats) -> Floats:
        """[radius, mode]: turns a transform into values."""
        return np.asarray(j0(radii[:, None] * np.append(0, self._wavenumbers)) * self._weights)

    def discs(self, radii: Floats) -> Floats:
        """[radius, mode]: the transform of 1 within each radius."""
        r = radii[:, None]
        return np.hstack([r**2 / 2, r * j1(r * self._wavenumbers) / self._wavenumbers])

    def from_face(self, distance: float) -> Floats:
        """g, so far from the face that takes a unit flux."""
        t = self._thickness
        modes = 2 * (self._decay(distance) + self._decay(2 * t - distance)) / self._echoes / self._wavenumbers
        return np.append(distance**2 / (2 * t) - distance + t / 3, modes)

    def slopes(self, depth: float) -> Floats:
        """[plane, mode]: dg/dz'. On a plane it is the mean of both sides."""
        t = self._thickness
        rows = np.zeros((len(self._planes), len(self._weights)))
        from_above = (1 + self._decay(2 * (t - depth))) / self._echoes
        from_below = (1 + self._decay(2 * depth)) / self._echoes
        for row, plane, above, below in zip(rows, self._planes[:, 0], self._above, self._below, strict=True):
            under, distance = np.heaviside(depth - plane, 0.5), abs(depth - plane)
            # Most modes die out before they reach most planes.
            n = np.searchsorted(self._wavenumbers, _DIED_OUT / distance if distance else np.inf)
            row[0] = plane / t - 1 + under
            row[1 : n + 1] = np.exp(-distance * self._wavenumbers[:n]) * (
                under * above[:n] * from_above[:n] - (1 - under) * below[:n] * from_below[:n]
            )
        return rows

    def from_volume(self, depth: float, slope: Floats) -> Floats:
        """g summed from the top to the last plane, of which `slope` is the row of `slopes`."""
        t, end = self._thickness, float(self._planes[-1, 0])
        upper = min(depth, end)
        mean = (depth**2 * end + end**3 / 3) / (2 * t) - depth * upper - (end**2 - upper**2) / 2 + t * end / 3
        return np.append(mean, (np.heaviside(end - depth, 0.5) + slope[1:]) / self._wavenumbers**2)

    def _decay(self, distance: Floats | float) -> Floats:
        return np.exp(-np.minimum(distance * self._wavenumbers, _DIED_OUT))  # underflow is slow


def _zeros(count: int, held: bool) -> Floats:
    """Of J0 for a held rim, or else of J1: Newton's method from their asymptotic places."""
    x: Floats = (np.arange(1.0, count + 1) + (-0.25 if held else 0.25)) * np.pi
    for _ in range(4):
        x = x + (j0(x) / j1(x) if held else j1(x) / (j1(x) / x - j0(x)))
    return x
