"""A miner that has stopped for heat. It cools within seconds, and would otherwise look well."""

from collections.abc import Iterator
from dataclasses import replace

from agent.checks.base import Check
from agent.core.observation import KeyStates, Observation
from agent.core.snapshot import NearStop, Snapshot

_HASHES_AGAIN = 10.0
"""Seconds. One reply with an old hashrate in it is no restart."""


class ThermalStop(Check):
    kind, severities = "thermal_stop", ("critical",)

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        key, halt = self.key(severity="critical"), snapshot.sample.halt
        state = states.get(key)
        if snapshot.activity in ("hashing", None):
            if state:
                yield state.recovered(_HASHES_AGAIN)
        elif state and state.firing:
            return  # It goes on saying what was last seen.
        elif halt == "heat":
            stopped = Observation(key, "bad", "stopped_for_heat")
            yield last_seen(stopped, snapshot.near_stop) if snapshot.near_stop else stopped
        elif snapshot.near_stop and _stopped_by_itself(snapshot, snapshot.near_stop):
            hold = self.context.settings.hold
            yield last_seen(Observation(key, "bad", "stopped", hold, urgent=True), snapshot.near_stop)


def _stopped_by_itself(snapshot: Snapshot, near: NearStop) -> bool:
    """An owner who heeds a warning puts the miner to sleep. Some firmware reports its own stop as that."""
    return snapshot.sample.halt != "owner" or near.value >= near.stop


def last_seen(observation: Observation, near: NearStop) -> Observation:
    """The observation with the reading that was near the stop, and the reason code that tells of it."""
    return replace(
        observation,
        reason=f"{observation.reason}_hot",
        point=near.point,
        origin=near.origin,
        value=near.value,
        limit=near.stop,
        figures={**observation.figures, "on_board": near.board},
    )
