"""How wrong the open loop may be before any sensor is read: the covariance P of its errors."""

from dataclasses import replace

import numpy as np

from model.arrays import Floats
from model.board import Board, Spread
from model.estimation.conditions import POWER_SIGMA, Conditions
from model.estimation.covariance import FactoredCovariance
from model.estimation.innovation import Innovation
from model.estimation.memory import Memory, decay, first_order_lag
from model.estimation.plant import OpenLoop
from model.sharing import PowerSharing

_MEASURED_INLET_SIGMA = 1.0
"""K"""
UNSHARED_MOUNTING = 0.2
"""Of the variance of a part's mounting: what parts of its kind do not share."""
_GENERIC_INFLATION = 1.5
"""The factor on the mounting, the field and the scatter of a board that describes no particular model."""
_FIELD_LENGTH_SCALE = 0.3
"""How far an error of the smooth field reaches, as a share of the board's sides."""
_FAR_OUTSIDE = 0.5
"""Calibration counts for nothing this far outside its range, as a share of the range's top."""
WORKING = 0.5
"""From this share of the highest calibrated power, the memory load tells one workload from another."""
_ANOTHER_UNIT = 3.0
"""K. Sensors that read this far beyond what calibration saw of them may be on any unit of the kind."""
_UNIT_SECONDS = 120.0
"""That is judged over so long, since spot samples of power make single residuals jump."""
INLET, POWER, FILM, FLOW = range(4)
"""The board-wide errors, in the order of the loadings."""


def assumed_spread(board: Board) -> Spread:
    """The board's own, or else the usual one, which is wider if the board is generic."""
    usual, factor = Spread(), _GENERIC_INFLATION if board.generic else 1.0
    return board.spread or replace(
        usual, mounting=usual.mounting * factor, field=usual.field * factor, scatter=usual.scatter * factor
    )


