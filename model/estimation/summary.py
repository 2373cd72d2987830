"""Figures for a board as a whole, each as [batch, 2]: a mean and its sigma."""

from functools import cache
from statistics import NormalDist

import numpy as np

from model.arrays import Floats, Indices
from model.board import Spread
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimate
from model.estimation.prior_covariance import FILM, FLOW, INLET

_DRAWS = 32


def hottest_die(estimate: Estimate, dies: Indices) -> Floats:
    """The largest of many uncertain dies is hotter than the largest of their means.

    Each die is m + shared error + its own. The own errors are drawn, and the shared one adds to the sigma.
    """
    means, variances = estimate.mean.take(dies, axis=1), estimate.sigma.take(dies, axis=1) ** 2
    own = np.minimum(estimate.local_variance.take(dies, axis=1), variances)
    sigmas_and_means = np.stack([np.sqrt(own).T, means.T], axis=1, dtype=np.float32)
    maxima = (_standard_draws(len(dies)) @ sigmas_and_means).max(axis=0).T.astype(float)
    shared = (variances - own)[np.arange(len(means)), (means + np.sqrt(own)).argmax(axis=1)]
    return np.column_stack([maxima.mean(axis=1), np.sqrt(maxima.var(axis=1) + shared)])


@cache
def _standard_draws(count: int) -> Floats:
    """[count, draws, (z, 1)], so that a product with (sigma, mean) draws a die.

    They are always the same, so that the estimate does not jitter. Each die takes every quantile.
    No two share a quantile, so the tails are not cut off as in a plain Latin square.
    """
    total, random = _DRAWS * count, np.random.default_rng(0)
    strata = random.permuted(np.tile(np.arange(_DRAWS), (count, 1)), axis=1).T
    within = random.permuted(np.tile(np.arange(count), (_DRAWS, 1)), axis=1)
    ranks = strata * count + within[strata, np.arange(count)]
    quantiles = np.array([NormalDist().inv_cdf((rank + 0.5) / total) for rank in range(total)])
    draws: Floats = np.stack([quantiles[ranks].T, np.ones((count, _DRAWS))], axis=2, dtype=np.float32)
    return draws


def cooling(estimate: Estimate, spread: Spread) -> Floats:
    """The plate's modelled rise over its real one: 1 is as modelled, and 0.8 a fifth worse."""
    weights, open_loop = np.zeros_like(estimate.errors), estimate.open_loop
    weights[:, FILM] = spread.cooling * open_loop.film_share.mean(axis=1)
    weights[:, FLOW] = spread.cooling * open_loop.flow_share.mean(axis=1)
    rise = np.maximum(1 + (weights * estimate.errors).sum(axis=1), 0.1)
    variance = np.einsum("bi,bij,bj->b", weights, estimate.error_covariance, weights)
    return np.column_stack([1 / rise, np.sqrt(np.maximum(variance, 0)) / rise**2])


def unmeasured_inlet(estimate: Estimate, conditions: Conditions, ambient: float, spread: Spread) -> Floats:
    """°C, and NaN where the inlet is measured."""
    mean = ambient + spread.inlet * estimate.errors[:, INLET]
    sigma = spread.inlet * np.sqrt(np.maximum(estimate.error_covariance[:, INLET, INLET], 0))
    return np.where(np.isnan(conditions.inlet)[:, None], np.column_stack([mean, sigma]), np.nan)
