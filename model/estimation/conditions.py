"""What drives a board.

Each figure is an array over a batch, of boards or of moments, with NaN where unknown.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Floats, Indices

POWER_SIGMA = {"measured": 0.03, "derived": 0.06, "estimated": 0.15}


@dataclass(frozen=True, eq=False)
class Conditions:
    power: Floats
    """Watts into the board. Never unknown."""
    power_sigma: Floats
    """As a share of the power."""
    inlet: Floats
    fan: Floats
    memory_load: Floats
    """From 0 to 1."""
    memory_power: Floats
    activity: Floats | None = None
    """[batch, sources]: how hard each source works beside the others."""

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
        table = np.empty((6, np.size(power)))
        for row, figure in zip(
            table, (power, power_sigma, inlet, fan, memory_load, memory_power), strict=True
        ):
            row[:] = np.nan if figure is None else figure
        return cls(
            table[0],
            table[1],
            table[2],
            table[3],
            table[4],
            table[5],
            None if activity is None else np.atleast_2d(activity),
        )

    @classmethod
    def joined(cls, parts: Sequence["Conditions"]) -> "Conditions":
        """Either all have an activity, or none has."""
        columns = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        return cls(*(None if column[0] is None else np.concatenate(column) for column in columns))  # type: ignore[arg-type]

    def __len__(self) -> int:
        return len(self.power)

    def __getitem__(self, rows: slice | Indices) -> "Conditions":
        columns = (getattr(self, field.name) for field in fields(self))
        return Conditions(*(None if column is None else column[rows] for column in columns))  # type: ignore[arg-type]
