"""Z(g²) ≈ Σ w exp(−t g²). Each term splits into a factor along x and one along y, which Z does not."""

import numpy as np
from scipy.linalg import lstsq

from model.arrays import Floats

_STEP = 0.5
"""Between the t, in ln t. The error of the fit falls as exp(−π² / step)."""
_SAMPLES_PER_TERM = 2
_ALIKE = 10.0
"""Functions whose scales lie within this factor share one factorisation, which is most of a fit's cost."""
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

    def fit(self, values: Floats, scales: Floats) -> Floats:
        """For each row of values, the weights w that make the error least in proportion to its scale."""
        weights = np.empty((len(values), len(self.spreads)))
        logs = np.log(scales)
        groups = (logs.max(axis=0) - logs).max(axis=1) // np.log(_ALIKE)
        for group in np.unique(groups):
            rows = groups == group
            scale = np.exp(logs[rows].mean(axis=0))
            terms = self._terms / scale[:, None]
            norms = terms.max(axis=0)
            wanted = (values[rows] / scale).T
            weights[rows] = (
                lstsq(terms / norms, wanted, lapack_driver="gelsy", check_finite=False)[0].T / norms
            )
        return weights
