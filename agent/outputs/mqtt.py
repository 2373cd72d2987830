"""States, alerts and events on their MQTT topics."""

import logging
import re
import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVarTuple

from agent.config.mqtt import MqttSettings
from agent.core.alert import Alert, Event
from agent.core.faults import Fault
from agent.core.incident import Incident
from agent.core.snapshot import Snapshot
from agent.outputs.homeassistant import Discovery, discovery_payload
from agent.outputs.payloads import alerts_payload, event_payload, incidents_payload, state_payload
from agent.transport.mqtt.census import Census
from agent.transport.mqtt.connection import Connection, Target
from agent.transport.mqtt.identity import default_client_id
from agent.transport.mqtt.outbox import EventQueue

log = logging.getLogger(__name__)

REFRESH_ALERTS_AFTER = 30.0
LEAST_LISTENING = 2.0
_LEAVES = ("alerts", "state")
_NOT_IN_A_LEVEL = re.compile(r"[^\w.-]")
Ts = TypeVarTuple("Ts")


class Fleet(NamedTuple):
    devices: frozenset[str]
    """All that are configured under this name, whichever process watches them. Others' topics are erased."""
    interval: float
    discovery_prefix: str | None
    shard: str = ""
    """Such as `1-of-4`, if this process is one of several."""


class _Listed(NamedTuple):
    substance: object
    payload: bytes
    at: float


