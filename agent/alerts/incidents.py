"""One cause, one message: groups alerts into incidents, and says when one is news. Time is an argument.

A machine's alerts make one incident, and the same trouble on several machines at about the same time makes
one too. A machine's silence is grouped apart from its other alerts, so an outage never hides them.
"""

import uuid
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from typing import Literal

from agent.alerts import incident_wording
from agent.alerts.causes import (
    CRITICAL,
    CRITICAL_HEAT,
    HEAT,
    OUTAGE,
    Troubled,
    by_likelihood,
    trouble_of,
    urgency_of,
)
from agent.alerts.incident_wording import Labels
from agent.core.alert import LOSS_OF_COOLING, Severity
from agent.core.clock import Moment
from agent.core.incident import Incident, Notice

_MANY = 3
_GATHER_HEAT, _GATHER_LEAST, _GATHER_MOST = 3.0, 10.0, 27.0
"""Seconds that news waits for more of its kind. Between the last two, it goes once nothing more has come."""
_JOINS_WITHIN = 120.0
"""Seconds since the last machine joined a group. One that fails later has a cause of its own."""
_SAME_EPISODE = 600.0
"""Seconds. What follows a cause within them was foretold with it, and what returns within them is no news."""
_EACH_HOT_ONE_UP_TO = 10
"""Machines of a group. Beyond that, it is news when half as many again are hot."""

_News = Literal["opened", "worsened", "reminder", "ended"]


@dataclass(slots=True)
class Record:
    """An incident, and what has been told of it. Times are monotonic."""

    id: str
    since: str
    trouble: str = ""
    """What a group shares. Empty for the incident of one machine."""
    members: set[str] = field(default_factory=set)
    joined_at: float = 0.0
    told: Incident | None = None
    """As it was last told, with its worst severity and every device so far."""
    told_at: float = 0.0
    known: dict[str, float] = field(default_factory=dict)
    """The troubles and urgencies that are no news, each with when it was last seen."""
    told_count: int = 0
    told_hot: int = 0
    acknowledged: bool = False
    news_since: float | None = None
    """Since when something has waited to be told."""


