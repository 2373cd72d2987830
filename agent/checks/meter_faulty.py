"""A device's own power figure that screening finds dead or frozen. A plug is `InputMissing`'s to report."""

from collections.abc import Iterator

from agent.checks.base import Check
from agent.core.observation import KeyStates, Observation
from agent.core.snapshot import Snapshot

_HOLDS = {"meter_dead": 75.0, "meter_dead_while_hot": 100.0, "meter_frozen": 10.0}
"""Seconds. A board that is truly off needs time to cool, and a frozen meter has been watched already."""


class MeterFaulty(Check):
    kind = "sensor_fault"

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        if fault := snapshot.sample.meter_fault:
            key, hold = self.key(None, "meter"), _HOLDS[fault.reason]
            yield Observation(key, "bad", fault.reason, hold, "power", figures={"watts": fault.watts})
            return
        power = snapshot.power
        for state in self.own(states).values():
            then = state.observation
            if state.rewired or (then.reason == "meter_dead_while_hot" and power):
                yield state.dismissed()
            elif power and power.origin != "estimated" and power.watts not in (0, then.figures["watts"]):
                yield state.recovered()
