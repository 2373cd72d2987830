"""What the slow diagnoses go by: a board that has settled at real load."""

import hashlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agent.core.snapshot import Power
from agent.estimate.tracker import Tracked
from model.arrays import Floats
from model.compiled import CompiledModel


@dataclass(frozen=True, slots=True)
class Evidence:
    board: str
    power: Power
    tracked: Tracked
    seconds: float
    """How much time it stands for."""
    loaded_since: float
    """Since when the board has been seen at load without a break."""

    @property
    def model_key(self) -> str:
        return _key_of(self.tracked.estimator.model)

    @property
    def residuals(self) -> Floats:
        residuals: Floats = self.tracked.estimate.residuals[0]
        return residuals

    def at_sensors(self, pattern: Floats) -> Floats:
        """From a figure of each point, as a batch of one, to that of each reading."""
        figures: Floats = self.tracked.estimator.rows @ pattern[0]
        return figures

    def sensor_key(self) -> str:
        """Each sensor has a bias of its own, so a baseline holds for one set. Single dies do not matter."""
        tracked = self.tracked
        sensed = np.array(tracked.estimator.sensed)[np.isfinite(tracked.readings)]
        sources = len(tracked.estimator.model.board.sources)
        if ((sensed >= 0) & (sensed < sources)).sum() > 8:
            sensed = np.array([sources])
        return hashlib.sha256(repr(sensed.tolist()).encode()).hexdigest()[:4]


@lru_cache(maxsize=128)
def _key_of(model: CompiledModel) -> str:
    """Stored baselines hang on this, so it must not change from release to release, as the cache's
    key may.
    """
    board = model.board
    figures = [
        board.top.h,
        board.bottom.h,
        board.airflow.capacity_rate if board.airflow else 0,
        len(board.points),
    ]
    figures += [sum(source.resistance for source in board.sources), board.thickness]
    return hashlib.sha256(
        " ".join([board.name, *(f"{figure:.4g}" for figure in figures)]).encode()
    ).hexdigest()[:10]
