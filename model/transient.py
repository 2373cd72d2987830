"""A board in time, for any power in each source. The state is each power through each lag."""

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.compiled import Steady

_TOLERANCE = 2e-4
"""What condensing may change of a point's step response, as a share of its final rise."""
_TRICKLE = 1e-15
"""Watts. Without it, idle lags decay into subnormal numbers, which are slow."""


class Transient:
    def __init__(self, board: Board, steady: Steady, time_constants: Floats, residues: Floats) -> None:
        """`residues` is [poles, points, sources]. It starts settled, with no power."""
        self._at_rest = steady.held + steady.inlet_weight * board.ambient
        self._time_constants = time_constants
        self._mixes, shapes = _condense(time_constants, residues)
        # A step's time goes on reading this matrix. Its terms do not cancel, so single precision is enough.
        self.matrix = np.ascontiguousarray(np.hstack(list(shapes)), np.float32)
        """[points, mixes × sources]"""
        self._mixed = np.zeros((len(shapes), len(board.sources)), np.float32)
        self._flat = self._mixed.reshape(-1)
        self._now, self._next = (_Buffer(len(time_constants), *self._mixed.shape) for _ in range(2))
        self._seconds, self.update = 0.0, self._update(0.0)

    def step(self, powers: Floats, seconds: float) -> Floats:
        """°C at every point once these watts have held for so long. Exact for a step of any length."""
        if seconds != self._seconds:
            self._seconds, self.update = seconds, self._update(seconds)
        now, after = self._now, self._next
        np.add(powers, _TRICKLE, now.powers)
        self.update.dot(now.inputs, after.outputs)
        self._now, self._next = after, now
        self._mixed[...] = after.mixed
        temperatures: Floats = self.matrix.dot(self._flat).astype(float)
        temperatures += self._at_rest
        return temperatures

    def _update(self, seconds: float) -> Floats:
        """From the powers and the lags, to the lags a step later and their mixes."""
        kept = np.exp(-np.minimum(seconds, 100 * self._time_constants) / self._time_constants)
        lags = np.column_stack([1 - kept, np.diag(kept)])
        return np.vstack([lags, self._mixes @ lags])


class _Buffer:
    """Rows over the sources: the powers, each lag, then each mix of lags."""

    def __init__(self, poles: int, mixes: int, sources: int) -> None:
        rows = np.zeros((1 + poles + mixes, sources))
        self.powers, self.inputs = rows[0], rows[: 1 + poles]
        self.outputs, self.mixed = rows[1:], rows[1 + poles :]


def _condense(time_constants: Floats, residues: Floats) -> tuple[Floats, Floats]:
    """Mixes [few, poles] and shapes [few, points, sources] that respond as the residues do.

    The step responses of all pairs of a point and a source are made of a few curves. The first shape is the
    steady response, and the other mixes vanish once settled, so the steady state stays exact.
    """
    sizes = abs(residues.sum(axis=0)).sum(axis=1, keepdims=True)
    sizes = np.maximum(sizes, max(1e-3 * sizes.max(), 1e-12))
    rest = (residues / sizes).reshape(len(residues), -1)
    steady = rest.sum(axis=0)
    along_steady = rest @ steady / max(steady @ steady, 1e-300)
    rest -= np.outer(along_steady, steady)

    times = np.geomspace(4 * time_constants[1], 4 * time_constants[-1], 2 * len(time_constants))
    curves, gains, shapes = np.linalg.svd(
        np.exp(-times[:, None] / time_constants) @ rest, full_matrices=False
    )
    error, count = (curves * gains) @ shapes, 0
    while count < len(gains) and abs(error).reshape(-1, residues.shape[2]).sum(axis=1).max() > _TOLERANCE:
        error -= np.outer(curves[:, count] * gains[count], shapes[count])
        count += 1
    mixes = np.vstack([along_steady, shapes[:count] @ rest.T])
    return mixes, np.vstack([steady, shapes[:count]]).reshape(-1, *residues.shape[1:]) * sizes
