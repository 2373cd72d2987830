"""A loaded board whose sensors all stay exactly constant for longer than real ones do.

`benchmarks/constancy.py` measures how long that is. The margins are wide, since its logs hold few miners and
none in a room of constant temperature.
"""

from array import array
from collections.abc import Iterator
from typing import NamedTuple
from zlib import crc32

from agent.checks.base import Check, Context
from agent.core.board_snapshot import BoardSnapshot
from agent.core.extremes import measured_places
from agent.core.observation import KeyStates, Observation
from agent.core.snapshot import Snapshot

_HOUR = 3600.0
_FINE, _WHOLE_REPLY = 0.5 * _HOUR, _HOUR
_COARSE = ((6, 2 * _HOUR), (3, 6 * _HOUR), (1, 24 * _HOUR))
"""For at least so many sensors with whole or half degrees, the seconds for which all may hold still."""


def allowed_seconds(sensors: int, *, fine: bool, air_cooled: bool) -> float:
    """A liquid is held far steadier than a room, so there the number of sensors counts for nothing."""
    if fine:
        return _FINE
    return next(seconds for least, seconds in _COARSE if (sensors if air_cooled else 1) >= least)


class _Held(NamedTuple):
    """A checksum of some values, and since when they have been the same."""

    checksum: int
    since: float


class SensorsFrozen(Check):
    kind, slow, knows_sensors = "sensor_fault", True, True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._boards: dict[str, _Held] = {}
        self._reply = _Held(-1, 0.0)
        self._fine: set[str] = set()
        """The boards that have shown a value between the half degrees."""

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        values = {board.id: own for board in snapshot.boards if board.id and (own := self._values(board))}
        checksums, now = {board: _checksum(own) for board, own in values.items()}, snapshot.time
        self._follow(snapshot, values, checksums)
        stale = bool(snapshot.sample.total_hashrate()) and now - self._reply.since >= _WHOLE_REPLY
        for board, held in self._boards.items():
            if stale or self._too_long(board, values, snapshot):
                figures = {"minutes": (now - held.since) / 60, "checksum": held.checksum}
                yield Observation(self.key(board), "bad", "sensors_frozen", figures=figures)
        for key, state in self.own(states).items():
            then = state.observation.figures["checksum"]
            if state.rewired or checksums.get(key.board or "", then) != then:
                yield state.dismissed()

    def _follow(self, snapshot: Snapshot, values: dict[str, list[float]], checksums: dict[str, int]) -> None:
        now = snapshot.time
        self._fine.update(board for board, own in values.items() if any(value % 0.5 for value in own))
        loaded = snapshot.hashing if snapshot.activity else {b.id for b in snapshot.boards if b.review}
        self._boards = {b: _held(self._boards.get(b), checksums[b], now) for b in values if b in loaded}
        self._reply = _held(self._reply, _checksum([r.value for r in snapshot.sample.readings]), now)

    def _values(self, board: BoardSnapshot) -> list[float]:
        """Not those of an auxiliary input, which may report only on a change."""
        places = measured_places(board.origins[: len(board.stops) or None])
        if inputs := self.context.device.auxiliary_inputs:
            places = places[[board.names[place] not in inputs for place in places]]
        values: list[float] = board.temperatures[places].tolist()
        return values

    def _too_long(self, board: str, values: dict[str, list[float]], snapshot: Snapshot) -> bool:
        """By itself, or with the boards that have held still at least as long as one of them."""
        own, air_cooled = self._boards[board].since, any(snapshot.fans.values())
        for since in {held.since for held in self._boards.values() if held.since >= own}:
            count = sum(len(values[other]) for other, held in self._boards.items() if held.since <= since)
            if snapshot.time - since >= allowed_seconds(
                count, fine=board in self._fine, air_cooled=air_cooled
            ):
                return True
        return False


def _checksum(values: list[float]) -> int:
    """It is stored with the alert, so that a restart does not pass for a change."""
    return crc32(array("d", values))


def _held(before: _Held | None, checksum: int, now: float) -> _Held:
    return before if before and before.checksum == checksum else _Held(checksum, now)
