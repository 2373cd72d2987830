"""Z(g²) ≈ Σ w exp(−t g²). Each term splits into a factor along x and one along y, which Z does not."""

import numpy as np
from scipy.linalg import lstsq

from model.arrays import Floats

_STEP = 0.5
"""Between the t, in ln t. The error of the fit falls as exp(−π² / step)."""
_SAMPLES_PER_TERM = 2
_SHARPNESS = 1e6
"""The highest wavenumber fitted, times the shortest side of a source."""


class ExponentialBasis:
    """The spreads t (m²), and the g² at which Z is sampled. Both depend on geometry alone."""

    def __init__(self, longest: float, shortest: float) -> None:
        lowest, highest = 2 * np.log(np.pi / longest), 2 * np.log(_SHARPNESS / shortest)
        self.spreads: Floats = np.exp(np.arange(-highest - 2.0, -lowest + 2.9, _STEP))
        self.g2: Floats = np.exp(np.arange(lowest, highest, _STEP / _SAMPLES_PER_TERM))
        # The floor keeps subnormal numbers, which are slow, out of the fit.
        self._terms = np.exp(-np.minimum(np.outer(self.g2, self.spreads), 200))

    def fit(self, values: Floats, scale: Floats) -> Floats:
        """The weights w that make the error least in proportion to `scale`."""
        terms = self._terms / scale[:, None]
        norms = terms.max(axis=0)
        scaled = lstsq(terms / norms, values / scale, lapack_driver="gelsy", check_finite=False)[0]
        weights: Floats = scaled / norms
        return weights
