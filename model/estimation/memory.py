"""What an estimate carries over from one moment to the next.

The estimator is written once over a batch. With a State the batch is boards, each taking one step. With a
Series it is the moments of one board's log.
"""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Protocol

import numpy as np

from model.arrays import Floats

NEVER = 1e12
"""The seconds since the last step of a board that has had none. It then starts settled, however hot."""


class Memory(Protocol):
    """Named quantities that depend on their own past. Arrays have the batch as their first axis."""

    def recurrence(self, name: str, retention: Floats, forcing: Floats) -> Floats:
        """xₙ = retention · xₙ₋₁ + forcing, from x₀ = 0."""

    def previous(self, name: str, value: Floats) -> Floats:
        """The value that was given one step ago. At the first step, this one."""


def decay(seconds: Floats, time_constants: Floats) -> Floats:
    """exp(−t/τ): the share of its state that a first-order lag retains."""
    # The floor keeps subnormal numbers, which are slow, out of what follows.
    retention: Floats = np.exp(-np.minimum(seconds / time_constants, 100))
    return retention


def first_order_lag(memory: Memory, name: str, target: Floats, retention: Floats) -> Floats:
    """xₙ = retention · xₙ₋₁ + (1 − retention) · target"""
    return memory.recurrence(name, retention, (1 - retention) * target)


class State:
    """The memory of a batch of boards, which each call moves on by one step."""

    __slots__ = ("_row", "_values")

    def __init__(self, values: dict[str, Floats] | None = None, row: int | None = None) -> None:
        """With a `row`, it is that board of a batch, which is cut out only if it is used by itself."""
        self._values, self._row = values or {}, row

    @property
    def values(self) -> dict[str, Floats]:
        self.leave_batch()
        return self._values

    def leave_batch(self) -> None:
        """Until then, it keeps the whole of its last batch in memory."""
        if (row := self._row) is not None:
            self._values = {name: value[row : row + 1].copy() for name, value in self._values.items()}
            self._row = None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._values)

    def recurrence(self, name: str, retention: Floats, forcing: Floats) -> Floats:
        before = self.values.get(name)
        self.values[name] = forcing if before is None else retention * before + forcing
        return self.values[name]

    def previous(self, name: str, value: Floats) -> Floats:
        before = self.values.get(name, value)
        self.values[name] = value
        return before

    def forget_sensors(self) -> None:
        """Drops what is remembered of each sensor, for when the set of sensors changes."""
        self.forget("sensor ")

    def forget(self, prefix: str) -> None:
        self._values = {name: value for name, value in self._values.items() if not name.startswith(prefix)}

    @classmethod
    def joined(cls, states: Sequence["State"]) -> "State":
        """One batch of these single boards, which must all hold the same names."""
        runs = []
        # Boards that shared their last batch mostly share the next, and are then taken from it together.
        for _, together in groupby(states, lambda state: id(state._values)):
            run = list(together)
            runs.append((run[0]._values, np.array([state._row or 0 for state in run])))
        return cls(
            {name: np.concatenate([values[name][rows] for values, rows in runs]) for name in states[0].names}
        )

    def __getitem__(self, row: int) -> "State":
        return State(self.values, row)


class Series:
    """The memory of one board over a stretch of its log: each row of the batch follows the row before it."""

    def __init__(self, start: State | None = None) -> None:
        """With the state that came before the stretch, it also keeps the state after each row."""
        self._start = start.values if start else {}
        self._values: dict[str, Floats] = {}
        self._keeps = start is not None

    def __getitem__(self, row: int) -> State:
        return State(self._values, row)

    def recurrence(self, name: str, retention: Floats, forcing: Floats) -> Floats:
        """A scan in √n blocks side by side, so that only 2√n steps are taken one by one."""
        count, block = len(forcing), math.isqrt(len(forcing)) + 1
        gains, sums = np.zeros((2, block * block, *forcing.shape[1:]))
        gains[:count], sums[:count] = retention, forcing
        if name in self._start:
            sums[:1] += gains[:1] * self._start[name]
        gains, sums = (array.reshape(block, block, *forcing.shape[1:]) for array in (gains, sums))
        for step in range(1, block):
            sums[:, step] += gains[:, step] * sums[:, step - 1]
            gains[:, step] = np.maximum(gains[:, step] * gains[:, step - 1], 1e-100)
        for step in range(1, block):
            sums[step] += gains[step] * sums[step - 1, -1]
        result: Floats = sums.reshape(block * block, *forcing.shape[1:])[:count]
        return self._kept(name, result)

    def previous(self, name: str, value: Floats) -> Floats:
        return np.concatenate([self._start.get(name, value[:1]), self._kept(name, value)[:-1]])

    def _kept(self, name: str, value: Floats) -> Floats:
        if self._keeps:
            self._values[name] = value
        return value
