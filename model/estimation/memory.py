"""What an estimate carries over from one moment to the next.

The estimator is written once over a batch. With a State the batch is boards, each taking one step. With a
Series it is the moments of one board's log.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from model.arrays import Floats

NEVER = 1e12
"""The seconds since the last step of a board that has had none. It then starts settled, however hot."""


class Memory(Protocol):
    def carry(self, name: str, kept: Floats, added: Floats) -> Floats:
        """x = kept * (x a moment ago, at first 0) + added"""

    def previous(self, name: str, value: Floats) -> Floats:
        """The value of a moment ago."""


def decay(seconds: Floats, time_constants: Floats) -> Floats:
    # The floor keeps subnormal numbers, which are slow, out of what follows.
    kept: Floats = np.exp(-np.minimum(seconds / time_constants, 100))
    return kept


def follow(memory: Memory, name: str, target: Floats, kept: Floats) -> Floats:
    """A first-order lag."""
    return memory.carry(name, kept, (1 - kept) * target)


class State:
    def __init__(self, values: dict[str, Floats] | None = None) -> None:
        self.values = values or {}

    def carry(self, name: str, kept: Floats, added: Floats) -> Floats:
        before = self.values.get(name)
        self.values[name] = added if before is None else kept * before + added
        return self.values[name]

    def previous(self, name: str, value: Floats) -> Floats:
        before = self.values.get(name, value)
        self.values[name] = value
        return before

    def forget_sensors(self) -> None:
        """For when the set of sensors changes."""
        self.values = {name: value for name, value in self.values.items() if not name.startswith("sensor ")}

    @classmethod
    def joined(cls, states: Sequence["State"]) -> "State":
        """One batch of these boards, which must all hold the same names."""
        return cls(
            {name: np.concatenate([state.values[name] for state in states]) for name in states[0].values}
        )

    def __getitem__(self, row: int) -> "State":
        return State({name: value[row : row + 1].copy() for name, value in self.values.items()})


class Series:
    def carry(self, name: str, kept: Floats, added: Floats) -> Floats:
        """In √n blocks side by side, so that only 2√n steps are taken one by one."""
        count, block = len(added), math.isqrt(len(added)) + 1
        gains, sums = np.zeros((2, block * block, *added.shape[1:]))
        gains[:count], sums[:count] = kept, added
        gains, sums = (array.reshape(block, block, *added.shape[1:]) for array in (gains, sums))
        for step in range(1, block):
            sums[:, step] += gains[:, step] * sums[:, step - 1]
            gains[:, step] = np.maximum(gains[:, step] * gains[:, step - 1], 1e-100)
        for step in range(1, block):
            sums[step] += gains[step] * sums[step - 1, -1]
        result: Floats = sums.reshape(block * block, *added.shape[1:])[:count]
        return result

    def previous(self, name: str, value: Floats) -> Floats:
        return np.concatenate([value[:1], value[:-1]])
