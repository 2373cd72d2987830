"""Every output that is told of each new state: the log, MQTT, the command, notifications and the recorder."""

import asyncio
import logging
from collections.abc import Iterator, Sequence
from functools import partial

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from agent.config.file import Config
from agent.core.alert import Alert, Event
from agent.core.faults import Fault
from agent.core.incident import Incident, Notice
from agent.core.snapshot import Snapshot
from agent.daemon.kept_command import KeptCommand
from agent.outputs.mailbox import Mailbox
from agent.outputs.mqtt import Fleet, MqttOutput
from agent.outputs.notifier import Notifier
from agent.outputs.payloads import event_payload
from agent.outputs.recorder import Recorder
from agent.store.journal import Journal

log = logging.getLogger(__name__)

_MAILBOXES = "notify/mailboxes"
"""Their name in the store. No device can have it."""


class Outputs:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._mqtt: MqttOutput | None = None
        self._kept_command = KeptCommand(journal)
        self._command = self._kept_command.output
        self._recorder: Recorder | None = None
        self._notifier: Notifier | None = None

    async def apply(self, config: Config) -> None:
        self._kept_command.configure(config.on_alert)
        await self._apply_mqtt(config)
        await self._apply_recorder(config)
        await self._apply_notifier(config)

    def publish(self, state: Snapshot, alerts: Sequence[Alert], events: Sequence[Event]) -> None:
        """Waits for nothing."""
        self.announce(state.name, events)
        self.relist(state, alerts)
        if self._recorder:
            self._recorder.write(state)

    def announce(self, device_name: str, events: Sequence[Event]) -> None:
        """The log and the command do not wait for the disk: to act twice is better than to act late."""
        if not events:
            return
        for event in events:
            firing = event.state == "firing"
            label = event.alert.severity if firing else event.state
            log.log(logging.WARNING if firing else logging.INFO, "[%s] %s", label, event.alert.message)
        self._journal.commit(device_name, [event_payload(event) for event in events] if self._mqtt else [])
        self._kept_command.send(events)

    def relist(self, state: Snapshot, alerts: Sequence[Alert]) -> None:
        """Also between two reads, when its alerts have been muted or unmuted."""
        if mqtt := self._mqtt:
            self._journal.after_commit(state.name, lambda: mqtt.update(state, alerts, ()))

    def tell(self, notices: Sequence[Notice], incidents: Sequence[Incident]) -> None:
        if self._notifier:
            self._notifier.tell(notices, incidents)
        if self._mqtt:
            self._mqtt.list_incidents(incidents)

    def forget(self, device_name: str, *, erase: bool) -> None:
        """The device has left the configuration, or only this shard."""
        if mqtt := self._mqtt:
            leave = mqtt.forget if erase else mqtt.release
            self._journal.after_commit(device_name, lambda: leave(device_name))

    @property
    def faults(self) -> list[Fault | None]:
        return [*(self._mqtt.faults if self._mqtt else []), self._notifier.fault if self._notifier else None]

    async def stop(self) -> None:
        if self._notifier:
            await self._notifier.stop()
        await self._journal.flush()
        stops = [self._command.stop]
        if self._mqtt:
            stops.append(self._mqtt.stop)
        if self._recorder:
            stops.append(self._recorder.close)
        await asyncio.gather(*map(asyncio.to_thread, stops))
        self._kept_command.keep()

    def metrics(self) -> Iterator[Metric]:
        if mqtt := self._mqtt:
            yield GaugeMetricFamily(
                "rigtherm_mqtt_connected", "1 while connected to the broker.", mqtt.connected
            )
            yield CounterMetricFamily(
                "rigtherm_mqtt_events_dropped", "Alert events lost to a full outbox.", mqtt.dropped_events
            )
        if self._command.settings:
            yield CounterMetricFamily(
                "rigtherm_command_failures", "Runs of the alert command that failed.", self._command.failures
            )
            yield CounterMetricFamily(
                "rigtherm_command_events_dropped",
                "Alert events lost to the command's full backlog.",
                self._command.dropped_events,
            )

    async def _apply_mqtt(self, config: Config) -> None:
        shard = f"{config.shard.index}-of-{config.shard.count}" if config.shard else ""
        fleet = Fleet(frozenset(config.all_device_names), config.interval, config.discovery, shard)
        if self._mqtt and config.mqtt:
            self._mqtt.reconfigure(config.name, config.mqtt, fleet)
        elif self._mqtt:
            retired, self._mqtt = self._mqtt, None
            await self._journal.flush()
            await asyncio.to_thread(retired.stop)
        elif config.mqtt:
            self._mqtt = MqttOutput(config.name, config.mqtt, fleet, events=self._journal.events)
            self._mqtt.start()
        if not config.mqtt:
            # Sent some later day, they would lack all that happened in between.
            self._journal.events.discard()

    async def _apply_notifier(self, config: Config) -> None:
        if not self._notifier:
            restored = self._journal.recall(_MAILBOXES, list[Mailbox]) or ()
            self._notifier = Notifier(restored, partial(self._journal.keep, _MAILBOXES), self._written)
        await self._notifier.configure(config.notify)

    async def _written(self) -> None:
        """Until what has been kept is on the disk, or the disk has failed."""
        done = asyncio.Event()
        self._journal.commit(_MAILBOXES, [])
        self._journal.after_commit(_MAILBOXES, done.set)
        await done.wait()

    async def _apply_recorder(self, config: Config) -> None:
        """Always a new one, so that a reload also writes out what is buffered."""
        retired, self._recorder = self._recorder, None
        if retired:
            await asyncio.to_thread(retired.close)
        if config.record:
            self._recorder = Recorder(config.state_dir / "logs", config.record)
