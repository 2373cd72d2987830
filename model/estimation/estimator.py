"""The open-loop model, corrected by the sensors.

Each correction rests on the present readings alone. So a true rise shows at once however fast it is, and no
fault is ever learnt away.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.memory import NEVER, Memory, decay, follow
from model.estimation.plant import OpenLoop, Plant
from model.estimation.prior_covariance import PriorCovariance
from model.estimation.sensing import MEAN, bounds_of, dies_of, sensing_rows

_MOST_FUSED = 24
_FADING = 0.02
"""K² a second, by which the last word of a sensor that has gone silent loses its worth."""
_MOST_JITTER = 10.0
"""K. A rise beyond this passes a sensor's smoothing at once."""
_HORIZONS = np.geomspace(1, 3600, 26)


@dataclass(frozen=True, eq=False)
class Estimate:
    """Arrays are [batch, points]."""

    mean: Floats
    sigma: Floats
    open_loop: OpenLoop
    plate_scale: Floats
    """How much more the plate rises than the model says, by the sensors."""
    residuals: Floats
    """[batch, readings]: each reading less the model alone; NaN where there was none."""
    loo_residuals: Floats
    """[batch, readings]: each reading less what the other sensors imply; NaN where it was not fused."""
    loo_sigmas: Floats

    def __getitem__(self, rows: slice) -> "Estimate":
        return Estimate(*(value[rows] for value in vars(self).values()))


