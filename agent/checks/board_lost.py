"""A board that has hashed, and now stops, vanishes or loses much of its chain while its siblings hash."""

from collections.abc import Iterator, Mapping

import numpy as np

from agent.checks.base import Check, Context
from agent.core.observation import KeyStates, Observation
from agent.core.peak import SustainedPeak
from agent.core.readings import Slot
from agent.core.snapshot import Snapshot

_HOLD, _AFTER_A_START = 45.0, 150.0
"""Seconds. A miner that starts may bring its boards up one by one."""
_BACK = 30.0
_ESTABLISHED = 10.0
"""Seconds for which a board must hash to be expected. One reply may be garbled."""
_LEAST_CHIPS = 0.75
"""Of the live chips that it has had."""
_LEAST_HASHRATE = 1 / 3
"""Of its best sibling's."""


class BoardLost(Check):
    kind = "board_lost"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._peaks: dict[str, SustainedPeak] = {}
        self._sound: set[str] = set()
        """The boards that have been sound since the machine last began to hash."""

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        if snapshot.activity != "hashing" or not snapshot.hashing:
            self._sound, self._peaks = set(), {}
            return
        slots = {slot.id: slot for slot in snapshot.sample.slots}
        best, known = max([rate or 0.0 for rate in snapshot.hashing.values()]), self.context.learnt.boards
        for board in {**known, **snapshot.hashing}:
            chips = _live_chips(slots[board]) if board in slots else 0
            if (fault := self._fault(snapshot, board, slots.get(board), chips, best)) is None:
                self._learn(board, chips, slots, snapshot.time)
                if states and (state := states.get(self.key(board))):
                    yield state.recovered(_BACK)
            elif board in known:
                hold = _HOLD if board in self._sound else _AFTER_A_START
                yield Observation(self.key(board), "bad", fault[0], hold, value=fault[1], limit=fault[2])

    def _fault(
        self, snapshot: Snapshot, board: str, slot: Slot | None, chips: int, best: float
    ) -> tuple[str, float | None, float | None] | None:
        """The reason, the board's figure and what was expected."""
        if slot is None or board not in snapshot.hashing:
            return "board_not_hashing", None, None
        had, rate = self.context.learnt.boards.get(board, 0), snapshot.hashing[board]
        if slot.chips and chips < _LEAST_CHIPS * had:
            return "chips_lost", chips, had
        if rate is not None and rate < _LEAST_HASHRATE * best:
            return "hashrate_low", 100 * rate / best, None
        return None

    def _learn(self, board: str, chips: int, slots: Mapping[str, Slot], now: float) -> None:
        self._sound.add(board)
        known = self.context.learnt.boards
        # One more than its chips, so that a board that does not count them is learnt too.
        peak = self._peaks.get(board) or self._peaks.setdefault(board, SustainedPeak(_ESTABLISHED))
        peak.see(chips + 1, now)
        if peak.level:
            # Another interface, or another socket, gives a known board a new number.
            if board not in known and (gone := known.keys() - slots.keys()):
                del known[former := min(gone)]
                self._peaks.pop(former, None)
                self.context.learnt.former_boards.add(former)
            self.context.learnt.former_boards.discard(board)
            known[board] = max(known.get(board, 0), peak.level - 1)


def _live_chips(slot: Slot) -> int:
    return (slot.chips or 0) - (0 if slot.dead_chips is None else int(np.count_nonzero(slot.dead_chips)))
