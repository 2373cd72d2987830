"""A response in time as a sum of first-order lags: G(s) ≈ Σ R / (1 + s τ), exact at s = 0."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from model.arrays import Floats

AT_ONCE = 1e-9
"""The time constant of whatever is too quick to resolve."""
COARSE_POLES = 11


class Fit(NamedTuple):
    samples_per_pole: float
    ridge: float


FINE = Fit(2, 1e-7)
COARSE = Fit(1.5, 3e-4)
"""A stronger ridge keeps residues from cancelling each other, so that they can be blended across
fan levels.
"""


def slowest_time_constant(response: Callable[[Floats], Floats], guess: float) -> float:
    """The ratio of the second moment of a step response to its first, which the slowest mode dominates."""
    rates = np.array([0.03, 0.06]) / guess
    steady, *slowed = response(np.array([0, *rates]))
    first, second = (steady - np.array(slowed)) / rates
    # For one lag these are R τ / (1 + s τ).
    found = (first - second) / (second * rates[1] - first * rates[0])
    return float(found) if 0 < found < 100 * guess else guess


def coarse_time_constants(slowest: float) -> Floats:
    """The last is the board's own, so it holds the stored heat and keeps it through a change of fan speed."""
    return np.array([AT_ONCE, *np.geomspace(min(0.1, slowest / 100), slowest, COARSE_POLES - 1)])


def fine_time_constants(slowest: float, earliest: float) -> Floats:
    top = 1.8 * slowest
    fastest = max(min(earliest / 4, slowest / 30), slowest * 1e-12)
    return np.array(
        [AT_ONCE * min(1, fastest), *np.geomspace(fastest, top, 1 + math.ceil(math.log(top / fastest) / 0.6))]
    )


def fit_residues(
    response: Callable[[Floats], Floats], steady: Floats, time_constants: Floats, fit: Fit
) -> Floats:
    """[poles, ...]. `response` gives G at each s; the first pole takes whatever the others leave."""
    lags = time_constants[1:]
    rates = np.geomspace(0.1 / lags[-1], 2 / lags[0], math.ceil(fit.samples_per_pole * len(lags)))
    still_to_come = np.outer(rates, lags) / (1 + np.outer(rates, lags))
    left, gains, right = np.linalg.svd(still_to_come, full_matrices=False)
    inverse = (right.T * (gains / (gains**2 + fit.ridge**2))) @ left.T
    responses = response(np.array([0, *rates]))
    residues = np.tensordot(inverse, responses[0] - responses[1:], 1)
    return np.concatenate([(steady - residues.sum(axis=0))[None], residues])