class Estimator:
    """For one model and one set of sensors. It keeps no state, so all such boards share it."""

    def __init__(self, model: CompiledModel, sensed: Sequence[int]) -> None:
        """`sensed` says what each reading senses, as `sensing_of` numbers it."""
        self.model, self.sensed = model, tuple(sensed)
        self.plant, self._doubt = Plant(model), PriorCovariance(model.board)
        self.rows = sensing_rows(model, sensed)
        what, dies = np.array(sensed, int), dies_of(model.board)
        statistics, single = np.flatnonzero(what < 0), np.flatnonzero(what >= 0)
        # Where every die is read, a spread of them says all that they can about the rest.
        spread = np.linspace(0, len(single) - 1, min(len(single), _MOST_FUSED)).round().astype(int)
        self._fused = np.union1d(statistics, single[spread])
        self._statistics, self._means = what[self._fused] < 0, np.flatnonzero(what[self._fused] == MEAN)
        self._dies = np.isin(what[self._fused], dies) & (2 * np.isin(what, dies).sum() > len(dies))
        """The fused readings of dies, if most dies are read."""
        self._rows = self.rows[self._fused]
        self._columns, self._entries = self._rows.T.copy(), np.nonzero(self._rows)
        self._identity = np.eye(len(self._rows))
        self._kernels = [self._rows @ kernel for kernel in self._doubt.kernels]
        self._bounds = bounds_of(model.board, self.sensed)
        self._smoothing = self._rows @ [max(point.smoothing, 1e-9) for point in model.board.points]
        sensor_lag = min(self._rows @ self.plant.own_lags, default=0.0)
        self._correction_lags = np.maximum(self.plant.own_lags - sensor_lag, 1e-9)

    def step(self, memory: Memory, seconds: Floats, conditions: Conditions, readings: Floats) -> Estimate:
        """`seconds` have passed since the last step. `readings` is [batch, readings], NaN where missing."""
        open_loop = self.plant.advance(memory, seconds, conditions)
        alone = open_loop.base + open_loop.plate + open_loop.mount
        residuals = readings - alone @ self.rows.T
        missing = np.isnan(residuals[:, self._fused]) * 1.0
        kept = np.maximum(missing, decay(seconds[:, None], self._smoothing))
        # A sensor that has never spoken has no weight, and one that has just begun has all of its own.
        weight = follow(memory, "sensor weight", 1 - missing, kept)
        held = follow(memory, "sensor residual", np.where(missing, 0, residuals[:, self._fused]), kept)
        held = np.fmax(held / np.maximum(weight, 1e-30), residuals[:, self._fused] - _MOST_JITTER)
        age = memory.carry("sensor age", missing, missing * seconds[:, None]) + NEVER * (weight == 0)
        if self._statistics.any() and self._dies.any():
            # Beside the dies themselves they add nothing, and an extreme would be put on the wrong one.
            age += NEVER * np.outer((missing[:, self._dies] == 0).any(axis=1), self._statistics)

        rise = (open_loop.plate @ self._columns).sum(axis=1, keepdims=True)
        rise_scale = (1 + held.sum(axis=1, keepdims=True) / np.maximum(rise, 1.0)).clip(0.1, 1.5)
        unknowns = self._doubt.unknowns(open_loop, conditions, rise_scale)
        common_at_sensors = (unknowns.common @ self._columns).transpose(1, 2, 0).copy()
        with_sensors = common_at_sensors @ unknowns.common.transpose(1, 0, 2)
        sensors, points = self._entries
        with_sensors[:, sensors, points] += self._rows[sensors, points] * unknowns.own_variance[:, points]
        variance = np.einsum("ubp,ubp->bp", unknowns.common, unknowns.common) + unknowns.own_variance
        for pattern, kernel, whole in zip(
            unknowns.correlated, self._kernels, self._doubt.kernels, strict=True
        ):
            # A product with a diagonal matrix is far quicker than broadcasting over short rows.
            term = ((pattern @ self._columns)[:, :, None] * self._identity).reshape(
                held.size, len(kernel)
            ) @ kernel
            term = term.reshape(with_sensors.shape)
            for place in self._means:  # Spread over many points, so the pattern is no plain factor.
                term[:, place] = (pattern * self._rows[place]) @ whole
            term *= pattern[:, None]
            with_sensors += term
            variance += pattern**2
        among = (with_sensors.reshape(-1, len(self._columns)) @ self._columns).reshape(
            *held.shape, held.shape[1]
        )
        np.einsum("bss->bs", among)[:] += 0.01 + _FADING * age
        precision = np.linalg.inv((among + among.transpose(0, 2, 1)) / 2)

        pull = (precision @ held[:, :, None]).transpose(0, 2, 1)
        correction = (pull @ with_sensors)[:, 0]
        variance -= np.einsum("bsp,bsp->bp", precision @ with_sensors, with_sensors)
        misfit = (pull[:, 0] * held).sum(axis=1, keepdims=True)
        unseen = np.minimum(age.min(axis=1, keepdims=True, initial=np.inf) / 60, 1)
        sigma = self._doubt.sigma(variance, unknowns.own_variance, misfit, len(self._rows), unseen)
        if self.plant.lagging:
            correction = follow(
                memory, "correction", correction, decay(seconds[:, None], self._correction_lags)
            )
        mean = alone + correction
        for column, bound, points in self._bounds:
            mean[:, points] = bound(mean[:, points], readings[:, column, None])

        plate_scale = self._doubt.plate_scale(open_loop, conditions, (pull @ common_at_sensors)[:, 0])
        loo_residuals, loo_sigmas = np.full((2, *readings.shape), np.nan)
        own_precision = np.diagonal(precision, axis1=1, axis2=2)
        loo_residuals[:, self._fused] = np.where(missing, np.nan, pull[:, 0] / own_precision)
        loo_sigmas[:, self._fused] = own_precision**-0.5
        return Estimate(mean, sigma, open_loop, plate_scale, residuals, loo_residuals, loo_sigmas)

    def change(self, estimate: Estimate, seconds: float) -> Floats:
        """[batch, points]: how far each point moves in so many seconds, at the present power and cooling."""
        return self.plant.change(estimate.open_loop, seconds, estimate.plate_scale)

    def seconds_to_rise(self, estimate: Estimate, rises: Floats) -> Floats:
        """[batch]: until the first point has risen by its figure in [batch, points]; inf if not
        within an hour.
        """
        seconds = np.where((rises <= 0).any(axis=1), 0.0, np.inf)
        if not (np.isinf(seconds) & (self.change(estimate, _HORIZONS[-1]) >= rises).any(axis=1)).any():
            return seconds
        then, short_then = 0.0, np.fmin.reduce(rises, axis=1)
        for horizon in _HORIZONS.tolist():
            short = np.fmin.reduce(rises - self.change(estimate, horizon), axis=1)
            reached = np.isinf(seconds) & (short <= 0)
            seconds[reached] = then + (horizon - then) * short_then[reached] / (short_then - short)[reached]
            then, short_then = horizon, short
        return seconds
