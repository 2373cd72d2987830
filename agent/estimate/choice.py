"""Which board models each slot of a machine."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache

from agent.config.devices import DeviceConfig
from agent.core.peak import SustainedPeak
from agent.core.power import BOARD_SHARE_OF_INPUT, Power
from agent.core.readings import Sample, Slot
from model.board import Board
from model.files.board_file import load_board
from model.files.board_points import MOST_SOURCES
from model.generic import chip_count, generic_hashboard, rounded_power
from model.immersion import immersed

_builtin = cache(load_board)
_MISSING_CHIPS = 3
"""So few short of a known design is that design with faults, not another."""
_LASTING, _STARTING = 180.0, 900.0
"""Seconds that a level must hold to be remembered, and that a miner may take to reach its full power."""
_WAVERING = 0.1
"""A smaller change of power is not followed, since each new model starts its estimates afresh."""
_HYDRO = "hydro"
_ANTMINER_HYDROS = ("antminer-s21-hyd", "antminer-s21-plus-hyd", "antminer-s21-xp-hyd")
_ANTMINER = re.compile(r"antminer|^[st]\d|^$", re.IGNORECASE)
"""Some firmware leaves out the make, or the whole name."""


@cache
def _chips_of(name: str) -> int:
    return chip_count(_builtin(name))


@lru_cache(maxsize=256)
def _generic(name: str, chips: int, watts: float) -> Board:
    return generic_hashboard(_builtin(name), chips, watts)


@lru_cache(maxsize=256)
def _generic_hydro(name: str, chips: int, watts: float) -> Board:
    """With the limits of the board that it stands in for, since those go with the make."""
    return replace(_generic(_HYDRO, chips, watts), limits=_builtin(name).limits)


_in_oil: dict[int, tuple[Board, Board]] = {}
"""By the id of the air board, which is held so that the id stays its own."""


def _immersed(board: Board) -> Board:
    """One object for each board, since models and layouts are shared by identity."""
    if id(board) not in _in_oil:
        if len(_in_oil) >= 256:
            del _in_oil[next(iter(_in_oil))]
        _in_oil[id(board)] = board, immersed(board)
    return _in_oil[id(board)][1]


def _fits(name: str, chips: int) -> bool:
    return not _builtin(name).generic and 0 <= _chips_of(name) - chips <= _MISSING_CHIPS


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
        self._cooling = sample.cooling
        self._chips, self._watts = _DesignLevel(), _DesignLevel(_WAVERING)

    def forget_power(self) -> None:
        self._watts = _DesignLevel(_WAVERING)

    def see(self, sample: Sample, powers: Mapping[str, Power], now: float) -> None:
        """Once for each sample, before `board`."""
        if sample.model != self._machine:
            self._start(sample)
        self._cooling = sample.cooling
        self._chips.see(max([slot.chips or 0 for slot in sample.slots], default=0), now, now)
        # Where the rating is known, more watts are an overload and never a sign of better cooling.
        if self._rated is None:
            watts = max([power.watts for power in powers.values()], default=0.0)
            self._watts.see(watts, now if sample.metered_at is None else sample.metered_at, now)

    def board(self, slot: Slot, device: DeviceConfig) -> Board | None:
        if device.board:
            # A file of the user's may describe the tank already, so only the user's word immerses it.
            cooling = self._cooling if device.board.built_in else device.cooling
            return _immersed(device.board) if cooling == "immersion" else device.board
        if slot.board is None:
            return None
        board = self._sized(slot.board)
        return _immersed(board) if self._cooling == "immersion" else board

    def _sized(self, name: str) -> Board:
        base, designed = _builtin(name), _chips_of(name)
        if not designed:
            return base
        chips = min(int(self._chips.value), MOST_SOURCES) or designed
        watts = self._rated or self._watts.value
        if self._cooling == "water" and not base.liquid_cooled:
            known = _ANTMINER_HYDROS if _ANTMINER.search(self._machine) else ()
            if hydro := next((each for each in known if _fits(each, chips)), None):
                return _builtin(hydro)
            return _generic_hydro(name, chips, rounded_power(watts or _builtin(_HYDRO).power, chips))
        return (
            base if _fits(name, chips) else _generic(name, chips, rounded_power(watts or base.power, chips))
        )
