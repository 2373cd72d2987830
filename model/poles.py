"""A response in time as a sum of first-order lags: G(s) ≈ Σ R / (1 + s τ), exact at s = 0."""

import math
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats

AT_ONCE = 1e-9
"""The time constant of whatever is too quick to resolve."""
COARSE_POLES = 11
_COARSE_RATES = 26
_COARSE_RIDGE = 1e-3
"""It keeps residues from cancelling each other, so that they can be blended across fan levels."""
_NOISE = 3e-8
"""The solver's relative error, which inverting from real s must not amplify."""


@dataclass(frozen=True, eq=False)
class Fit:
    """How the residues of some lags follow from G at some real s.

    Matching G itself leaves errors of percents in time wherever the board has a mode outside the lags. So the
    samples first give the step response, through far more modes, and the lags are fitted to that.
    """

    time_constants: Floats
    """Rising. The first stands for whatever is too quick to resolve."""
    rates: Floats
    """The s at which G is needed. The first is 0."""
    longest: float
    """No mode is slower."""
    ridge: float

    def residues(self, responses: Floats, steady: Floats) -> Floats:
        """[poles, ...], from G at `rates`. The first pole takes whatever the others leave of `steady`."""
        rates, lags = self.rates[1:], self.time_constants[1:]
        modes = _spaced(0.01 / rates[-1], 1.5 * self.longest, 0.2)
        times = _spaced(2 * lags[0], 8 * self.longest, 0.15)[:, None]
        products = np.outer(rates, modes)
        still_to_come = np.exp(-times / modes) @ _inverse(products / (1 + products), _NOISE)
        from_samples = _inverse(np.exp(-times / lags), self.ridge) @ still_to_come
        residues = np.tensordot(from_samples, responses[0] - responses[1:], 1)
        return np.concatenate([(steady - residues.sum(axis=0))[None], residues])


def coarse_fit(slowest: float, longest: float) -> Fit:
    """The last lag is the board's own: it holds the stored heat, and keeps it when the fan speed changes."""
    lags = np.geomspace(min(0.25, slowest / 100), slowest, COARSE_POLES - 1)
    rates = np.geomspace(0.1 / longest, 8 / lags[0], _COARSE_RATES)
    return Fit(np.append(AT_ONCE, lags), np.append(0, rates), longest, _COARSE_RIDGE)


def fine_fit(longest: float, earliest: float) -> Fit:
    """Good from `earliest` seconds on."""
    fastest = max(min(earliest / 4, longest / 30), longest * 1e-12)
    lags, rates = _spaced(fastest, 2 * longest, 0.4), _spaced(0.05 / longest, 10 / fastest, 0.45)
    return Fit(np.append(AT_ONCE * min(1, fastest), lags), np.append(0, rates), longest, 1e-6)


def moment_rates(longest: float) -> Floats:
    result: Floats = np.array([0, 0.03, 0.06]) / longest
    return result


def slowest_time_constant(responses: Floats, longest: float) -> float:
    """The ratio of the second moment of a step response to its first, at the point where it is highest.

    `responses` [rates, points] is G at `moment_rates(longest)`. Points that barely warm are left out.
    """
    rates = moment_rates(longest)[1:]
    # For one lag these are R τ / (1 + s τ).
    first, second = (responses[0] - responses[1:]) / rates[:, None]
    above, below = first - second, second * rates[1] - first * rates[0]
    usable = (first > max(0.01 * first.max(), 1e-9 * longest)) & (above > 0) & (below > 0)
    return min(float((above[usable] / below[usable]).max()), longest) if usable.any() else longest


def _spaced(least: float, most: float, log_step: float) -> Floats:
    values: Floats = np.geomspace(least, most, 1 + math.ceil(math.log(most / least) / log_step))
    return values


def _inverse(matrix: Floats, ridge: float) -> Floats:
    left, gains, right = np.linalg.svd(matrix, full_matrices=False)
    inverse: Floats = (right.T * (gains / (gains**2 + ridge**2))) @ left.T
    return inverse


def step_response(time_constants: Floats, seconds: float) -> Floats:
    """The share of its way that each lag of a fine fit has gone, so long after a step."""
    # The lags reach down to 1e-12 of the slowest. Before they hold, the board has barely begun to warm.
    seconds = max(seconds, 4 * time_constants[1]) if seconds else 0.0
    reached: Floats = -np.expm1(-np.minimum(seconds, 100 * time_constants) / time_constants)
    return reached
