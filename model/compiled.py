"""What every solver yields: a board's steady response at a few fan speeds, ready to evaluate."""

import math
from bisect import bisect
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


def fan_levels(board: Board) -> tuple[float, ...]:
    """The shares of the nominal flow at which a board is solved, rising. 1 is always among them."""
    air = board.airflow
    if air is None or air.fan_speed is None:
        return (1.0,)
    steps = max(2, math.ceil(-math.log(air.stopped) / math.log(_LEVEL_RATIO)))
    return (*(air.stopped ** (step / steps) for step in range(steps, 0, -1)), 1.0, _FASTEST)


class CompiledModel:
    def __init__(self, board: Board, levels: Sequence[Steady]) -> None:
        """`levels` holds one response for each of `fan_levels(board)`."""
        self.board = board
        self.names = tuple(point.name for point in board.points)
        self.fan_levels = fan_levels(board)
        self.levels = tuple(levels)
        self._nominal = self.levels[self.fan_levels.index(1.0)]
        self._latest: tuple[float | None, Steady] = (None, self._nominal)

    def flow_share(self, fan: float | None = None) -> float:
        """The share of the nominal flow at this rpm. A fan beyond the fastest level cools no further."""
        air = self.board.airflow
        if fan is None or air is None or air.fan_speed is None:
            return 1.0
        return min(max(self.fan_levels[0], fan / air.fan_speed), self.fan_levels[-1])

    def at(self, fan: float | None = None) -> Steady:
        """The response at this rpm. None is the nominal speed."""
        if fan is None:
            return self._nominal
        latest_fan, steady = self._latest
        if fan != latest_fan:
            steady = self._interpolate(self.flow_share(fan))
            self._latest = (fan, steady)
        return steady

    def temperatures(self, powers: ArrayLike, inlet: float | None = None, fan: float | None = None) -> Floats:
        """°C at every point, for watts [sources] or a batch [n, sources]. The inlet defaults to ambient."""
        steady = self.at(fan)
        result: Floats = np.dot(powers, steady.influence.T)
        result += steady.held + steady.inlet_weight * (self.board.ambient if inlet is None else inlet)
        return result

    def _interpolate(self, share: float) -> Steady:
        shares = self.fan_levels
        if share in shares:
            return self.levels[shares.index(share)]
        first = max(0, min(bisect(shares, share) - _LEVELS_BLENDED // 2, len(shares) - _LEVELS_BLENDED))
        near = slice(first, first + _LEVELS_BLENDED)
        weights = _lagrange([_coordinate(level) for level in shares[near]], _coordinate(share))
        each_field = zip(*(level.arrays for level in self.levels[near]), strict=True)
        return Steady(*(_blend(weights, arrays) for arrays in each_field))


def _coordinate(share: float) -> float:
    """Resistances go as powers of the flow between 0 and −1: nearly a low polynomial in this."""
    return math.pow(share, -0.25)


def _lagrange(nodes: Sequence[float], x: float) -> list[float]:
    return [math.prod((x - other) / (node - other) for other in nodes if other != node) for node in nodes]


def _blend(weights: Sequence[float], arrays: Sequence[Floats]) -> Floats:
    total = np.zeros_like(arrays[0])
    for weight, array in zip(weights, arrays, strict=True):
        total += weight * array
    return total