class MqttOutput:
    """Any thread may call it. Only `stop` waits for the network."""

    def __init__(
        self,
        name: str,
        settings: MqttSettings,
        fleet: Fleet | None = None,
        clock: Callable[[], float] = time.monotonic,
        events: EventQueue | None = None,
    ) -> None:
        self._clock = clock
        # A rename in the middle of an update would orphan a topic, or put an old value over the new.
        self._naming = threading.Lock()
        self._target = _target(name, settings, fleet)
        self._events = EventQueue() if events is None else events
        self._connection = Connection(self._target, self._events, self._look_for_orphans)
        self._fleet = fleet
        self._discovery = _discovery(name, fleet)
        self._announced: dict[str, tuple[str, str, bool]] = {}
        """The model and firmware of each device that has been published, and whether it is a miner."""
        self._census: Census | None = None
        self._census_failed = self._stopping = False
        self._listed: dict[str, _Listed] = {}
        self._logged_faults: set[str] = set()

    @property
    def connected(self) -> bool:
        return self._connection.connected

    @property
    def dropped_events(self) -> int:
        return self._events.dropped

    @property
    def faults(self) -> list[Fault | None]:
        return self._connection.health.faults

    def start(self) -> None:
        self._connection.start()

    def update(self, device: Snapshot, alerts: Sequence[Alert], events: Sequence[Event]) -> None:
        """Never raises, and a part that cannot be written holds up no other."""
        for event in events:
            self._surviving("an event", device, self._send_event, event)
        with self._naming:
            self._surviving("the alerts", device, self._list_alerts, device.name, alerts, bool(events))
            self._surviving("the state", device, self._retain_state, device)
            self._surviving("the discovery message", device, self._announce_news, device)

    def _send_event(self, event: Event) -> None:
        self._connection.send_event(event_payload(event))

    def _retain_state(self, device: Snapshot) -> None:
        self._connection.retain(self._topic(device.name, "state"), state_payload(device, time.time()))

    def _announce_news(self, device: Snapshot) -> None:
        # A miner that is down has no activity, and keeps its entities.
        before = self._announced.get(device.name)
        about = device.model, device.firmware, bool(device.activity or (before and before[2]))
        if about != before:
            self._announced[device.name] = about
            self._announce(device.name)

    def list_incidents(self, incidents: Sequence[Incident]) -> None:
        with self._naming:
            shard = f"/{self._fleet.shard}" if self._fleet and self._fleet.shard else ""
            self._connection.retain(f"{self._target.prefix}incidents{shard}", incidents_payload(incidents))

    def forget(self, device_name: str) -> None:
        """Erase the device's retained topics, also those left by an earlier run."""
        with self._naming:
            for topic in self._drop(device_name):
                self._connection.retain(topic, b"")

    def release(self, device_name: str) -> None:
        """Another shard has the device now, and its topics must not get our old values."""
        with self._naming:
            for topic in self._drop(device_name):
                self._connection.release(topic)

    def reconfigure(self, name: str, settings: MqttSettings, fleet: Fleet | None = None) -> None:
        """Reconnect if the broker or name differs. Waiting events go to the new one."""
        target, discovery = _target(name, settings, fleet), _discovery(name, fleet)
        with self._naming:
            moved = list(self._announced) if discovery != self._discovery else []
            if self._discovery:
                for device_name in moved:
                    self._connection.retain(self._discovery.topic(_level(device_name)), b"")
            stays = target == self._target
            self._target, self._fleet, self._discovery = target, fleet, discovery
            self._cancel_census()
            self._connection.retarget(target)
            for device_name in moved:
                self._announce(device_name)
        if stays and self.connected:
            self._look_for_orphans()

    def stop(self) -> None:
        """Deliver what is waiting, say `offline` and disconnect, within about 3 s."""
        self._stopping = True
        self._cancel_census()
        if self._census and self._census.is_alive():
            self._census.join(0.3)  # One that is still connecting ends by itself.
        self._connection.stop()

    def _announce(self, device_name: str) -> None:
        if self._discovery:
            level = _level(device_name)
            # A device is available while its own shard is.
            status = self._target.status(b"").topic
            payload = discovery_payload(self._target.prefix, status, level, *self._announced[device_name])
            self._connection.retain(self._discovery.topic(level), payload)

    def _drop(self, device_name: str) -> list[str]:
        """Forgets what was published of a device, and returns its retained topics."""
        self._listed.pop(device_name, None)
        self._announced.pop(device_name, None)
        discovery = [self._discovery.topic(_level(device_name))] if self._discovery else []
        return [*discovery, *(self._topic(device_name, leaf) for leaf in _LEAVES)]

    def _look_for_orphans(self) -> None:
        with self._naming:
            if self._fleet and not self._stopping:
                filters = [self._discovery.topic_filter] if self._discovery else []
                filters += [f"{self._target.prefix}+/{leaf}" for leaf in _LEAVES]
                # Long enough to hear from a device that a namesake watches.
                seconds = min(max(3 * self._fleet.interval, LEAST_LISTENING), 60)
                self._cancel_census()
                self._census = Census(
                    self._target.settings, filters, seconds, self._erase_orphans, self._log_census_failure
                )
                self._census.start()

    def _cancel_census(self) -> None:
        if self._census:
            self._census.cancelled = True

    def _log_census_failure(self, cause: str) -> None:
        if not self._census_failed:
            self._census_failed = True
            log.warning("MQTT: could not look for the topics of removed devices: %s.", cause)

    def _erase_orphans(self, census: Census, found: dict[str, bool]) -> None:
        with self._naming:
            if census.cancelled or not self._fleet:
                return
            owners = {topic: self._device_of(topic) for topic in found}
            strays = {
                topic: name for topic, name in owners.items() if name and name not in self._fleet.devices
            }
            alive = {name for topic, name in strays.items() if found[topic]}
            for topic, name in strays.items():
                if name not in alive:
                    self._connection.retain(topic, b"")
        if gone := set(strays.values()) - alive:
            log.info("MQTT: erasing the topics of %d device(s) that are no longer configured.", len(gone))
        if alive:
            log.warning("MQTT: another daemon publishes %r under this `name`. Give each its own.", min(alive))

    def _device_of(self, topic: str) -> str | None:
        if self._discovery and topic.endswith("/config"):
            return self._discovery.device_of(topic)
        return topic.removeprefix(self._target.prefix).partition("/")[0]

    def _list_alerts(self, device_name: str, alerts: Sequence[Alert], changed: bool) -> None:
        # The value, the worst point and the count change with nearly every reading.
        substance = frozenset([(a.board, a.kind, a.severity, a.since, a.muted) for a in alerts]) or None
        last, now = self._listed.get(device_name), self._clock()
        fresh = last and (not alerts or now - last.at < REFRESH_ALERTS_AFTER)
        if last and fresh and not changed and last.substance == substance:
            return
        payload = alerts_payload(alerts)
        if not last or payload != last.payload:
            self._connection.retain(self._topic(device_name, "alerts"), payload)
        self._listed[device_name] = _Listed(substance, payload, now)

    def _topic(self, device_name: str, leaf: str) -> str:
        return f"{self._target.prefix}{_level(device_name)}/{leaf}"

    def _surviving(self, part: str, device: Snapshot, write: Callable[[*Ts], None], *given: *Ts) -> None:
        try:
            write(*given)
        except Exception:
            if part not in self._logged_faults:
                self._logged_faults.add(part)
                log.exception("MQTT: %s of %s could not be written as JSON.", part, device.name)


def _target(name: str, settings: MqttSettings, fleet: Fleet | None) -> Target:
    prefix = f"rigtherm/{_level(name)}/"
    if not (fleet and fleet.shard):
        return Target(settings, settings.client_id or default_client_id(name), prefix)
    shard = f"/{fleet.shard}"
    client_id = (
        f"{settings.client_id}-{fleet.shard}" if settings.client_id else default_client_id(name + shard)
    )
    return Target(settings, client_id, prefix, shard)


def _discovery(name: str, fleet: Fleet | None) -> Discovery | None:
    return Discovery(fleet.discovery_prefix, _level(name)) if fleet and fleet.discovery_prefix else None


def _level(name: str) -> str:
    """Names are checked on loading. This is the last guard: one bad topic would block all the others."""
    return _NOT_IN_A_LEVEL.sub("_", name)
