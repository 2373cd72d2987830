"""How far the units of a kind lie from their common board, by empirical Bayes.

The estimator's prior says that a unit's readings less the model are N(0, H P Hᵀ), where P follows from the
spread. The spread is chosen under which the units are likeliest, each against a fit that did not see it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from model.arrays import Floats, Mask
from model.board import Board, Spread, uncalibrated
from model.compiled import CompiledModel
from model.estimation.prior_covariance import PriorCovariance, assumed_spread
from model.estimation.recording import Recording, as_readings
from model.estimation.sensing import sensing_of, sensing_rows

SHARES = ("cooling", "mounting", "field", "scatter")
_LEARNT = (*SHARES, "sensor")
"""Not the inlet: machines that are logged together share a room, and the next one will not."""
_PRIOR_SIGMA = 0.5
"""The prior sigma of the logarithm of each, so that two or three units move it only a little."""
_LARGEST_SHARE = 2.0
"""As much as a board file allows of a share."""
_ROWS = 8
_READING_VARIANCE = 1 / 12
"""K², of a reading in whole degrees."""


class HeldOutUnit:
    """A few rows of one unit, against a model that was fitted without it."""

    def __init__(self, model: CompiledModel, log: Recording, usable: Mask) -> None:
        board, names = model.board, list(log.readings)
        self._board = uncalibrated(board)
        sensing = sensing_of(board)
        self._mix = sensing_rows(model, [sensing[name] for name in names])
        _, estimate = log.estimate(model, ())
        residuals = log.table(names) - as_readings(model, estimate, names)[0]
        rows = np.flatnonzero(usable)
        rows = np.unique(rows[((np.arange(_ROWS) + 0.5) * len(rows) / _ROWS).astype(int)])
        self._rows = [
            (estimate.open_loop[row : row + 1], log.conditions[row : row + 1], residuals[row]) for row in rows
        ]

    def negative_log_likelihood(self, spread: Spread) -> float:
        """The rows of a unit share its errors, so together they count as one."""
        prior, total = PriorCovariance(replace(self._board, spread=spread)), 0.0
        for open_loop, conditions, residuals in self._rows:
            known = np.isfinite(residuals)
            mix, errors = self._mix[known], residuals[known]
            covariance = mix @ prior.at(open_loop, conditions, np.ones((1, 1))).matrix(0) @ mix.T
            covariance += _READING_VARIANCE * np.eye(len(errors))
            total += errors @ np.linalg.solve(covariance, errors) + np.linalg.slogdet(covariance)[1]
        return float(total) / len(self._rows) / 2


def learn_spread(board: Board, held_out: Sequence[HeldOutUnit]) -> Spread:
    """What the units cannot tell stays as `board` has it."""
    assumed = assumed_spread(board)

    def spread_at(logarithms: Floats) -> Spread:
        factors = zip(_LEARNT, np.exp(logarithms).tolist(), strict=True)
        sigmas = {name: getattr(assumed, name) * factor for name, factor in factors}
        return replace(assumed, **sigmas | {name: min(sigmas[name], _LARGEST_SHARE) for name in SHARES})

    def cost(logarithms: Floats) -> float:
        spread = spread_at(logarithms)
        return (
            sum(each.negative_log_likelihood(spread) for each in held_out)
            + float(logarithms @ logarithms) / _PRIOR_SIGMA**2 / 2
        )

    bounds = [(-2.0, 2.0)] * len(_LEARNT)
    return spread_at(minimize(cost, np.zeros(len(_LEARNT)), method="L-BFGS-B", bounds=bounds, tol=1e-4).x)
