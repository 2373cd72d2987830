"""The sampling loop of one device. Each has its own, so that a slow source delays no other."""

import asyncio
import hashlib
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from agent.alerts.memory import Memory
from agent.alerts.rules import DeviceAlerts
from agent.config.devices import DeviceConfig
from agent.config.inputs import scheme_of
from agent.core.alert import Alert, Event
from agent.core.clock import Moment
from agent.core.snapshot import Report, Snapshot
from agent.daemon.scheduler import Scheduler
from agent.diagnosis.learnt import Learnt
from agent.estimate.assess import Assessor
from agent.estimate.models import ModelStore
from agent.sources import without_login
from agent.sources.auxiliary.feeds import Feeds
from agent.sources.auxiliary.merge import AuxiliaryInputs
from agent.sources.base import SourceError
from agent.sources.deadlines import close_source, open_device, read_device
from agent.sources.mqtt.source import MqttSource

log = logging.getLogger(__name__)

Publish = Callable[[Snapshot, Sequence[Alert], Sequence[Event]], None]


class DeviceWatch:
    def __init__(
        self,
        config: DeviceConfig,
        alerts: DeviceAlerts,
        models: ModelStore,
        feeds: Feeds,
        learnt: Learnt,
        scheduler: Scheduler,
        publish: Publish,
        memory: Memory | None = None,
    ) -> None:
        """`memory` is from before a restart, and of the same source."""
        if memory:
            alerts.restore(memory)
            rewired = memory.wiring != _wiring_digest(config)
            if rewired:
                alerts.rewired()
            lapsed = ("sensor_fault",) if rewired else ()
            learnt.standing = [finding for finding in memory.findings if finding.kind not in lapsed]
        self.config = config
        self.alerts = alerts
        self.state: Snapshot | None = None
        """None until the first read has ended."""
        self._feeds = feeds
        self._scheduler = scheduler
        self._publish = publish
        self._source = open_device(config)
        self._second = AuxiliaryInputs(config, feeds.of(config))
        self._assessor = Assessor(config, models, learnt=learnt)
        self._task: asyncio.Task[None] | None = None
        self._faulty = False
        self._outline = alerts.outline()

    @property
    def running(self) -> bool:
        return self._task is not None

    @property
    def crashed(self) -> bool:
        return self._faulty or (self._task is not None and self._task.done())

    def report(self) -> Report:
        return self.state or Snapshot(self.config.name, up=False, error="not read yet"), self.alerts.active

    def news(self, *, changed: bool) -> Memory | None:
        """What to remember, if an alert has `changed` or what it rests on has."""
        before, self._outline = self._outline, self.alerts.outline()
        if not changed and before == self._outline:
            return None
        source, wiring = source_digest(self.config), _wiring_digest(self.config)
        return replace(self.alerts.memory(), source=source, wiring=wiring)

    async def reconfigure(self, config: DeviceConfig) -> None:
        """New settings for the same machine. If it had to be opened anew, it is left paused."""
        if config == self.config:
            return
        if _opening(config) != _opening(self.config):
            await self.pause()
            # The new one first, so that a topic keeps its values.
            old, self._source = self._source, open_device(config)
            await close_source(old)
        if rewired := _wiring(config) != _wiring(self.config):
            self.alerts.rewired()
            self._outline = None
        self.config = config
        self._second = AuxiliaryInputs(config, self._feeds.of(config))
        self._assessor.reconfigure(config, rewired=rewired)

    def start(self, delay: float) -> None:
        self._task = asyncio.create_task(self._run(delay), name=self.config.name)

    async def pause(self) -> None:
        task, self._task = self._task, None
        if task:
            task.cancel()
            await asyncio.gather(task, return_exceptions=True)

    async def stop(self) -> None:
        await self.pause()
        await close_source(self._source)

    async def _run(self, delay: float) -> None:
        await asyncio.sleep(delay)
        due = time.monotonic()
        while True:
            try:
                await self.poll()
                self._faulty = False
            except Exception as error:
                # With no watchdog to restart us, an ended loop would show its last values for ever.
                if not self._faulty:
                    log.exception("%s: please report this fault", self.config.name)
                self._faulty = True
                self.state = self._down(f"unexpected {type(error).__name__} while judging its alerts")
            now = time.monotonic()
            if due <= now:
                due += self._scheduler.interval * (1 + (now - due) // self._scheduler.interval)
            decision = None if self._faulty else self.alerts.decision_due()
            await asyncio.sleep(min(decision or due, due) - now)

    async def poll(self) -> None:
        asked = time.monotonic()
        try:
            async with self._scheduler.turn(healthy=self.state is None or self.state.up):
                asked = time.monotonic()
                sample = await read_device(self._source, self.config)
            now = Moment.now()
            self._assessor.removed_fans = self.alerts.settings.removed_fans.get(self.config.name, ())
            begun = self._assessor.begin(self._second.merge(sample, now.monotonic), now)
            # A read that decides an alert waits for no batch.
            if self.alerts.decision_due() is None:
                await self._scheduler.batcher.take(list(begun.steps.values()))
            state = self._assessor.finish(begun)
        except SourceError as error:
            state = self._down(str(error))
        except Exception as error:
            # A fault of ours must end as a source that is visibly down, not as a loop that has quietly died.
            state = self._down(f"unexpected {type(error).__name__} while reading it")
            if self.state is None or self.state.up:
                log.exception("%s: please report this fault", self.config.name)
        self._log_changes(state)
        self.state = state
        # A sensor that reports every few minutes is not down because we have only just begun to listen.
        awaited = state.last_read is None and isinstance(self._source, MqttSource) and self._source.awaited
        events = (
            []
            if awaited
            else self.alerts.update(state, Moment(asked if state.up else time.monotonic(), time.time()))
        )
        self._publish(state, self.alerts.active, events)

    def _down(self, cause: str) -> Snapshot:
        old = self.state or Snapshot(self.config.name, up=False)
        return Snapshot(old.name, False, cause, old.last_read, old.model, old.firmware)

    def _log_changes(self, state: Snapshot) -> None:
        if self.state is None or self.state.up != state.up:
            if not state.up:
                log.warning("%s: cannot be read: %s", state.name, state.error)
            else:
                log.info("%s: reading %s", state.name, state.model or "its sensors")


def source_digest(device: DeviceConfig) -> str:
    return _digest(without_login(device.source))


def _wiring_digest(device: DeviceConfig) -> str:
    board = device.board and (device.board.name, [point.name for point in device.board.points])
    second = [
        (role, without_login(each.source), each.reading) for role, each in device.auxiliary_inputs.items()
    ]
    return _digest((board, sorted(device.inputs.items()), sorted(second)))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _opening(device: DeviceConfig) -> object:
    broker = device.broker if scheme_of(device.source) == "mqtt" else None
    return device.source, device.folder, device.login, broker, device.max_age


def _wiring(device: DeviceConfig) -> object:
    return device.board, device.inputs, device.auxiliary_inputs