class Incidents:
    """The open incidents. Each `update` regroups the troubled machines, and returns what is news."""

    def __init__(self, restored: Collection[Record] = ()) -> None:
        self.records = list(restored)
        self.interval, self.remind_after = 5.0, 3600.0
        self._machines: dict[str, list[Troubled]] = {}
        """By the id of their incident."""

    def current(self, labels: Labels, *, told_only: bool = False) -> list[Incident]:
        """The open ones, the worst first."""
        records = (
            each for each in self.records if self._machines.get(each.id) and (each.told or not told_only)
        )
        ranked = sorted(records, key=lambda each: (-_urgency(self._machines[each.id]), each.since))
        return [self._incident(each, labels) for each in ranked]

    def acknowledge(self, incident_id: str) -> bool:
        """It is not reminded of until it worsens. False if there is no such incident."""
        for record in self.records:
            record.acknowledged |= record.id == incident_id
        return any(record.id == incident_id for record in self.records)

    def hand_over(self, moved: Set[str]) -> None:
        """Another shard has these devices now, so it is not for this one to call them well."""
        self.records = [each for each in self.records if not (each.members and each.members <= moved)]
        for record in self.records:
            record.members -= moved
            if record.told and (left := tuple(name for name in record.told.devices if name not in moved)):
                record.told = replace(record.told, devices=left)

    def update(
        self, troubled: Collection[Troubled], muted: Collection[str], labels: Labels, now: Moment
    ) -> list[Notice]:
        """`muted` has the devices that have a muted alert."""
        self._assign(troubled, now)
        notices = []
        for record in list(self.records):
            if machines := self._machines.get(record.id):
                if news := self._news(record, machines, now.monotonic):
                    notices.append(self._tell(news, record, labels, now.monotonic))
            else:
                notices += self._end(record, muted, labels, now.monotonic)
        return notices

    def _assign(self, troubled: Collection[Troubled], now: Moment) -> None:
        """Give each machine's alerts to a group that has their trouble, or else to its own incident."""
        claims: dict[str, list[Troubled]] = defaultdict(list)
        for part in (part for machine in troubled for part in _parts(machine)):
            claims[by_likelihood(part.alerts)[0]].append(part)
        own = {next(iter(record.members)): record for record in self.records if not record.trouble}
        self._machines = defaultdict(list)
        for trouble, machines in claims.items():
            for machine in self._group(trouble, machines, own, now):
                record = own[machine.name] = own.get(machine.name) or self._open("", {machine.name}, now)
                earlier = [alert for part in self._machines[record.id] for alert in part.alerts]
                self._machines[record.id] = [machine._replace(alerts=(*earlier, *machine.alerts))]

    def _group(
        self, trouble: str, machines: list[Troubled], own: Mapping[str, Record], now: Moment
    ) -> list[Troubled]:
        """Returns the machines that are left over."""
        groups = [record for record in self.records if record.trouble == trouble]
        group_of = {name: group for group in groups for name in group.members}
        # One whose owner has heard of this trouble already stays with its own incident.
        fresh = {
            m.name for m in machines if m.name not in group_of and not _was_told(own.get(m.name), trouble)
        }
        if fresh and (group := self._joinable(groups, trouble, len(fresh), now)):
            group.members |= fresh
            group.joined_at = now.monotonic
            group_of |= dict.fromkeys(fresh, group)
        for machine in machines:
            if machine.name in group_of:
                self._machines[group_of[machine.name].id].append(machine)
        self._release(groups, now.monotonic)
        return [machine for machine in machines if machine.name not in group_of]

    def _joinable(self, groups: list[Record], trouble: str, count: int, now: Moment) -> Record | None:
        group = next((each for each in groups if now.monotonic - each.joined_at < _JOINS_WITHIN), None)
        return group or (self._open(trouble, set(), now) if count >= _MANY else None)

    def _release(self, groups: list[Record], now: float) -> None:
        """A machine that has recovered from an old outage, and fails anew, is news."""
        for group in groups:
            if group.told and not group.members.issubset(group.told.devices):
                group.told = replace(group.told, devices=tuple(sorted({*group.told.devices, *group.members})))
            if now - group.joined_at >= _SAME_EPISODE and self._machines[group.id]:
                group.members = {machine.name for machine in self._machines[group.id]}

    def _open(self, trouble: str, members: set[str], now: Moment) -> Record:
        self.records.append(Record(uuid.uuid4().hex[:12], now.stamp, trouble, members, now.monotonic))
        return self.records[-1]

    def _news(self, record: Record, machines: list[Troubled], now: float) -> _News | None:
        urgency = _urgency(machines)
        if record.told and not self._has_worsened(record, machines, now):
            record.news_since = None
            due = urgency >= CRITICAL and 0 < self.remind_after <= now - record.told_at
            return "reminder" if due and not record.acknowledged else None
        if not self._gathered(record, now, hot=urgency == CRITICAL_HEAT):
            return None
        return "worsened" if record.told else "opened"

    def _has_worsened(self, record: Record, machines: list[Troubled], now: float) -> bool:
        present = _marks(machines)
        record.known = {
            mark: now if mark in present else at
            for mark, at in record.known.items()
            if mark in present or now - at < _SAME_EPISODE
        }
        new, lately = present - record.known.keys(), now - record.told_at < _SAME_EPISODE
        foretold = HEAT not in new or record.known.keys() & {*LOSS_OF_COOLING}
        if lately and foretold and not any(mark.isdigit() for mark in new):
            # It was as good as told, so it does not become news by lasting.
            record.known |= dict.fromkeys(new, now)
        elif new:
            return True
        return bool(record.trouble) and _has_spread(record, machines, lately=lately)

    def _gathered(self, record: Record, now: float, *, hot: bool) -> bool:
        record.news_since = now if record.news_since is None else record.news_since
        quiet_for = now - max(record.news_since, record.joined_at)
        enough = quiet_for >= max(_GATHER_LEAST, 2 * self.interval)
        return enough or now - record.news_since >= (_GATHER_HEAT if hot else _GATHER_MOST)

    def _tell(self, news: _News, record: Record, labels: Labels, now: float) -> Notice:
        machines, before = self._machines[record.id], record.told
        record.acknowledged &= news == "reminder"
        record.told = incident = self._incident(record, labels)
        if before:
            worst = "critical" if before.severity == "critical" else incident.severity
            record.told = replace(
                incident, severity=worst, devices=tuple(sorted({*before.devices, *incident.devices}))
            )
        record.told_at, record.news_since = now, None
        record.known |= dict.fromkeys(_marks(machines), now)
        record.told_count, record.told_hot = len(machines), _count_hot(machines)
        return _notice(news, incident, labels)

    def _end(self, record: Record, muted: Collection[str], labels: Labels, now: float) -> Iterator[Notice]:
        """One that was never told ends unsaid, and so does one that is muted."""
        elsewhere = {m.name for machines in self._machines.values() for m in machines}
        if record.told and not (record.members and record.members <= {*muted}):
            if not record.trouble and record.members <= elsewhere:
                return  # It waits for the group that took its machine over.
            if not self._gathered(record, now, hot=False):
                return
            message = incident_wording.ended(record.told, labels, elsewhere, muted)
            yield _notice("ended", replace(record.told, message=message), labels)
        self.records.remove(record)

    def _incident(self, record: Record, labels: Labels) -> Incident:
        machines = self._machines[record.id]
        cause = record.trouble or by_likelihood(machines[0].alerts)[0]
        message = (
            incident_wording.of_group(cause, machines, labels)
            if record.trouble
            else incident_wording.of_machine(machines[0])
        )
        names = tuple(sorted(machine.name for machine in machines))
        severity: Severity = "critical" if _urgency(machines) >= CRITICAL else "warning"
        return Incident(record.id, record.since, severity, cause, names, message, record.acknowledged)


