"""Sensors that screening finds stuck or implausibly cold."""

from collections.abc import Iterator

from agent.checks.base import Check
from agent.core.observation import KeyState, KeyStates, Observation
from agent.core.snapshot import Snapshot

_HOLD = 60.0
_WARMER = 1.0
"""K by which a cold sensor must have risen. To find the fault again can take a change of load."""


class SensorImplausible(Check):
    kind = "sensor_fault"

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        unsuspected = self.own(states)
        for board in snapshot.boards:
            for name, fault, value, expected, constant_for in board.suspects or ():
                key = self.key(board.id, name)
                unsuspected.pop(key, None)
                figures = {"expected": expected, "minutes": constant_for / 60}
                yield Observation(
                    key, "bad", f"sensor_{fault}", _HOLD, name, "measured", value, figures=figures
                )
        for state in unsuspected.values():
            if state.rewired:
                yield state.dismissed()
            elif _is_sound(state, snapshot):
                yield state.recovered()


def _is_sound(state: KeyState, snapshot: Snapshot) -> bool:
    then, key = state.observation.value or 0.0, state.observation.key
    if not any(board.id == key.board and board.suspects is not None for board in snapshot.boards):
        return False
    for reading in snapshot.sample.readings:
        if (reading.board, reading.point or reading.name) == (key.board, key.subject):
            stuck = state.observation.reason == "sensor_stuck"
            return not state.firing or (reading.value != then if stuck else reading.value > then + _WARMER)
    return False
