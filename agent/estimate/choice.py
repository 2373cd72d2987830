"""Which board models each slot of a machine."""

from collections.abc import Mapping
from functools import cache, lru_cache

from agent.core.peak import SustainedPeak
from agent.core.power import BOARD_SHARE_OF_INPUT, Power
from agent.core.readings import Sample, Slot
from model.board import Board
from model.files.board_file import load_board
from model.files.board_points import MOST_SOURCES
from model.generic import chip_count, generic_hashboard, rounded_power

_builtin = cache(load_board)
_MISSING_CHIPS = 3
"""So few short of a known design is that design with faults, not another."""
_LASTING, _STARTING = 180.0, 900.0
"""Seconds that a level must hold to be remembered, and that a miner may take to reach its full power."""
_WAVERING = 0.1
"""A smaller change of power is not followed, since each new model starts its estimates afresh."""


@cache
def _chips_of(name: str) -> int:
    return chip_count(_builtin(name))


@lru_cache(maxsize=256)
def _generic(name: str, chips: int, watts: float) -> Board:
    return generic_hashboard(_builtin(name), chips, watts)


class _DesignLevel:
    """The chips or watts that a board was made for. A fault shows less, and a wrong report more."""

    def __init__(self, wavering: float = 0.0) -> None:
        self.value = 0.0
        self._wavering = wavering
        self._peak = SustainedPeak(_LASTING)
        self._recent = self._previous = 0.0
        self._first_seen: float | None = None
        self._started = False

    def see(self, figure: float, taken_at: float, now: float) -> None:
        """0 is no figure. A report that is repeated keeps its `taken_at`, so it cannot last by itself."""
        self._peak.see(figure, taken_at)
        if figure <= 0:
            return
        if self._first_seen is None:
            self._first_seen, self._recent, self._previous = now, figure, figure
        self._started |= not self._peak.rising and now - self._first_seen >= _STARTING
        if self._started:
            self.value = self._peak.level
            return
        # A machine that is starting up would outrun its model, so follow it, up or down, after two reads.
        middle = sorted((self._recent, self._previous, figure))[1]
        if abs(middle - self._recent) > self._wavering * self._recent:
            self._recent = middle
        self._previous, self.value = figure, max(self._peak.level, self._recent)


class BoardChoice:
    def __init__(self) -> None:
        self._start(Sample(()))

    def _start(self, sample: Sample) -> None:
        self._machine, self._rated = (
            sample.model,
            sample.rated_watts and BOARD_SHARE_OF_INPUT * sample.rated_watts,
        )
        self._chips, self._watts = _DesignLevel(), _DesignLevel(_WAVERING)

    def forget_power(self) -> None:
        self._watts = _DesignLevel(_WAVERING)

    def see(self, sample: Sample, powers: Mapping[str, Power], now: float) -> None:
        """Once for each sample, before `board`."""
        if sample.model != self._machine:
            self._start(sample)
        self._chips.see(max([slot.chips or 0 for slot in sample.slots], default=0), now, now)
        # Where the rating is known, more watts are an overload and never a sign of better cooling.
        if self._rated is None:
            watts = max([power.watts for power in powers.values()], default=0.0)
            self._watts.see(watts, now if sample.metered_at is None else sample.metered_at, now)

    def board(self, slot: Slot) -> Board | None:
        if slot.board is None:
            return None
        base, designed = _builtin(slot.board), _chips_of(slot.board)
        if not designed:
            return base
        chips = min(int(self._chips.value), MOST_SOURCES) or designed
        if not base.generic and 0 <= designed - chips <= _MISSING_CHIPS:
            return base
        watts = self._rated or self._watts.value or base.power
        return _generic(slot.board, chips, rounded_power(watts, chips))
