"""A measured die that is far hotter than the model and its neighbours imply."""

from functools import lru_cache

import numpy as np

from agent.core.snapshot import Finding
from agent.diagnosis.standing import Standing
from agent.estimate.tracker import Tracked
from model.arrays import Indices
from model.estimation.estimator import Estimator
from model.estimation.sensing import dies_of

_FEWEST = 8
_NEIGHBOURS = 6
_LEAST_EXCESS = 15.0
_SCATTERS = 6.0
_CONFIRM = 60.0
_CLEARS = 0.7


class ChipCheck:
    """For one board."""

    def __init__(self) -> None:
        self.standing: Standing[str] = Standing()

    def judge(self, board: str, tracked: Tracked, now: float) -> None:
        estimator = tracked.estimator
        if len(estimator.sensed) < _FEWEST:
            return
        columns, near = _neighbours(estimator)
        residuals, readings = tracked.estimate.residuals[0, columns], tracked.readings[columns]
        read = np.isfinite(residuals)
        if read.sum() < _FEWEST or (np.ptp(residuals[read]) < _LEAST_EXCESS and not self.standing.active):
            return
        filled = np.where(read, residuals, np.median(residuals[read]))
        # A chip's place is often assumed, so it must stand out in the chain as well as on the board.
        excess = residuals - np.median(filled[near], axis=2).max(axis=0)
        scatter = 1.4826 * np.median(np.abs(excess[read] - np.median(excess[read])))
        bound = max(_LEAST_EXCESS, _SCATTERS * float(scatter))
        # A dead chip that still reports is as warm as the rest, though the model gives it no power.
        hot = (excess >= bound) & (readings >= np.median(readings[read]) + bound / 2)

        def name_of(die: int) -> str:
            return estimator.model.names[estimator.sensed[int(columns[die])]]

        suspects = {}
        for die in sorted(np.flatnonzero(hot).tolist(), key=lambda die: -excess[die]):
            name, value = name_of(die), float(readings[die])
            fact = f"{name} reads {value:.1f} °C, {excess[die]:.0f} K over what its neighbours imply"
            advice = "Check its heat sink and thermal paste."
            suspects[name] = Finding(board, "chip_hot", fact, advice, name, "measured", value), _CONFIRM
        sound = (name_of(die) for die in np.flatnonzero(excess < _CLEARS * bound).tolist())
        self.standing.update(now, suspects, sound)


@lru_cache(maxsize=128)
def _neighbours(estimator: Estimator) -> tuple[Indices, Indices]:
    """The readings that are dies, and [2, dies, neighbours]: the nearest on the board and in the chain."""
    board, sensed = estimator.model.board, np.array(estimator.sensed)
    columns = np.flatnonzero(np.isin(sensed, dies_of(board)))
    dies = sensed[columns]
    places = np.array([board.sources[die].at for die in dies]).reshape(-1, 2)
    distances = np.linalg.norm(places[:, None] - places, axis=2), np.abs(dies[:, None] - dies)
    return columns, np.argsort(distances, axis=2, kind="stable")[:, :, 1 : _NEIGHBOURS + 1]
