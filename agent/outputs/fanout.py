"""Every output that is told of each new state: the log, MQTT, the command and the recorder."""

import asyncio
import logging
from collections.abc import Iterator, Sequence

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from agent.alerts.alert import Alert, Event
from agent.config.file import Config
from agent.logs.recorder import Recorder
from agent.outputs.command import CommandOutput
from agent.outputs.mqtt import Fleet, MqttOutput
from agent.snapshot import DeviceState

log = logging.getLogger(__name__)


class Outputs:
    def __init__(self) -> None:
        self._mqtt: MqttOutput | None = None
        self._command = CommandOutput()
        self._recorder: Recorder | None = None

    async def apply(self, config: Config) -> None:
        self._command.configure(config.on_alert)
        await self._apply_mqtt(config)
        await self._apply_recorder(config)

    def publish(self, state: DeviceState, alerts: Sequence[Alert], events: Sequence[Event]) -> None:
        """Waits for nothing."""
        for event in events:
            firing = event.state == "firing"
            label = event.alert.severity if firing else event.state
            log.log(logging.WARNING if firing else logging.INFO, "[%s] %s", label, event.alert.message)
        if self._mqtt:
            self._mqtt.update(state, alerts, events)
        self._command.send(events)
        if self._recorder:
            self._recorder.write(state)

    def forget(self, device_name: str) -> None:
        """The device has left the configuration."""
        if self._mqtt:
            self._mqtt.forget(device_name)

    async def stop(self) -> None:
        stops = [self._command.stop]
        if self._mqtt:
            stops.append(self._mqtt.stop)
        if self._recorder:
            stops.append(self._recorder.close)
        await asyncio.gather(*map(asyncio.to_thread, stops))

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
        fleet = Fleet(frozenset(device.name for device in config.devices), config.interval, config.discovery)
        if self._mqtt and config.mqtt:
            self._mqtt.reconfigure(config.name, config.mqtt, fleet)
        elif self._mqtt:
            retired, self._mqtt = self._mqtt, None
            await asyncio.to_thread(retired.stop)
        elif config.mqtt:
            self._mqtt = MqttOutput(config.name, config.mqtt, fleet)
            self._mqtt.start()

    async def _apply_recorder(self, config: Config) -> None:
        """Always a new one, so that a reload also writes out what is buffered."""
        retired, self._recorder = self._recorder, None
        if retired:
            await asyncio.to_thread(retired.close)
        if config.record:
            self._recorder = Recorder(config.state_dir / "logs", config.record)
