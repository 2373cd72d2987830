"""What every solver yields: a board's steady response at a few fan speeds, ready to evaluate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Floats
from model.board import Board

_FASTEST = 2.0
_LEVEL_RATIO = 2.2
_LEVELS_BLENDED = 6


@dataclass(frozen=True, eq=False)
class Steady:
    """The response at one fan speed: T = held + inlet_weight * T_inlet + influence @ P."""

    influence: Floats
    """[points, sources] in K/W: footprint means, mount resistance included."""
    inlet_weight: Floats
    """[points]. 1 unless a face is held."""
    held: Floats
    """[points] in °C: what the held faces contribute, and each point's offset."""
    film_sensitivity: Floats
    """[points, sources]: d influence / d ln h."""
    flow_sensitivity: Floats
    """[points, sources]: d influence / d ln capacity_rate."""

    def __post_init__(self) -> None:
        # Every device with this board shares these arrays.
        for array in self.arrays:
            array.flags.writeable = False

    @property
    def arrays(self) -> tuple[Floats, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))


@dataclass(frozen=True, eq=False)
class Lags:
    """How the plate follows the power of each rail: Σ residue / (1 + s τ).

    Mounts and own lags are left out.
    """

    time_constants: Floats
    """[levels, poles], rising."""
    residues: Floats
    """[levels, poles, points, rails] in K/W."""


def fan_levels(board: Board) -> tuple[float, ...]:
    """The shares of the nominal flow at which a board is solved, rising. 1 is always among them."""
    air = board.airflow
    if air is None or air.fan_speed is None:
        return (1.0,)
    steps = max(2, math.ceil(-math.log(air.stopped) / math.log(_LEVEL_RATIO)))
    return (*(air.stopped ** (step / steps) for step in range(steps, 0, -1)), 1.0, _FASTEST)


def flow_share(board: Board, fan: ArrayLike | None) -> Floats:
    """The share of the nominal flow at each rpm. None or NaN is nominal; past the top level is no cooler."""
    air, speeds = board.airflow, np.asarray(np.nan if fan is None else fan, dtype=float)
    if air is None or air.fan_speed is None:
        return np.ones_like(speeds)
    return np.where(np.isnan(speeds), 1.0, np.clip(speeds / air.fan_speed, air.stopped, _FASTEST))


class CompiledModel:
    def __init__(self, board: Board, levels: Sequence[Steady], lags: Lags) -> None:
        """`levels` holds one response for each of `fan_levels(board)`."""
        self.board = board
        self.names = tuple(point.name for point in board.points)
        self.fan_levels = fan_levels(board)
        self.levels = tuple(levels)
        self.lags = lags
        self._blends = _Blends(self.fan_levels)
        self._nominal = self.levels[self.fan_levels.index(1.0)]
        self._latest: tuple[float | None, Steady] = (None, self._nominal)

    def level_weights(self, fans: Floats) -> Floats:
        """[fans, levels]: the blend of levels that gives the response at each rpm."""
        return self._blends.weights(flow_share(self.board, fans))

    def at(self, fan: float | None = None) -> Steady:
        """The response at this rpm. None is the nominal speed."""
        if fan is None:
            return self._nominal
        latest_fan, steady = self._latest
        if fan != latest_fan:
            steady = self._interpolate(fan if fan > 0 else 0.0)
            self._latest = (fan, steady)
        return steady

    def temperatures(self, powers: ArrayLike, inlet: float | None = None, fan: float | None = None) -> Floats:
        """°C at every point, for watts [sources] or a batch [n, sources]. The inlet defaults to ambient."""
        steady = self.at(fan)
        result: Floats = np.dot(powers, steady.influence.T)
        result += steady.held + steady.inlet_weight * (self.board.ambient if inlet is None else inlet)
        return result

    def _interpolate(self, fan: float) -> Steady:
        if (share := float(flow_share(self.board, fan))) in self.fan_levels:
            return self.levels[self.fan_levels.index(share)]
        weights = self.level_weights(np.array([fan]))[0]
        each_field = zip(*(level.arrays for level in self.levels), strict=True)
        return Steady(*(_blend(weights, arrays) for arrays in each_field))


class _Blends:
    """Polynomial interpolation over the levels nearest to a share."""

    def __init__(self, shares: Sequence[float]) -> None:
        self._shares = np.array(shares)
        self._count = count = min(_LEVELS_BLENDED, len(shares))
        self._polynomials = np.zeros((len(shares) - count + 1, count, len(shares)))
        for first, polynomial in enumerate(self._polynomials):
            near = slice(first, first + count)
            polynomial[:, near] = np.linalg.inv(np.vander(_coordinate(self._shares[near]) - 1))

    def weights(self, shares: Floats) -> Floats:
        first = np.searchsorted(self._shares, shares, "right") - _LEVELS_BLENDED // 2
        window = np.minimum(np.maximum(first, 0), len(self._polynomials) - 1)
        each_window = np.vander(_coordinate(shares) - 1, self._count) @ self._polynomials
        weights: Floats = each_window[window, np.arange(len(shares))]
        return weights


def _coordinate(shares: Floats) -> Floats:
    """Resistances go as powers of the flow between 0 and −1: nearly a low polynomial in this."""
    return shares**-0.25


def _blend(weights: Floats, arrays: Sequence[Floats]) -> Floats:
    total = np.zeros_like(arrays[0])
    for weight, array in zip(weights, arrays, strict=True):
        if weight:
            total += weight * array
    return total