class PriorCovariance:
    """The assumed errors of one board's model, and those that its calibration measured."""

    def __init__(self, board: Board) -> None:
        self._board, self._sharing = board, PowerSharing(board)
        self.spread = board.spread or Spread()
        self._inflation = _GENERIC_INFLATION if board.generic and not board.spread else 1.0
        parts = np.array([point.part for point in board.points])
        places = np.array([point.at for point in board.points]) / board.size / _FIELD_LENGTH_SCALE
        self.correlations = (
            (1 - UNSHARED_MOUNTING) * (parts[:, None] == parts) + UNSHARED_MOUNTING * np.eye(len(parts)),
            np.exp(-0.5 * ((places[:, None] - places) ** 2).sum(axis=2)),
        )
        """[points, points]: the correlation of the errors of mounting, and of the smooth field."""
        self._calibrated = np.array([point.sigma is not None for point in board.points])
        self._any_calibrated = bool(self._calibrated.any())
        self._variance_range = np.array([point.sigma or (0, 0) for point in board.points]).T ** 2.0
        self._full_power = max(board.calibrated.get("power", (0, board.power))[1], 1e-9)
        self._offsets = np.array([max(point.offset, 0.0) for point in board.points])
        self._full_mount = np.zeros(len(parts))
        self._full_mount[: len(board.sources)] = [source.mount * source.power for source in board.sources]

    def at(self, open_loop: OpenLoop, conditions: Conditions, rise_scale: Floats) -> FactoredCovariance:
        """P. `rise_scale` is how far the board really is over the air, as a share of what the model says."""
        extrapolation = self._extrapolation(conditions)[:, None]
        plate, mount = open_loop.plate * rise_scale, open_loop.mount
        # Warm air reaches neighbours alike, so only the rise over the local air scatters from part to part.
        local_rise = plate * (1 - open_loop.flow_share) + mount
        independent = (self.spread.scatter * self._inflation * local_rise) ** 2 + self.spread.sensor**2
        mount_by_power, inflation = mount, self._inflation * (1 + extrapolation)
        if self._any_calibrated:
            # Where calibration has measured a point's error, that replaces what was assumed of it.
            assumed = np.where(self._calibrated, extrapolation, 1.0)
            independent = independent * assumed**2 + self._measured_variance(conditions, extrapolation)
            worse_power = 1 - POWER_SIGMA["measured"] / conditions.power_sigma[:, None]
            mount_by_power = mount * np.maximum(assumed, worse_power)
            plate, mount = plate * assumed, mount * assumed
            inflation = np.where(self._calibrated, self._inflation, inflation)
        mounting = np.hypot(
            self.spread.mounting * inflation, self._sharing.mount_spreads(conditions.memory_load)
        )
        sigmas = (mount * mounting, plate * (self.spread.field * inflation))
        loadings = _loadings(self.spread, open_loop, conditions, mount_by_power)
        return FactoredCovariance(loadings, sigmas, self.correlations, independent)

    def posterior_sigma(
        self, variance: Floats, independent: Floats, chi_square: Floats, ages: Floats
    ) -> Floats:
        """σ = √(variance · max(1, χ² / (sensors + 1))). `ages` is [batch, sensors], in seconds of silence.

        Sensors that the assumed errors cannot explain show that the model is worse than was assumed.
        """
        if self._any_calibrated:
            # While the sensors read as they did in calibration, the room and the cooling are likely as they
            # were, and a calibrated point has only its measured error.
            silence = np.minimum(ages.min(axis=1, keepdims=True, initial=np.inf) / 60, 1)
            changed = np.where(self._calibrated, np.maximum(np.minimum(chi_square, 1), silence), 1)
            variance = np.minimum(variance, independent + (variance - independent) * changed)
        sigma: Floats = np.sqrt(np.maximum(variance, 0.01) * np.maximum(chi_square / (ages.shape[1] + 1), 1))
        return sigma

    def least_sigma(
        self,
        memory: Memory,
        seconds: Floats,
        innovation: Innovation,
        open_loop: OpenLoop,
        conditions: Conditions,
    ) -> Floats | float:
        """A calibrated point has the spread of its kind once the sensors look like another unit's."""
        if "residual" not in self._board.calibrated:
            return 0.0
        low, high = self._board.calibrated["residual"]
        fresh = innovation.age == 0
        residual = (innovation.values * fresh).sum(axis=1) / np.maximum(fresh.sum(axis=1), 1)
        residual = first_order_lag(memory, "unit residual", residual, decay(seconds, np.array(_UNIT_SECONDS)))
        strangeness = (np.maximum(low - residual, residual - high) / _ANOTHER_UNIT).clip(0, 1) ** 2
        # A log at one load cannot tell an offset from a mount, so under load they vary alike.
        mount = open_loop.mount + np.outer(np.minimum(conditions.power / self._full_power, 1), self._offsets)
        local_rise = open_loop.plate * (1 - open_loop.flow_share) + open_loop.mount
        variance = (self.spread.mounting * mount) ** 2 + (self.spread.scatter * local_rise) ** 2
        sigma: Floats = np.outer(strangeness, self._calibrated) * np.sqrt(variance + self.spread.sensor**2)
        return sigma

    def _measured_variance(self, conditions: Conditions, extrapolation: Floats) -> Floats:
        """Calibration's own figure at this power, and a mounting error as it ceases to hold. 0 elsewhere."""
        at_rest, at_full = self._variance_range
        share = np.minimum(conditions.power[:, None] / self._full_power, 1.5) ** 2
        variance: Floats = np.maximum(at_rest + (at_full - at_rest) * share, np.minimum(at_rest, at_full))
        variance += (self._calibrated * extrapolation * self.spread.mounting * self._full_mount) ** 2
        return variance

    def _extrapolation(self, conditions: Conditions) -> Floats:
        """[batch]: from 0 within the calibrated range to 1 far outside it."""
        extrapolation = np.zeros(len(conditions))
        for name, (low, high) in self._board.calibrated.items():
            if name == "residual":
                continue
            # Fan speed acts on every part alike, and the sensors see that, so it counts for less.
            weight: Floats | float = 0.3 if name == "fan" else 1.0
            if name == "memory_load":
                value, span = self._sharing.load(conditions.memory_load), 1.0
                weight = np.minimum(conditions.power / (WORKING * self._full_power), 1)
            else:
                value, span = getattr(conditions, name), max(high, 1e-9)
            beyond = np.maximum(low - value, value - high) / span
            extrapolation = np.fmax(extrapolation, weight * np.minimum(beyond / _FAR_OUTSIDE, 1))
        return extrapolation


def _loadings(spread: Spread, open_loop: OpenLoop, conditions: Conditions, mount_by_power: Floats) -> Floats:
    """U, as [4, batch, points]: each point's sensitivity to a board-wide error, times that error's sigma."""
    inlet_sigma = np.where(np.isnan(conditions.inlet), spread.inlet, _MEASURED_INLET_SIGMA)
    loadings, by_cooling = np.empty((4, *open_loop.plate.shape)), open_loop.plate * spread.cooling
    np.multiply(open_loop.inlet_weight, inlet_sigma[:, None], out=loadings[INLET])
    np.multiply(open_loop.plate + mount_by_power, conditions.power_sigma[:, None], out=loadings[POWER])
    np.multiply(open_loop.film_share, by_cooling, out=loadings[FILM])
    np.multiply(open_loop.flow_share, by_cooling, out=loadings[FLOW])
    return loadings


def plate_scale(spread: Spread, open_loop: OpenLoop, conditions: Conditions, errors: Floats) -> Floats:
    """By what factor the plate's rise grows, given the board-wide errors in sigmas, as [batch, 4]."""
    scale = open_loop.film_share * (spread.cooling * errors[:, FILM, None])
    scale += open_loop.flow_share * (spread.cooling * errors[:, FLOW, None])
    scale += 1 + conditions.power_sigma[:, None] * errors[:, POWER, None]
    return scale.clip(0.1, 4, out=scale)
