"""States, alerts and events on their MQTT topics."""

import contextlib
import logging
import re
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from agent.alerts.alert import Alert, Event
from agent.mqtt.connection import Connection, Target
from agent.mqtt.identity import default_client_id
from agent.mqtt.outbox import EventQueue
from agent.mqtt.settings import MqttSettings
from agent.outputs.payloads import alerts_payload, event_payload, state_payload
from agent.snapshot import DeviceState

log = logging.getLogger(__name__)

REFRESH_ALERTS_AFTER = 30.0


class _Listed(NamedTuple):
    substance: object
    payload: bytes
    at: float


class MqttOutput:
    """Any thread may call it. Only `stop` waits for the network."""

    def __init__(
        self, name: str, settings: MqttSettings, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._clock = clock
        # A rename in the middle of an update would orphan a topic, or put an old value over the new.
        self._naming = threading.Lock()
        self._target = _target(name, settings)
        self._events = EventQueue()
        self._connection = Connection(self._target, self._events)
        self._listed: dict[str, _Listed] = {}
        self._logged_faults: set[str] = set()

    @property
    def connected(self) -> bool:
        return self._connection.connected

    @property
    def dropped_events(self) -> int:
        return self._events.dropped

    def start(self) -> None:
        self._connection.start()

    def update(self, device: DeviceState, alerts: Sequence[Alert], events: Sequence[Event]) -> None:
        """Never raises, and a part that cannot be written holds up no other."""
        for event in events:
            with self._surviving("an event", device):
                self._connection.send_event(event_payload(event))
        with self._naming, self._surviving("the alerts", device):
            self._list_alerts(device.name, alerts, changed=bool(events))
        with self._naming, self._surviving("the state", device):
            self._connection.retain(self._topic(device.name, "state"), state_payload(device, time.time()))

    def forget(self, device_name: str) -> None:
        """Erase the device's retained topics, also those left by an earlier run."""
        with self._naming:
            self._listed.pop(device_name, None)
            for leaf in ("alerts", "state"):
                self._connection.retain(self._topic(device_name, leaf), b"")

    def reconfigure(self, name: str, settings: MqttSettings) -> None:
        """Reconnect if anything differs. Waiting events go to the new broker, under the new name."""
        target = _target(name, settings)
        with self._naming:
            self._target = target
            self._connection.retarget(target)

    def stop(self) -> None:
        """Deliver what is waiting, say `offline` and disconnect, within about 3 s."""
        self._connection.stop()

    def _list_alerts(self, device_name: str, alerts: Sequence[Alert], changed: bool) -> None:
        # The value, the worst point and the count change with nearly every reading.
        substance = {(alert.board, alert.kind, alert.severity, alert.since) for alert in alerts}
        last, now = self._listed.get(device_name), self._clock()
        if last and not changed and last.substance == substance and now - last.at < REFRESH_ALERTS_AFTER:
            return
        payload = alerts_payload(alerts)
        if not last or payload != last.payload:
            self._connection.retain(self._topic(device_name, "alerts"), payload)
        self._listed[device_name] = _Listed(substance, payload, now)

    def _topic(self, device_name: str, leaf: str) -> str:
        return f"{self._target.prefix}{_level(device_name)}/{leaf}"

    @contextlib.contextmanager
    def _surviving(self, part: str, device: DeviceState) -> Iterator[None]:
        try:
            yield
        except Exception:
            if part not in self._logged_faults:
                self._logged_faults.add(part)
                log.exception("MQTT: %s of %s could not be written as JSON.", part, device.name)


def _target(name: str, settings: MqttSettings) -> Target:
    return Target(settings, settings.client_id or default_client_id(name), f"rigtherm/{_level(name)}/")


def _level(name: str) -> str:
    """Names are checked on loading. This is the last guard: one bad topic would block all the others."""
    return re.sub(r"[^\w.-]", "_", name)
