"""One axis of the zone: how a slab that starts at 1 cools through its two faces."""

import numpy as np
from scipy.special import erf, erfcx

from model.arrays import Floats

_TERMS = 32
_EARLY = 0.004
"""Above this Fourier number the first term left out has decayed by e^-40. Below it the faces do not yet feel
each other, and each is that of a half-space."""


class Slab:
    """Places are shares of the length. Times are seconds over the heat capacity per volume."""

    def __init__(self, length: float, conductivity: float, near: float, far: float) -> None:
        self._rate = conductivity / length**2
        self._biots = near * length / conductivity, far * length / conductivity
        if not any(self._biots):
            self._roots, self._phases = np.zeros(1), np.zeros(1)
            self._means = self._amplitudes = np.ones(1)
            return
        self._roots = _roots(*self._biots)
        self._phases, far_phases = (np.arctan2(biot, self._roots) for biot in self._biots)
        self._means = (np.sin(self._phases) + (-1) ** np.arange(_TERMS) * np.sin(far_phases)) / self._roots
        norms = 0.5 + (np.sin(2 * self._phases) + np.sin(2 * far_phases)) / (4 * self._roots)
        self._amplitudes = self._means / norms

    @property
    def slowest_rate(self) -> float:
        return float(self._rate * self._roots[0] ** 2)

    def at(self, places: Floats, times: Floats) -> Floats:
        """[places, times]"""
        values = np.cos(np.outer(places, self._roots) - self._phases) @ self._modes(times)
        early, reach = self._early(times)
        values[:, early] = 1
        for biot, distances in zip(self._biots, (places, 1 - places), strict=True):
            depth = distances[:, None] / (2 * reach)
            values[:, early] *= erf(depth) + np.exp(-(depth.clip(max=30) ** 2)) * erfcx(depth + biot * reach)
        return np.asarray(values)

    def mean(self, times: Floats) -> Floats:
        values = self._means @ self._modes(times)
        early, reach = self._early(times)
        values[early] = 1
        for biot in filter(None, self._biots):
            b = biot * reach
            # The closed form cancels to nothing for a small b.
            lost = np.where(b < 1e-4, b**2, erfcx(b) - 1 + 2 * b / np.sqrt(np.pi))
            values[early] -= lost / biot
        return np.asarray(values)

    def _modes(self, times: Floats) -> Floats:
        return np.asarray(self._amplitudes[:, None] * np.exp(-np.outer(self._roots**2, self._rate * times)))

    def _early(self, times: Floats) -> tuple[slice, Floats]:
        """Which of the rising times are early, and how far cooling has reached by each of those."""
        fourier = self._rate * times
        early = slice(int(np.searchsorted(fourier, _EARLY)))
        return early, np.sqrt(fourier[early].clip(1e-300))


def _roots(near: float, far: float) -> Floats:
    """Of μ = nπ + atan(near/μ) + atan(far/μ). It has no poles and is concave, so Newton's method is safe."""
    turns = np.pi * np.arange(_TERMS)
    roots = turns + min(np.sqrt(near + far), np.pi)
    for _ in range(50):
        excess = roots - turns - np.arctan2(near, roots) - np.arctan2(far, roots)
        change = excess / (1 + near / (roots**2 + near**2) + far / (roots**2 + far**2))
        roots = roots - change
        if (np.abs(change) <= 1e-14 * roots).all():
            break
    return np.asarray(roots)
