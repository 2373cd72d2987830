"""A meshed board, linearised at its nominal powers, as the compiler's problem.

The compiler asks about some 150 coolings and rates. A few of them are solved in full, and the equations are
then projected onto those solutions, where each further one is a small dense solve.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from model.arrays import Floats
from model.compiled import Steady, fan_levels
from model.problem import NUDGES, steady_of
from model.sharing import PowerSharing
from model.solvers.mesh.system import MeshSystem
from model.solvers.stepping import settle

_MIXES = 24
"""At other than the nominal fan speed, only so many mixes of the sources are solved in full."""
_RATE_RATIO = 14.0
_FASTEST_RATE = 10.0


class ReducedProblem:
    def __init__(self, system: MeshSystem, progress: Callable[[str], None]) -> None:
        self.board, self._stream = board, _ = system.board, system.stream
        self._system, self._progress = system, progress
        self._operating = (
            system.conducting(settle(system, progress)) if system.nonlinear else np.zeros(system.cells.nodes)
        )
        self._passive = system.passive(self._operating)
        # What the held nodes do: at their temperatures, and for each kelvin by which the ambient rises.
        self._lifts = np.array([system.held_at, system.held * -1.0]).T
        self._sources = system.weights[: len(board.sources)].T
        self._basis = np.empty((0, system.cells.nodes))

        each, rails = np.eye(len(board.sources)), PowerSharing(board).patterns
        mixes = (
            each
            if len(each) <= _MIXES
            else np.vstack([rails, np.random.default_rng(0).normal(size=(_MIXES, len(each)))])
        )
        levels = fan_levels(board)
        for share in dict.fromkeys([1.0, levels[0], math.sqrt(levels[0]), levels[-1]]):
            self._learn(share, 0.0, each if share == 1 else mixes)
        if board.heat_capacity:
            slowest = 1 / self.longest_lag(levels[0])
            steps = max(math.ceil(math.log(_FASTEST_RATE / slowest) / math.log(_RATE_RATIO)), 2)
            for s in np.geomspace(slowest, max(_FASTEST_RATE, 100 * slowest), steps + 1).tolist():
                self._learn(1.0 if s * self.longest_lag(1.0) > 1 else levels[0], s, mixes)

    def _learn(self, share: float, s: float, drives: Floats) -> None:
        system = self._system
        self._progress(f"solving {len(drives)} load(s) at {share:.0%} flow, s = {s:.3g}")
        system.set_flow(share)
        solve = system.linear_solver(self._operating, s, slope=False)
        loads = [self._sources @ drive for drive in drives]
        if system.held.any():
            loads += [
                self._passive @ lift + system.to_air(lift) + s * (system.capacity @ lift)
                for lift in self._lifts.T
            ]
        new = np.array([solve(load) for load in loads])
        new /= np.maximum(np.linalg.norm(new, axis=1, keepdims=True), 1e-300)
        for _ in range(2):
            new -= (new @ self._basis.T) @ self._basis
        _, sizes, directions = np.linalg.svd(new, full_matrices=False)
        self._basis = np.vstack([self._basis, directions[sizes > 1e-7] * system.free])

        span = np.vstack([self._lifts.T, self._basis]).T
        self._matrices = [
            self._basis @ (matrix @ span) for matrix in (self._passive, system.forced, system.capacity)
        ]
        self._strips = self._stream.to_strips @ span if self._stream else np.empty((0, span.shape[1]))
        self._loads, self._outputs = self._basis @ self._sources, system.weights @ span

    def _columns(self, film_scale: float, share: float, s: float, drives: Floats | None = None) -> Floats:
        """Each point's excess over the inlet: from the held faces, per K of inlet, then for each drive."""
        passive, forced, capacity = self._matrices
        matrix = passive + film_scale * forced + s * capacity
        if self._stream:
            matrix -= self._strips[:, 2:].T @ self._stream.giving_back(film_scale, share) @ self._strips
        loads = self._loads if drives is None else self._loads @ drives.T
        columns: Floats = self._outputs[:, 2:] @ np.linalg.solve(
            matrix[:, 2:], np.hstack([-matrix[:, :2], loads])
        )
        columns[:, :2] += self._outputs[:, :2]
        columns[:, 2:] *= np.array([[point.coupling] for point in self.board.points])
        return columns

    def _film_scale(self, share: float) -> float:
        return math.pow(share, self.board.airflow.exponent if self.board.airflow else 0.0)

    def steady_levels(self, shares: Sequence[float]) -> list[Steady]:
        return [
            steady_of(
                self.board,
                [self._columns(self._film_scale(share) * nudge, share, 0) for nudge in NUDGES],
                [self._columns(self._film_scale(share), share * nudge, 0) for nudge in NUDGES[1:]],
            )
            for share in shares
        ]

    def in_laplace(self, shares: Sequence[float], rates: Floats, drives: Floats | None = None) -> Floats:
        return np.array(
            [
                [self._columns(self._film_scale(share), share, s, drives) for s in row]
                for share, row in zip(shares, rates.tolist(), strict=True)
            ]
        )

    def longest_lag(self, share: float) -> float:
        passive, forced, capacity = (matrix[:, 2:] for matrix in self._matrices)
        conducting = np.linalg.eigvals(
            np.linalg.solve(passive + self._film_scale(share) * forced, capacity)
        ).real.max(initial=1e-6)
        flushing = (
            (self.board.heat_capacity or 0) / (self.board.airflow.capacity_rate * share)
            if self.board.airflow
            else 0
        )
        return float(1.3 * conducting + flushing)
