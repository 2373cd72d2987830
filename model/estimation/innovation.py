"""Which readings are fused, and the innovation y and noise R that they give. gaussian.py has the symbols."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.estimation.memory import NEVER, Memory, decay, first_order_lag
from model.estimation.sensing import PLACE_SIGMA, dies_of

_MOST_FUSED = 24
"""Readings of single points. Where every die is read, so many say all that they can about the rest."""
_FRESH_NOISE = 0.01
"""K². It keeps S invertible where two readings sense one point. A sensor's real error is part of P."""
_NOISE_GROWTH = 0.02
"""K² a second, by which the last residual of a sensor that has gone silent loses its worth."""
_MOST_JITTER = 10.0
"""K. A rise beyond this passes a sensor's smoothing at once."""


class Innovation(NamedTuple):
    """Arrays are [batch, fused readings]."""

    values: Floats
    """y, in K: each reading less the open loop, smoothed. A silent sensor keeps its last one."""
    age: Floats
    """The seconds since each was read. NEVER or more for one that must count for nothing."""
    place_variance: Floats
    """[fused readings]: K² more for a sensor whose place is unknown, so that it counts for less."""

    @property
    def noise_variance(self) -> Floats:
        """The diagonal of R."""
        return _FRESH_NOISE + self.place_variance + _NOISE_GROWTH * self.age


class FusedSensors:
    """Those of a board's readings that correct its model."""

    def __init__(self, board: Board, sensed: Sequence[int], rows: Floats) -> None:
        """`sensed` is numbered as by `sensing_of`, and `rows` is what `sensing_rows` makes of it."""
        targets, dies = np.array(sensed, int), dies_of(board)
        statistics, single = np.flatnonzero(targets < 0), np.flatnonzero(targets >= 0)
        evenly = np.linspace(0, len(single) - 1, min(len(single), _MOST_FUSED)).round().astype(int)
        self.indices = np.union1d(statistics, single[evenly])
        """Their places among all the readings."""
        self.matrix = rows[self.indices]
        """H, the observation matrix: [fused readings, points]."""
        self._smoothing = self.matrix @ [max(point.smoothing, 1e-9) for point in board.points]
        self._place_variance = np.array([PLACE_SIGMA.get(what, 0.0) for what in targets[self.indices]]) ** 2
        is_die = np.isin(targets, dies)
        self._is_statistic, self._is_die = targets[self.indices] < 0, is_die[self.indices]
        self._statistics_redundant = len(statistics) > 0 and 2 * is_die.sum() > len(dies)

    def innovation(self, memory: Memory, seconds: Floats, residuals: Floats) -> Innovation:
        """From z − H m for each fused reading, with NaN where it is missing."""
        missing = np.isnan(residuals)
        silent = missing * 1.0
        retention = np.maximum(silent, decay(seconds[:, None], self._smoothing))
        # A weighted mean, so that a sensor that has just begun is not smoothed towards zero.
        weight = first_order_lag(memory, "sensor weight", 1 - silent, retention)
        weighted = first_order_lag(memory, "sensor residual", np.where(missing, 0, residuals), retention)
        values = np.fmax(weighted / np.maximum(weight, 1e-30), residuals - _MOST_JITTER)

        age = memory.recurrence("sensor age", silent, silent * seconds[:, None]) + NEVER * (weight == 0)
        if self._statistics_redundant:
            # Beside the dies themselves they add nothing, and an extreme would be put on the wrong one.
            age += NEVER * np.outer(~missing[:, self._is_die].all(axis=1), self._is_statistic)
        return Innovation(values, age, self._place_variance)
