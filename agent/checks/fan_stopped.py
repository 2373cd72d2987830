"""Fans that have turned, and now do not."""

from collections.abc import Iterator

from agent.checks.base import Check
from agent.core.alert import Severity
from agent.core.observation import KeyStates, Observation
from agent.core.snapshot import Fan, Snapshot

_ONE_STOPPED, _ALL_STOPPED, _ABSENT, _ON_A_CARD = 4.0, 10.0, 60.0, 30.0
"""Seconds. All the fans of a miner that is going to sleep may stop before it says so."""
_TURNING_AGAIN = 10.0


class FanStopped(Check):
    kind, severities = "fan_stopped", ("warning", "critical")

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        if not (states or any(fan.failed for fan in snapshot.known_fans)):
            return
        fans = {fan.name: fan for fan in snapshot.known_fans}
        any_turns = any(fan.turning for fan in fans.values())
        for fan in fans.values():
            if fan.failed:
                yield from self._failed(fan, any_turns)
        for key, state in self.own(states).items():
            if key.subject not in fans or (key.severity == "critical" and any_turns):
                yield state.dismissed()
            elif fans[key.subject].turning:
                yield state.recovered(_TURNING_AGAIN)

    def _failed(self, fan: Fan, any_turns: bool) -> Iterator[Observation]:
        severities: tuple[Severity, ...] = ("warning",)
        if fan.rpm is None:
            reason, hold = "fan_absent", _ABSENT
        elif fan.card or any_turns:
            reason, hold = "fan_still", _ON_A_CARD if fan.card else _ONE_STOPPED
        else:
            reason, hold, severities = "fan_still", _ALL_STOPPED, self.severities
        for severity in severities:
            yield Observation(
                self.key(fan.card, fan.name, severity), "bad", reason, hold, fan.name, value=fan.rpm
            )
