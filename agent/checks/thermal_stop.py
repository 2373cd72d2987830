"""A miner, or one of its boards, that has stopped for heat. It cools within seconds, and would look well."""

from collections.abc import Iterator
from dataclasses import replace

from agent.checks.base import Check, Context, lost_boards
from agent.core.observation import Key, KeyStates, Observation
from agent.core.snapshot import NearStop, Snapshot

_HASHES_AGAIN = 10.0
"""Seconds. One reply with an old hashrate in it is no restart."""
_TIME_TO_UNPLUG = 90.0
"""Seconds of silence, after which a board that does not hash may have been taken out."""


class ThermalStop(Check):
    kind, severities, runs_while_down = "thermal_stop", ("critical",), True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._started: set[str] = set()
        """The boards that have hashed since the machine last began to."""

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        if not snapshot.up:
            if snapshot.silent_for > _TIME_TO_UNPLUG:
                self._started.clear()
        elif snapshot.activity == "hashing":
            self._started.update(snapshot.hashing)
            if snapshot.near_stops or states:
                yield from self._of_boards(snapshot, states)
        elif snapshot.activity:
            self._started.clear()
            yield from self._of_machine(snapshot, states)
        else:
            yield from (state.recovered(_HASHES_AGAIN) for state in self.own(states).values())

    def _of_machine(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        key = self.key(severity="critical")
        if key in states and states[key].firing:
            return  # It goes on saying what was last seen.
        if snapshot.sample.halt == "heat":
            stopped = Observation(key, "bad", "stopped_for_heat")
            yield last_seen(stopped, snapshot.near_stop) if snapshot.near_stop else stopped
        elif snapshot.near_stop:
            yield self._stopped(key, snapshot.near_stop)

    def _of_boards(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        """A board that is no longer listed is for `board_lost`."""
        listed = {slot.id for slot in snapshot.sample.slots}
        for near in snapshot.near_stops:
            if near.board in (self._started & listed) - snapshot.hashing.keys():
                yield self._stopped(self.key(near.board, severity="critical"), near)
        for key, state in self.own(states).items():
            if key.board is None or key.board in snapshot.hashing:
                yield state.recovered(_HASHES_AGAIN)
            elif key.board in lost_boards(states) - listed:
                yield Observation(key, "good", "board_now_lost", _HASHES_AGAIN)

    def _stopped(self, key: Key, near: NearStop) -> Observation:
        return last_seen(Observation(key, "bad", "stopped", self.context.settings.hold, urgent=True), near)


def last_seen(observation: Observation, near: NearStop) -> Observation:
    """The observation with the reading that was near the stop, and the reason code that tells of it."""
    return replace(
        observation,
        reason=f"{observation.reason}_hot",
        point=near.point,
        origin=near.origin,
        value=near.value,
        limit=near.stop,
        figures={**observation.figures, "on_board": "" if observation.key.board else near.board},
    )
