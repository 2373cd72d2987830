"""What the model does not know, as the pattern of temperature that each unknown would cause at one sigma."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.estimation.conditions import POWER_SIGMA, Conditions
from model.estimation.plant import OpenLoop
from model.sharing import PowerSharing

INLET_SIGMA = {"measured": 1.0, "unknown": 12.0}
_COOLING = 0.3
_MOUNTING = 0.25
_FIELD = 0.07
_SCATTER = 0.08
_SENSOR = 0.7
_GENERIC = 1.5
_FIELD_REACH = 0.3
"""How far an error of the smooth field reaches, as a share of the board's sides."""
_FAR_OUTSIDE = 0.5
"""Calibration counts for nothing this far outside its range, as a share of the range's top."""


@dataclass(frozen=True, eq=False)
class Unknowns:
    common: Floats
    """[4, batch, points]: inlet, power, film and flow, each one unknown for the whole board."""
    correlated: tuple[Floats, Floats]
    """[batch, points], one for each of `PriorCovariance.kernels`."""
    own_variance: Floats
    """[batch, points]: what each point does by itself, the error of a sensor on it included."""


class PriorCovariance:
    def __init__(self, board: Board) -> None:
        self._board, self._sharing = board, PowerSharing(board)
        self._widening = _GENERIC if board.generic else 1.0
        parts = np.array([point.part for point in board.points])
        places = np.array([point.at for point in board.points]) / board.size / _FIELD_REACH
        self.kernels = (
            0.8 * (parts[:, None] == parts) + 0.2 * np.eye(len(parts)),
            np.exp(-0.5 * ((places[:, None] - places) ** 2).sum(axis=2)),
        )
        """[points, points]: the correlation of the errors of mounting, and of the smooth field."""
        self._calibrated = np.array([point.sigma is not None for point in board.points])
        self._at_rest, self._at_full = np.array([point.sigma or (0, 0) for point in board.points]).T ** 2.0
        self._full_power = max(board.calibrated.get("power", (0, board.power))[1], 1e-9)
        self._full_mount = np.zeros(len(parts))
        self._full_mount[: len(board.sources)] = [source.mount * source.power for source in board.sources]

    def unknowns(self, open_loop: OpenLoop, conditions: Conditions, rise_scale: Floats) -> Unknowns:
        """`rise_scale` is how far the board really is over the air, as a share of what the model says."""
        outside = self._outside(conditions)[:, None]
        power_sigma = conditions.power_sigma[:, None]
        plate, mount = open_loop.plate * rise_scale, open_loop.mount
        # Warm air reaches neighbours alike, so only the rise over the local air scatters from part to part.
        own = (_SCATTER * self._widening * (plate * (1 - open_loop.flow_share) + mount)) ** 2 + _SENSOR**2
        if self._calibrated.any():
            # Where calibration has measured a point's error, that replaces what was assumed of it.
            unsure = np.where(self._calibrated, outside, 1.0)
            share = np.minimum(conditions.power[:, None] / self._full_power, 1.5) ** 2
            measured = np.maximum(
                self._at_rest + (self._at_full - self._at_rest) * share,
                np.minimum(self._at_rest, self._at_full),
            )
            own = (
                own * unsure**2 + measured + (self._calibrated * outside * _MOUNTING * self._full_mount) ** 2
            )
            by_power = mount * np.maximum(unsure, 1 - POWER_SIGMA["measured"] / power_sigma)
            plate, mount = plate * unsure, mount * unsure
        else:
            by_power = mount

        inlet_sigma = np.where(np.isnan(conditions.inlet), INLET_SIGMA["unknown"], INLET_SIGMA["measured"])
        common, by_cooling = np.empty((4, *plate.shape)), open_loop.plate * _COOLING
        np.multiply(open_loop.inlet_weight, inlet_sigma[:, None], out=common[0])
        np.multiply(open_loop.plate + by_power, power_sigma, out=common[1])
        np.multiply(open_loop.film_share, by_cooling, out=common[2])
        np.multiply(open_loop.flow_share, by_cooling, out=common[3])
        widening = self._widening * (1 + (outside * ~self._calibrated if self._calibrated.any() else outside))
        return Unknowns(common, (mount * (_MOUNTING * widening), plate * (_FIELD * widening)), own)

    @staticmethod
    def plate_scale(open_loop: OpenLoop, conditions: Conditions, sigmas: Floats) -> Floats:
        """By what factor the plate's rise grows, with the common unknowns at these [batch, 4] sigmas."""
        scale = open_loop.film_share * (_COOLING * sigmas[:, 2:3])
        scale += open_loop.flow_share * (_COOLING * sigmas[:, 3:])
        scale += 1 + conditions.power_sigma[:, None] * sigmas[:, 1:2]
        return scale.clip(0.1, 4, out=scale)

    def sigma(self, variance: Floats, own: Floats, misfit: Floats, sensors: int, unseen: Floats) -> Floats:
        """`misfit` is the sensors' chi-square, and `unseen` goes to 1 as they all fall silent."""
        if self._calibrated.any():
            # While the sensors read as they did in calibration, the room and the cooling are likely as they
            # were.
            changed = np.where(self._calibrated, np.maximum(np.minimum(misfit, 1), unseen), 1)
            variance = np.minimum(variance, own + (variance - own) * changed)
        # Sensors that no choice of the unknowns explains show that the model is worse than was assumed.
        sigma: Floats = np.sqrt(np.maximum(variance, 0.01) * np.maximum(misfit / (sensors + 1), 1))
        return sigma

    def _outside(self, conditions: Conditions) -> Floats:
        """From 0 within the calibrated range to 1 far outside it."""
        outside = np.zeros(len(conditions))
        for name, (low, high) in self._board.calibrated.items():
            value = (
                self._sharing.load(conditions.memory_load)
                if name == "memory_load"
                else getattr(conditions, name)
            )
            span = 1.0 if name == "memory_load" else max(high, 1e-9)
            # Fan speed acts on every part alike, and the sensors see that, so it counts for less.
            weight = 0.3 if name == "fan" else 1.0
            outside = np.fmax(
                outside, weight * np.minimum(np.maximum(low - value, value - high) / span / _FAR_OUTSIDE, 1)
            )
        return outside
