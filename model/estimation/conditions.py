"""What drives a board.

Each figure is an array over a batch, of boards or of moments, with NaN where unknown.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Floats, Indices

POWER_SIGMA = {"measured": 0.03, "derived": 0.06, "estimated": 0.15}
"""By where the figure for the power came from, as a share of it."""


def _column(index: int, meaning: str) -> Floats:
    return cast(Floats, property(lambda self: self.table[:, index], doc=meaning))


class Conditions:
    """The model's inputs: a table with a row for each member of the batch, and a column for each figure."""

    __slots__ = ("activity", "table")

    power = _column(0, "Watts into the board. Never unknown.")
    power_sigma = _column(1, "As a share of the power.")
    inlet = _column(2, "°C")
    fan = _column(3, "rpm")
    memory_load = _column(4, "From 0 to 1.")
    memory_power = _column(5, "W")

    def __init__(self, table: Floats, activity: Floats | None = None) -> None:
        """`activity` is [batch, sources]: how hard each source works beside the others."""
        self.table, self.activity = table, activity

    @classmethod
    def of(
        cls,
        power: ArrayLike,
        *,
        power_sigma: ArrayLike = POWER_SIGMA["measured"],
        inlet: ArrayLike | None = None,
        fan: ArrayLike | None = None,
        memory_load: ArrayLike | None = None,
        memory_power: ArrayLike | None = None,
        activity: Floats | None = None,
    ) -> "Conditions":
        """A single figure holds for the whole batch, and None is unknown."""
        figures = (power, power_sigma, inlet, fan, memory_load, memory_power)
        if isinstance(power, float | int):
            table = np.array([figures], dtype=float)
        else:
            table = np.empty((np.size(power), len(figures)))
            for column, figure in zip(table.T, figures, strict=True):
                column[:] = np.nan if figure is None else figure
        return cls(table, None if activity is None else activity.reshape(len(table), -1))

    @classmethod
    def joined(cls, parts: Sequence["Conditions"]) -> "Conditions":
        """One batch of these. Either all have an activity, or none has."""
        activities = [part.activity for part in parts if part.activity is not None]
        return cls(
            np.concatenate([part.table for part in parts]), np.concatenate(activities) if activities else None
        )

    def figures(self) -> list[float]:
        """Those of a batch of one, in the order of the columns."""
        figures: list[float] = self.table.tolist()[0]
        return figures

    def at_fan(self, fan: ArrayLike) -> "Conditions":
        """A copy with another fan speed."""
        changed = Conditions(self.table.copy(), self.activity)
        changed.fan[:] = fan
        return changed

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, rows: slice | Indices) -> "Conditions":
        return Conditions(self.table[rows], None if self.activity is None else self.activity[rows])
