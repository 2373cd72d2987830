"""Where every device's alerts meet: mutes mark them, incidents group them, and the store keeps both."""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from agent.alerts.causes import Troubled
from agent.alerts.incidents import Incidents, Record, shifted
from agent.alerts.mutes import Mutes
from agent.config.file import Config
from agent.core.alert import Alert, Event
from agent.core.clock import Moment
from agent.core.incident import Incident, Mute, Notice
from agent.core.snapshot import Snapshot
from agent.store.journal import Journal

log = logging.getLogger(__name__)

_RELISTED_AFTER = 30.0
"""Seconds, for incidents that shrink or ease, which is no news."""

Tell = Callable[[Sequence[Notice], Sequence[Incident]], None]
"""Takes the news, and the incidents that are open and have been told."""


class Desk:
    def __init__(self, journal: Journal, tell: Tell, remark: Callable[[], None]) -> None:
        """`remark` is called when the mutes change, so that every device's alerts are published anew."""
        self._journal, self._tell, self._remark = journal, tell, remark
        self._mutes, self._incidents = Mutes(), Incidents()
        self._labels: dict[str, Mapping[str, str]] = {}
        self._troubled: dict[str, Troubled] = {}
        self._muted: set[str] = set()
        self._outline: object = None
        self._substance: object = None
        self._listed_at = 0.0

    def restore(self, now: Moment) -> None:
        self._mutes = Mutes(self._journal.recall("mutes", list[Mute]) or ())
        self._mutes.expire(now.unix)
        records = self._journal.recall("incidents", list[Record]) or ()
        self._incidents = Incidents([shifted(record, now.monotonic - now.unix) for record in records])

    def configure(self, config: Config) -> None:
        self._labels = {device.name: device.labels for device in config.devices}
        self._incidents.interval, self._incidents.remind_after = config.interval, config.alerts.remind
        self._troubled = {name: each for name, each in self._troubled.items() if name in self._labels}
        self._incidents.hand_over(config.all_device_names.difference(self._labels))
        self._muted.intersection_update(self._labels)
        self._outline = None

    def marked(self, alerts: Sequence[Alert]) -> Sequence[Alert]:
        if not (alerts and self._mutes.all):
            return alerts
        return [self._mutes.mark(alert, self._labels.get(alert.device, {})) for alert in alerts]

    def marked_events(self, events: Sequence[Event]) -> Sequence[Event]:
        return [replace(event, alert=self.marked([event.alert])[0]) for event in events]

    def see(self, snapshot: Snapshot, alerts: Sequence[Alert]) -> None:
        """`alerts` are marked."""
        name, audible = snapshot.name, tuple(alert for alert in alerts if not alert.muted)
        (self._muted.add if len(audible) < len(alerts) else self._muted.discard)(name)
        if audible:
            self._troubled[name] = Troubled(name, audible, snapshot.seconds_to_stop())
        else:
            self._troubled.pop(name, None)

    def tick(self, now: Moment) -> None:
        if self._mutes.expire(now.unix):
            self._mutes_changed()
        notices = self._incidents.update(self._troubled.values(), self._muted, self._labels, now)
        told = [record for record in self._incidents.records if record.told]
        outline = [
            (each.id, each.told_at, each.acknowledged, len(each.members), *each.known) for each in told
        ]
        if outline != self._outline:
            self._journal.keep("incidents", [shifted(record, now.unix - now.monotonic) for record in told])
        elif not told or now.monotonic < self._listed_at + _RELISTED_AFTER:
            return
        for notice in notices:
            log.info("[incident %s] %s", notice.news, notice.incident.message)
        listed = self._incidents.current(self._labels, told_only=True)
        # The figures in a sentence change with every read, and are no reason to list it again.
        substance = [(each.id, each.severity, each.cause, each.devices) for each in listed]
        if (outline, substance) != (self._outline, self._substance):
            self._tell(notices, listed)
        self._outline, self._substance, self._listed_at = outline, substance, now.monotonic

    def incidents(self) -> list[Incident]:
        return self._incidents.current(self._labels)

    def acknowledge(self, incident_id: str) -> bool:
        return self._incidents.acknowledge(incident_id)

    def mutes(self) -> list[Mute]:
        return list(self._mutes.all)

    def mute(self, mute: Mute) -> None:
        self._mutes.add(mute)
        self._mutes_changed()

    def unmute(self, devices: Collection[str], labels: Mapping[str, str], kinds: Collection[str]) -> int:
        changed = self._mutes.lift(devices, labels, kinds)
        self._mutes_changed()
        return changed

    def _mutes_changed(self) -> None:
        self._journal.keep("mutes", self._mutes.all)
        self._remark()
