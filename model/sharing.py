"""How one figure for a board's power is shared among its sources.

Every argument is a batch; NaN is unknown.
"""

from dataclasses import replace

import numpy as np

from model.arrays import Floats
from model.board import Board


class PowerSharing:
    """The sources form up to three rails: the main one, the memory and those of constant power."""

    def __init__(self, board: Board) -> None:
        self._rail = board.memory_rail
        nominal = np.array([source.power for source in board.sources], dtype=float)
        constant = np.array([source.constant for source in board.sources])
        self._memory = (
            np.array([source.part == "memory" for source in board.sources]) & ~constant & bool(self._rail)
        )
        self._memory_points = np.pad(self._memory, (0, len(board.probes)))
        self._constant_watts = nominal[constant].sum()
        main = nominal * ~(constant | self._memory)
        weights = np.array(
            [
                main if main.any() else nominal if nominal.any() else nominal + 1,
                nominal * self._memory,
                nominal * constant,
            ]
        )
        self._present = weights.any(axis=1)
        self.patterns: Floats = weights[self._present] / weights[self._present].sum(axis=1, keepdims=True)
        """[rails, sources]: each source's share of each rail."""

    def rails(self, total: Floats, memory_load: Floats, memory_power: Floats) -> Floats:
        """[batch, rails] in watts."""
        constant = np.minimum(total, self._constant_watts)
        memory = np.zeros_like(total)
        if self._rail:
            share = np.interp(self.load(memory_load), self._rail.loads, self._rail.shares)
            assumed = np.minimum(share * (total - constant), self._rail.most)
            memory = np.minimum(np.where(np.isnan(memory_power), assumed, memory_power), total - constant)
        return np.array([total - constant - memory, memory, constant])[self._present].T

    def unevenness(self, rails: Floats, activity: Floats) -> Floats:
        """[batch, sources]: the watts that move within the main rail, where some sources work harder."""
        weights = self.patterns[0] * activity
        totals = weights.sum(axis=1, keepdims=True)
        shares = np.where(totals > 0, weights / np.maximum(totals, 1e-30), self.patterns[0])
        moved: Floats = rails[:, :1] * (shares - self.patterns[0])
        return moved

    def mount_gains(self, memory_load: Floats) -> Floats | float:
        """[batch, sources]: the factor on each mount resistance."""
        if self._rail is None:
            return 1.0
        return np.where(
            self._memory, np.interp(self.load(memory_load), self._rail.loads, self._rail.gains)[:, None], 1.0
        )

    def mount_spreads(self, memory_load: Floats) -> Floats | float:
        """[batch, points]: the rail's spread, which sets in between its two highest loads."""
        if self._rail is None or len(self._rail.loads) < 2:
            return 0.0
        spread = np.interp(self.load(memory_load), self._rail.loads[-2:], (0, self._rail.spread))
        return np.outer(spread, self._memory_points)

    def load(self, memory_load: Floats) -> Floats:
        return np.where(np.isnan(memory_load), self._rail.workload if self._rail else 0.0, memory_load)


def with_powers(board: Board, powers: Floats) -> Board:
    """Each source keeps its K/W, of which its pattern is a part."""
    sources = tuple(
        replace(source, power=watts, resistance=source.mount, pattern=0, constant=False)
        for source, watts in zip(board.sources, powers.tolist(), strict=True)
    )
    return replace(board, sources=sources, memory_rail=None)


def at_power(board: Board, watts: float) -> Board:
    """Constant sources keep their watts, and the others share the rest as they do the nominal power."""
    sharing, unknown = PowerSharing(replace(board, memory_rail=None)), np.array([np.nan])
    return with_powers(board, sharing.rails(np.array([watts]), unknown, unknown)[0] @ sharing.patterns)
