"""What planned downtime excuses in one device, and the machine that does not start again after it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from agent.checks.base import Check, firing
from agent.core.alert import HEAT_KINDS, LOSS_OF_COOLING
from agent.core.learnt import Learnt
from agent.core.observation import KeyStates, Observation
from agent.core.snapshot import Snapshot

_WINDING = 180.0
"""Seconds that a machine may take to wind down or up, while it says that it hashes."""


class Plan(NamedTuple):
    """What is planned for one device at one moment."""

    off: bool = False
    """It may be off. This takes in the margins before and after."""
    wait: float = 0.0
    """Seconds of silence more, in which a controller may yet say that it is planned."""


class Excuses:
    """Stands between a device's checks and their state machine. It never touches an alert that fires."""

    def __init__(self) -> None:
        self._plan = Plan()
        self._hashed_at = -math.inf

    def mark(self, snapshot: Snapshot, plan: Plan, learnt: Learnt, now: float) -> Snapshot:
        """Take each poll, before its checks. The snapshot comes back with what is expected of it."""
        self._plan = plan
        if snapshot.activity == "hashing":
            self._hashed_at = now
        if plan.off:
            if now - self._hashed_at <= _WINDING + plan.wait:
                learnt.due_back = "hashing"
            learnt.due_back = learnt.due_back or "answering"
            return replace(snapshot, planned_downtime=True)
        if snapshot.up and (learnt.due_back, snapshot.activity) != ("hashing", "idle"):
            learnt.due_back = ""
        return replace(snapshot, overdue=True) if learnt.due_back else snapshot

    def sift(
        self, observations: Iterable[Observation], snapshot: Snapshot, states: KeyStates, silence: float
    ) -> list[Observation]:
        sifted = (self._sift(each, snapshot, states, silence) for each in observations)
        return [each for each in sifted if each]

    def _sift(
        self, seen: Observation, snapshot: Snapshot, states: KeyStates, silence: float
    ) -> Observation | None:
        key, state = seen.key, states.get(seen.key)
        if seen.verdict != "bad" or key.kind in HEAT_KINDS:
            return seen
        if state and state.firing:
            late = (seen.reason, state.observation.reason) == ("silent", "not_back")
            return replace(seen, reason="not_back") if late else seen
        if key.kind == "source_down":
            # Any other reason says that it was hot.
            return self._silence(seen, snapshot, silence) if seen.reason == "silent" else seen
        return self._while_off(seen, snapshot, states) if self._plan.off else seen

    def _while_off(self, seen: Observation, snapshot: Snapshot, states: KeyStates) -> Observation | None:
        key = seen.key
        if key.kind in LOSS_OF_COOLING and any(each.kind in HEAT_KINDS for each in firing(states)):
            return seen
        if key.kind == "too_cold" and not key.board:
            return seen  # Frost in the room or the coolant is likeliest while nothing runs.
        needs_a_supply = key.check == "InputMissing" or key.kind in ("estimate_lost", "too_cold")
        if snapshot.activity == "idle" or (snapshot.activity is None and needs_a_supply):
            return None
        # It works on through the downtime, so a fault that outlasts a start or a stop is real.
        return replace(seen, hold=seen.hold + _WINDING)

    def _silence(self, seen: Observation, snapshot: Snapshot, silence: float) -> Observation | None:
        if self._plan.off:
            return None
        if snapshot.overdue:
            return replace(seen, reason="not_back")
        return replace(seen, hold=math.inf) if snapshot.silent_for < silence + self._plan.wait else seen


class NotResumed(Check):
    kind = "not_resumed"

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        if snapshot.activity != "idle":
            for state in self.own(states).values():
                yield state.recovered(self.context.settings.hold)
        elif snapshot.overdue and all(key.kind != "thermal_stop" for key in firing(states)):
            yield Observation(self.key(), "bad", "not_resumed", self.context.settings.hold)
