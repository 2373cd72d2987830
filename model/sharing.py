"""How one figure for a board's power is shared among its sources."""

import numpy as np

from model.arrays import Floats
from model.board import Board


class PowerSharing:
    def __init__(self, board: Board) -> None:
        self._rail = board.memory_rail
        nominal = np.array([source.power for source in board.sources])
        fixed = np.array([source.fixed for source in board.sources])
        self._memory = (
            np.array([source.part == "memory" for source in board.sources]) & ~fixed & bool(self._rail)
        )
        self._fixed = nominal * fixed
        scaled = nominal * ~fixed
        self._scaled = scaled if scaled.any() else np.ones(len(nominal))

    def powers(
        self,
        total: float,
        memory_load: float | None = None,
        memory_power: float | None = None,
        activity: Floats | None = None,
    ) -> Floats:
        """Watts of each source. `activity` weights the sources, where some are known to work harder."""
        fixed = self._fixed * min(1.0, total / max(self._fixed.sum(), 1e-30))
        rest = max(total - fixed.sum(), 0.0)
        weights = self._scaled * ~self._memory
        if activity is not None and (weights * activity).any():
            weights = weights * activity
        if self._rail is None:
            powers: Floats = fixed + rest * weights / weights.sum()
            return powers
        if memory_power is None:
            share = np.interp(self._load(memory_load), self._rail.loads, self._rail.shares)
            memory_power = min(float(share) * rest, self._rail.most)
        memory_power = min(memory_power, rest)
        banks = self._scaled * self._memory
        powers = fixed + (rest - memory_power) * weights / weights.sum() + memory_power * banks / banks.sum()
        return np.asarray(powers)

    def mount_gains(self, memory_load: float | None = None) -> Floats:
        """The factor on each source's mount resistance."""
        gain = np.interp(self._load(memory_load), self._rail.loads, self._rail.gains) if self._rail else 1.0
        return np.where(self._memory, gain, 1.0)

    def _load(self, memory_load: float | None) -> float:
        return self._rail.workload if memory_load is None and self._rail else memory_load or 0.0
