"""Which board models each slot of a machine."""

from functools import cache, lru_cache

from agent.readings import Sample, Slot
from agent.snapshot import Power
from model.board import Board
from model.files.board_file import load_board
from model.files.board_points import MOST_SOURCES
from model.generic import chip_count, generic_hashboard, rounded_power

_builtin = cache(load_board)
_MISSING_CHIPS = 3
"""So few short of a known design is that design with faults, not another."""


@cache
def _chips_of(name: str) -> int:
    return chip_count(_builtin(name))


@lru_cache(maxsize=256)
def _generic(name: str, chips: int, watts: float) -> Board:
    return generic_hashboard(_builtin(name), chips, watts)


class BoardChoice:
    """It goes by the most chips and watts that it has seen, since a fault or a slow start shows fewer."""

    def __init__(self) -> None:
        self._machine = ""
        self._chips = 0
        self._watts = 0.0

    def board(self, sample: Sample, slot: Slot, power: Power | None) -> Board | None:
        if slot.board is None:
            return None
        base, designed = _builtin(slot.board), _chips_of(slot.board)
        if not designed:
            return base
        if sample.model != self._machine:
            self._machine, self._chips, self._watts = sample.model, 0, 0.0
        self._chips = min(max(self._chips, *(other.chips or 0 for other in sample.slots)), MOST_SOURCES)
        self._watts = max(self._watts, power.watts if power else 0)
        chips = self._chips or designed
        if not base.generic and 0 <= designed - chips <= _MISSING_CHIPS:
            return base
        return _generic(slot.board, chips, rounded_power(self._watts or base.power, chips))
