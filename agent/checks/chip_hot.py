"""A measured die that is far hotter than the model and its neighbours imply."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from agent.checks.base import Check
from agent.checks.baselines import SIGMA_PER_MAD
from agent.core.board_snapshot import Comparison
from agent.core.observation import KeyStates, Observation
from agent.core.snapshot import Snapshot
from model.arrays import Indices
from model.compiled import CompiledModel
from model.estimation.sensing import dies_of

_FEWEST = 8
_NEIGHBOURS = 6
_LEAST_EXCESS = 15.0
_SCATTERS = 6.0
_HOLD = 60.0
_CLEARS = 0.7


class ChipHot(Check):
    kind, slow = "chip_hot", True

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        for board in snapshot.boards:
            if board.review and len(board.review.seen.sensed) >= _FEWEST:
                yield from self._judge(board.id, board.review.seen, self.own(states))

    def _judge(self, board: str, seen: Comparison, states: KeyStates) -> Iterator[Observation]:
        columns, near = _neighbours(seen.model, seen.sensed)
        residuals, readings = seen.residuals[columns], seen.readings[columns]
        read = np.isfinite(residuals)
        if read.sum() < _FEWEST or (np.ptp(residuals[read]) < _LEAST_EXCESS and not states):
            return
        filled = np.where(read, residuals, np.median(residuals[read]))
        # A chip's place is often assumed, so it must stand out in the chain as well as on the board.
        excess = residuals - np.median(filled[near], axis=2).max(axis=0)
        scatter = SIGMA_PER_MAD * np.median(np.abs(excess[read] - np.median(excess[read])))
        bound = max(_LEAST_EXCESS, _SCATTERS * float(scatter))
        # A dead chip that still reports is as warm as the rest, though the model gives it no power.
        hot = (excess >= bound) & (readings >= np.median(readings[read]) + bound / 2)
        for die in np.flatnonzero(read if states else hot):
            name = seen.model.names[seen.sensed[columns[die]]]
            key, value = self.key(board, name), float(readings[die])
            if hot[die]:
                figures = {"excess": float(excess[die])}
                yield Observation(key, "bad", "chip_hot", _HOLD, name, "measured", value, figures=figures)
            elif (state := states.get(key)) and (excess[die] < _CLEARS * bound or not state.firing):
                yield state.recovered()


@lru_cache(maxsize=128)
def _neighbours(model: CompiledModel, sensed: tuple[int, ...]) -> tuple[Indices, Indices]:
    """The readings that are dies, and [2, dies, neighbours]: the nearest on the board and in the chain."""
    columns = np.flatnonzero(np.isin(sensed, dies_of(model.board)))
    dies = np.array(sensed)[columns]
    places = np.array([model.board.sources[die].at for die in dies]).reshape(-1, 2)
    distances = np.linalg.norm(places[:, None] - places, axis=2), np.abs(dies[:, None] - dies)
    return columns, np.argsort(distances, axis=2, kind="stable")[:, :, 1 : _NEIGHBOURS + 1]