def shifted(record: Record, seconds: float) -> Record:
    """On another clock, since the monotonic one starts anew with the computer."""
    known = {mark: at + seconds for mark, at in record.known.items()}
    return replace(
        record,
        joined_at=record.joined_at + seconds,
        told_at=record.told_at + seconds,
        known=known,
        news_since=None,
    )


def _parts(machine: Troubled) -> Iterator[Troubled]:
    for silent in (False, True):
        if alerts := tuple(alert for alert in machine.alerts if (trouble_of(alert) == OUTAGE) == silent):
            yield machine._replace(alerts=alerts)


def _has_spread(group: Record, machines: list[Troubled], *, lately: bool) -> bool:
    hot = _count_hot(machines)
    if hot > group.told_hot and (hot <= _EACH_HOT_ONE_UP_TO or hot >= 1.5 * group.told_hot or not lately):
        return True
    return not lately and len(machines) >= 2 * group.told_count


def _was_told(record: Record | None, trouble: str) -> bool:
    return record is not None and trouble in record.known


def _urgency(machines: list[Troubled]) -> int:
    return urgency_of(alert for machine in machines for alert in machine.alerts)


def _count_hot(machines: list[Troubled]) -> int:
    return sum(urgency_of(machine.alerts) == CRITICAL_HEAT for machine in machines)


def _marks(machines: list[Troubled]) -> set[str]:
    """Their troubles, and as digits their urgency and those under it."""
    troubles = {trouble_of(alert) for machine in machines for alert in machine.alerts}
    return troubles | {str(level) for level in range(1, _urgency(machines) + 1)}


def _notice(news: _News, incident: Incident, labels: Labels) -> Notice:
    title = incident_wording.title(news, incident)
    return Notice(news, incident, title, tuple(labels.get(name, {}) for name in incident.devices))
