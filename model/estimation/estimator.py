"""The open-loop model, corrected by the sensors.

Each correction rests on the present readings alone. So a true rise shows at once however fast it is, and no
fault is ever learnt away. How the residuals move is kept as the state of the cooling, which forecasts follow.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.cooling import drift_of, drifted
from model.estimation.covariance import Projection
from model.estimation.gaussian import Posterior, innovation_covariance
from model.estimation.innovation import FusedSensors, Innovation
from model.estimation.memory import Memory, decay, first_order_lag
from model.estimation.plant import OpenLoop, Plant
from model.estimation.prior_covariance import UNSHARED_MOUNTING, PriorCovariance, plate_scale
from model.estimation.sensing import HOTTEST, UNDER_THE_DIES, bounds_of, dies_of, sensing_rows

_UNSHARED_FIELD = 0.3
"""Of the smooth field's variance: so much of it differs among the dies that may be the hottest."""
_HORIZONS = np.geomspace(1, 3600, 26)
"""The seconds ahead at which a forecast is tried against a limit."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Each point's temperature given the sensors, in °C. Arrays are [batch, points] unless they say so."""

    mean: Floats
    sigma: Floats
    open_loop: OpenLoop
    plate_scale: Floats
    """How much more the plate rises than the model says, by the sensors."""
    drift: Floats
    """K/s, beyond what power and fans explain: cooling that is being lost, or regained."""
    residuals: Floats
    """[batch, readings]: each reading less the open loop; NaN where there was none."""
    loo_residuals: Floats
    """[batch, readings]: each reading less what the other sensors imply; NaN where it was not fused."""
    loo_sigmas: Floats
    """[batch, readings]: the sigma of each leave-one-out residual."""
    local_variance: Floats
    """The part of each point's variance that its neighbours do not share."""
    errors: Floats
    """[batch, 4]: the board-wide errors of inlet, power, h and flow, each in its prior sigmas."""
    error_covariance: Floats
    """[batch, 4, 4]"""

    def __getitem__(self, rows: slice) -> "Estimate":
        return Estimate(*(value[rows] for value in vars(self).values()))


