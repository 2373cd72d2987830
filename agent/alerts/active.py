"""The active alerts of one device: its firing keys grouped by board and kind, and the events of a change."""

import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

from agent.alerts import wording
from agent.alerts.state_machine import Change
from agent.core.alert import Alert, Event
from agent.core.clock import Moment
from agent.core.observation import KeyState, KeyStates, Observation

_Group = tuple[str | None, str]
"""A board and a kind."""


class ActiveAlerts:
    def __init__(self, device: str, restored: Iterable[Alert] = ()) -> None:
        self._device = device
        self._alerts = {(alert.board, alert.kind): alert for alert in restored}

    def __iter__(self) -> Iterator[Alert]:
        return iter(self._alerts.values())

    def update(self, changes: Sequence[Change], states: KeyStates, now: Moment) -> list[Event]:
        """Take all the changes of one poll."""
        changed: dict[_Group, list[Change]] = defaultdict(list)
        for change in changes:
            changed[change.observation.key.board, change.observation.key.kind].append(change)
        firing, events = _grouped(state for state in states.values() if state.firing), []
        for group, its_changes in changed.items():
            before = self._alerts.get(group)
            if group in firing:
                anew = any(what == "updated" and each.renews for what, each in its_changes)
                since = before.since if before and not anew else now.stamp
                alert = self._alerts[group] = self._alert(firing[group], since)
                if anew or not before or before.severity != alert.severity:
                    events.append(_event("firing", alert, now))
            elif before:
                last = min((each for _, each in its_changes), key=lambda each: each.key.severity != "warning")
                events.append(self._resolve(group, last.reason, now, last))
        return events

    def pending(self, states: KeyStates) -> list[Alert]:
        """What was bad at the last poll, and will fire if it lasts."""
        waiting = (
            state for state in states.values() if not state.firing and state.previous is state.observation
        )
        return [self._alert(group, min(each.since for each in group)) for group in _grouped(waiting).values()]

    def close(self, reason: str, now: Moment) -> list[Event]:
        return [self._resolve(group, reason, now) for group in list(self._alerts)]

    def _resolve(self, group: _Group, reason: str, now: Moment, last: Observation | None = None) -> Event:
        alert = self._alerts.pop(group)
        if last and last.point:
            alert = _with_figures(alert, last, last.count)
        return _event("resolved", replace(alert, message=wording.resolved(alert, reason)), now)

    def _alert(self, group: list[KeyState], since: str) -> Alert:
        observations = sorted(
            (state.observation for state in group),
            key=lambda each: (each.key.severity != "critical", each.point or ""),
        )
        # A subject that is critical is not listed again as a warning.
        listed = list({each.key[:-1]: each for each in reversed(observations)}.values())
        listed.sort(key=observations.index)
        key, message = listed[0].key, wording.firing(self._device, listed, observations)
        alert = Alert(self._device, key.board, key.kind, key.severity, since, message)
        return _with_figures(alert, listed[0], sum(each.count for each in listed))


def _grouped(states: Iterable[KeyState]) -> dict[_Group, list[KeyState]]:
    groups: dict[_Group, list[KeyState]] = {}
    for state in states:
        groups.setdefault((state.observation.key.board, state.observation.key.kind), []).append(state)
    return groups


def _with_figures(alert: Alert, seen: Observation, count: int) -> Alert:
    value = None if seen.value is None else round(seen.value, 2)
    return replace(alert, point=seen.point, origin=seen.origin, value=value, limit=seen.limit, count=count)


def _event(state: Literal["firing", "resolved"], alert: Alert, now: Moment) -> Event:
    return Event(uuid.uuid4().hex, now.stamp, state, alert)
