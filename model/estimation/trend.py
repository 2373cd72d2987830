"""How fast temperatures move, told apart from whole-degree steps, garbled reads and their usual wavering."""

from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.estimation.memory import NEVER, Memory, decay, first_order_lag

RECENT = 30.0
_QUICK, _USUAL = 6.0, 300.0
"""Seconds: the time constants of the recent movement, of the rate, and of the usual wavering."""
_JUMP = 2.5
_SPEED_UP = 1.5
"""A change is a jump if it is over so many K, and so many times the recent movement in its direction."""
_LEAST_NOISE, _MOST_NOISE = 2.4, 5.0
"""K. A whole-degree sensor that wavers by a digit each way stays under the first."""
_NOISE_PER_FALL = 3.5
_DEEPEST_FALL = 3.0
"""K. A deeper one is a board that cools down, which says nothing of how it wavers."""


class Trend(NamedTuple):
    """Arrays are [batch, temperatures]."""

    rate: Floats
    """K/s, over the last few seconds."""
    moved: Floats
    """K, over about the last half minute, jumps left out."""
    noise: Floats
    """The K of `moved` that mere wavering can give."""

    def sustained_rate(self) -> Floats:
        """K/s: as much of the rate as stands out of the noise, and as the recent movement bears out."""
        trust: Floats = (2 * np.abs(self.moved) / self.noise - 1).clip(0, 1)
        return trust * _minmod(self.rate, self.moved * (2 / RECENT))


def changes_of(memory: Memory, name: str, seconds: Floats, values: Floats) -> Floats:
    """Since the step before: 0 where either value is missing, or the time between them is unknown."""
    changes: Floats = values - memory.previous(name, values)
    changes[~np.isfinite(changes) | (seconds[:, None] >= NEVER)] = 0
    return changes


def trend_of(memory: Memory, name: str, seconds: Floats, changes: Floats) -> Trend:
    """Heat takes time, so a jump out of rest counts for nothing until a second change follows it."""
    steps = np.maximum(seconds, 1e-3)[:, None]
    quick, recent, usual = decay(steps, np.array([_QUICK, RECENT, _USUAL])).T[:, :, None]
    weight = (1 - recent) * RECENT / steps
    with_jumps = memory.recurrence(f"{name} with jumps", recent, changes)
    before = memory.previous(f"{name} before", with_jumps)
    gradual = changes * (np.abs(changes) <= np.maximum(_JUMP, _SPEED_UP * before * np.sign(changes)))
    moved = memory.recurrence(f"{name} moved", recent, gradual * weight)
    rate = _minmod(
        first_order_lag(memory, f"{name} rate", gradual / steps, quick),
        # A garbled read amid a climb may pass on its way up, and count as a jump on its way back.
        first_order_lag(memory, f"{name} rate with jumps", changes / steps, quick),
    )
    # Only falls are learnt from, so that a climb cannot raise the bar that it must pass.
    falls = first_order_lag(memory, f"{name} falls", moved.clip(-_DEEPEST_FALL, 0) ** 2, usual)
    return Trend(rate, moved, (_NOISE_PER_FALL * np.sqrt(falls)).clip(_LEAST_NOISE, _MOST_NOISE))


def _minmod(first: Floats, second: Floats) -> Floats:
    """Whichever is nearer to zero, or zero where their signs differ."""
    nearer: Floats = first.clip(np.minimum(second, 0), np.maximum(second, 0))
    return nearer
