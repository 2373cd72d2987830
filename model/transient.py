"""A board in time, for any power in each source. The state is each power through each lag."""

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.compiled import Steady


class Transient:
    def __init__(self, board: Board, steady: Steady, time_constants: Floats, residues: Floats) -> None:
        """`residues` is [poles, points, sources]. It starts settled, with no power."""
        self._at_rest = steady.held + steady.inlet_weight * board.ambient
        self._time_constants = time_constants[:, None]
        self._residues = np.ascontiguousarray(residues.transpose(1, 0, 2)).reshape(len(board.points), -1)
        self._lagged = np.zeros((len(time_constants), len(board.sources)))
        self._seconds, self._decay = 0.0, np.ones_like(self._lagged)

    def step(self, powers: Floats, seconds: float) -> Floats:
        """°C at every point once these watts have held for so long. Exact for a step of any length."""
        if seconds != self._seconds:
            self._seconds = seconds
            self._decay[:] = np.exp(-np.minimum(seconds / self._time_constants, 200))
        self._lagged -= powers
        self._lagged *= self._decay
        self._lagged += powers
        temperatures: Floats = self._residues @ self._lagged.ravel() + self._at_rest
        return temperatures