class Estimator:
    """Estimates boards of one model with one set of sensors. It keeps no state, so they all share it."""

    def __init__(self, model: CompiledModel, sensed: Sequence[int]) -> None:
        """`sensed` says what each reading senses, as `sensing_of` numbers it."""
        self.model, self.sensed = model, tuple(sensed)
        self.plant, self._prior = Plant(model), PriorCovariance(model.board)
        self.spread = self._prior.spread
        self.dies = dies_of(model.board)
        self.hottest_die = int(sensing_rows(model, [HOTTEST]).argmax()) if len(self.dies) else 0
        """Of the nominal board."""
        self.rows = sensing_rows(model, sensed)
        self._sensors = FusedSensors(model.board, sensed, self.rows)
        self._projection = Projection(self._sensors.matrix, self._prior.correlations)
        self._on_the_plate = [column for column, what in enumerate(sensed) if what == UNDER_THE_DIES]
        self._bounds = bounds_of(model.board, self.sensed)
        sensor_lag = min(self._sensors.matrix @ self.plant.point_lags, default=0.0)
        self._correction_lags = np.maximum(self.plant.point_lags - sensor_lag, 1e-9)

    def step(self, memory: Memory, seconds: Floats, conditions: Conditions, readings: Floats) -> Estimate:
        """Advances the open loop by `seconds`, and conditions it on the readings, as gaussian.py sets out.

        `readings` is z, as [batch, readings], with NaN where missing. The prior is N(m, P):

            y = z − H m          S = H P Hᵀ + R          K = P Hᵀ S⁻¹
            mean = m + K y       variance = diag(P − K H P)
        """
        open_loop = self.plant.advance(memory, seconds, conditions)
        prior_mean = open_loop.temperatures  # m
        residuals = readings - prior_mean @ self.rows.T
        for column in self._on_the_plate:
            residuals[:, column] += open_loop.mount @ self.rows[column]
        innovation = self._sensors.innovation(memory, seconds, residuals[:, self._sensors.indices])  # y, R

        prior = self._prior.at(open_loop, conditions, self._rise_scale(open_loop, innovation))  # P
        loadings = self._projection.loadings(prior)  # H U
        cross = self._projection.cross_covariance(prior, loadings)  # H P
        covariance = innovation_covariance(cross, self._projection.transposed, innovation.noise_variance)  # S
        posterior = Posterior(innovation.values, covariance)

        mean = prior_mean + self._lagged(memory, seconds, posterior.mean_shift(cross))
        variance = prior.diagonal() - posterior.variance_explained(cross)
        errors = posterior.mean_shift(loadings)
        scale = plate_scale(self.spread, open_loop, conditions, errors)
        sigma = self._prior.posterior_sigma(
            variance, prior.independent, posterior.chi_square(), innovation.age
        )
        fused = self._sensors.indices
        return Estimate(
            self._bounded(mean, readings),
            np.maximum(sigma, self._prior.least_sigma(memory, seconds, innovation, open_loop, conditions)),
            open_loop,
            scale,
            drift_of(memory, seconds, self.rows[fused], residuals[:, fused], open_loop, scale),
            residuals,
            *self._leave_one_out(posterior, residuals),
            prior.independent
            + UNSHARED_MOUNTING * prior.sigmas[0] ** 2
            + _UNSHARED_FIELD * prior.sigmas[1] ** 2,
            errors,
            np.eye(errors.shape[1]) - posterior.covariance_explained(loadings),
        )

    def _rise_scale(self, open_loop: OpenLoop, innovation: Innovation) -> Floats:
        """1 + Σ y / Σ H plate, as [batch, 1]. Errors go with the plate's real rise, not the modelled one."""
        rise = (open_loop.plate @ self._projection.transposed).sum(axis=1, keepdims=True)
        scale: Floats = 1 + innovation.values.sum(axis=1, keepdims=True) / np.maximum(rise, 1.0)
        return scale.clip(0.1, 1.5)

    def _lagged(self, memory: Memory, seconds: Floats, correction: Floats) -> Floats:
        """A point that is slower than the quickest sensor takes up its correction as much more slowly."""
        if not self.plant.has_point_lags:
            return correction
        retention = decay(seconds[:, None], self._correction_lags)
        return first_order_lag(memory, "correction", correction, retention)

    def _bounded(self, mean: Floats, readings: Floats) -> Floats:
        """Clips in place, so that no point lies beyond a measured extreme of its kind."""
        for column, bound, points in self._bounds:
            mean[:, points] = bound(mean[:, points], readings[:, column, None])
        return mean

    def _leave_one_out(self, posterior: Posterior, residuals: Floats) -> tuple[Floats, Floats]:
        """The leave-one-out residuals and their sigmas, in their places among all the readings."""
        fused = self._sensors.indices
        loo_residuals, loo_sigmas = np.full((2, *residuals.shape), np.nan)
        loo_residuals[:, fused], loo_sigmas[:, fused] = posterior.leave_one_out()
        loo_residuals[np.isnan(residuals)] = np.nan
        return loo_residuals, loo_sigmas

    def change(self, estimate: Estimate, seconds: float) -> Floats:
        """[batch, points]: how far each point moves in so many seconds, at the present power and fans."""
        foreseen = self.plant.change(estimate.open_loop, seconds, estimate.plate_scale)
        return foreseen + drifted(estimate.drift, seconds)

    def seconds_to_rise(self, estimate: Estimate, rises: Floats) -> Floats:
        """[batch]: until the first point has risen by its figure in [batch, points]; inf if not
        within an hour.
        """
        seconds = np.where((rises <= 0).any(axis=1), 0.0, np.inf)
        if not (np.isinf(seconds) & (self.change(estimate, _HORIZONS[-1]) >= rises).any(axis=1)).any():
            return seconds
        last_horizon, last_margin = 0.0, np.fmin.reduce(rises, axis=1)
        for horizon in _HORIZONS.tolist():
            margin = np.fmin.reduce(rises - self.change(estimate, horizon), axis=1)
            crossed = np.isinf(seconds) & (margin <= 0)
            share = last_margin[crossed] / (last_margin - margin)[crossed]
            seconds[crossed] = last_horizon + (horizon - last_horizon) * share
            last_horizon, last_margin = horizon, margin
        return seconds
