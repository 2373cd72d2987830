"""One of a device's `inputs:` that gives nothing."""

from collections.abc import Iterator

from agent.checks.base import Check
from agent.core.observation import KeyStates, Observation
from agent.core.snapshot import Snapshot

_OWN, _AUXILIARY, _FAULTY = 120.0, 1800.0, 30.0
"""Seconds. A plug may report rarely, but one that is known to be broken is not waited for."""


class InputMissing(Check):
    kind = "sensor_fault"

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        missing, slots = dict(snapshot.sample.missing_inputs), snapshot.sample.slots
        faulty = snapshot.sample.faulty_inputs
        if snapshot.model_error and "power" not in faulty:
            missing.pop("power", None)  # Its loss has ended the estimates, which is an alert already.
        if missing and (not slots or any(slot.running for slot in slots)):
            for role, cause in missing.items():
                hold = _AUXILIARY if role in self.context.device.auxiliary_inputs else _OWN
                hold = _FAULTY if role in faulty else hold
                yield Observation(
                    self.key(None, role), "bad", "input_absent", hold, role, figures={"cause": cause}
                )
        for key, state in self.own(states).items():
            if state.rewired:
                yield state.dismissed()
            elif key.subject not in missing:
                yield state.recovered()
