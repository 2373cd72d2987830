"""One device's log, in the model's terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Indices
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimate, Estimator
from model.estimation.memory import NEVER, Series
from model.estimation.sensing import HOTTEST, dies_of, sensing_of, sensing_rows
from model.estimation.summary import hottest_die

_GAP_SECONDS = 120.0
_GAP_PERIODS = 10
_ROWS_AT_ONCE = 1000
"""The hottest die takes many draws of each die in each row."""


def steps_between(times: Floats) -> Floats:
    """The seconds before each row. After a gap, or a step back, nothing is known of the time between."""
    steps = np.diff(times, prepend=np.inf)
    return np.where((steps < 0) | (steps > longest_step(steps)), NEVER, steps)


def longest_step(steps: Floats) -> float:
    """The most seconds between two rows that are not yet a gap."""
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
    return max(_GAP_SECONDS, _GAP_PERIODS * usual)


def as_readings(model: CompiledModel, estimate: Estimate, names: Sequence[str]) -> tuple[Floats, Floats]:
    """What these sensors should read, and the sigmas, each as [rows, names]."""
    sensing = sensing_of(model.board)
    sensed, dies = [sensing[name] for name in names], dies_of(model.board)
    mix = sensing_rows(model, sensed).T
    means, sigmas = estimate.mean @ mix, estimate.sigma @ mix
    if HOTTEST in sensed:
        column = sensed.index(HOTTEST)
        for start in range(0, len(means), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            means[rows, column], sigmas[rows, column] = hottest_die(estimate[rows], dies).T
    return means, sigmas


@dataclass(frozen=True, eq=False)
class Recording:
    """A board's inputs and readings over time, a row for each moment."""

    steps: Floats
    """The seconds before each row. NEVER starts afresh, so a snapshot is a row by itself."""
    conditions: Conditions
    readings: Mapping[str, Floats]
    """By the name of a point or another reading that the board knows, with NaN where missing."""

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, rows: slice | Indices) -> "Recording":
        steps = self.steps[rows].copy()
        steps[:1] = NEVER
        return Recording(
            steps, self.conditions[rows], {name: values[rows] for name, values in self.readings.items()}
        )

    @classmethod
    def joined(cls, parts: Sequence["Recording"]) -> "Recording":
        names = dict.fromkeys(name for part in parts for name in part.readings)
        return cls(
            np.concatenate([part.steps for part in parts]),
            Conditions.joined([part.conditions for part in parts]),
            {
                name: np.concatenate([part.readings.get(name, np.full(len(part), np.nan)) for part in parts])
                for name in names
            },
        )

    def table(self, names: Sequence[str]) -> Floats:
        """These readings side by side, as [rows, names]."""
        return np.array([self.readings[name] for name in names]).reshape(len(names), len(self)).T

    def estimate(self, model: CompiledModel, visible: Sequence[str]) -> tuple[Estimator, Estimate]:
        """What the daemon would have made of it, had it seen only these readings."""
        sensing = sensing_of(model.board)
        estimator = Estimator(model, [sensing[name] for name in visible])
        return estimator, estimator.step(Series(), self.steps, self.conditions, self.table(visible))
