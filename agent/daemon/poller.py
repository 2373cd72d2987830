"""The sampling loop of one device. Each has its own, so that a slow source delays no other."""

import asyncio
import hashlib
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.config.inputs import scheme_of
from agent.core.alert import Event
from agent.core.clock import Moment
from agent.core.learnt import DeviceMemory
from agent.core.readings import Sample
from agent.core.snapshot import Snapshot
from agent.daemon.pipeline import Pipeline
from agent.daemon.scheduler import Scheduler, Stages
from agent.estimate.models import Models
from agent.sources import without_login
from agent.sources.auxiliary.feeds import Feeds
from agent.sources.auxiliary.merge import AuxiliaryInputs
from agent.sources.base import SourceError
from agent.sources.deadlines import close_source, open_device, read_device
from agent.sources.mqtt.source import MqttSource

log = logging.getLogger(__name__)

_SAVED_EVERY = 6 * 3600.0
"""Seconds, for the filters and top speeds that change all the time."""

Publish = Callable[["Poller", Sequence[Event]], Stages]


class Poller:
    def __init__(
        self,
        config: DeviceConfig,
        settings: AlertSettings,
        memory: DeviceMemory,
        models: Models,
        feeds: Feeds,
        scheduler: Scheduler,
        publish: Publish,
    ) -> None:
        self.config = config
        self.pipeline = Pipeline(config, settings, models, memory)
        if memory.wiring != _wiring_digest(config):
            self.pipeline.keys.rewired()
        self._feeds, self._scheduler, self._publish = feeds, scheduler, publish
        self._source = open_device(config)
        self._inputs = AuxiliaryInputs(config, feeds.of(config))
        self._task: asyncio.Task[None] | None = None
        self._faulty = False
        self._was_up: bool | None = None
        self._saved_outline, self._saved_at = self._outline(), time.monotonic()

    @property
    def running(self) -> bool:
        return self._task is not None

    @property
    def crashed(self) -> bool:
        return self._faulty or (self._task is not None and self._task.done())

    def memory(self) -> DeviceMemory:
        self._saved_outline, self._saved_at = self._outline(), time.monotonic()
        # Until a rewiring has been acted on, a restart must find the configuration changed too.
        awaited = any(state.rewired and state.firing for state in self.pipeline.keys.states.values())
        wiring = "" if awaited else _wiring_digest(self.config)
        return replace(self.pipeline.memory(), source=source_digest(self.config), wiring=wiring)

    @property
    def has_news(self) -> bool:
        """Whether the memory is worth a write, which it may be without an event."""
        return self._outline() != self._saved_outline or time.monotonic() > self._saved_at + _SAVED_EVERY

    def _outline(self) -> object:
        learnt, states = self.pipeline.context.learnt, self.pipeline.keys.states
        firing = [
            (key, state.observation.witnesses, state.observation.verdict, state.rewired)
            for key, state in states.items()
            if state.firing
        ]
        return (
            firing,
            (learnt.machine, learnt.serial, learnt.firmware, learnt.due_back),
            [*learnt.fans, *learnt.boards],
            sum(each.complete for each in learnt.baselines.values()),
        )

    async def reconfigure(self, config: DeviceConfig, settings: AlertSettings) -> None:
        """New settings for the same machine. If it had to be opened anew, it is left paused."""
        if _opening(config) != _opening(self.config):
            await self.pause()
            # The new one first, so that a topic keeps its values.
            old, self._source = self._source, open_device(config)
            await close_source(old)
        self.pipeline.reconfigure(config, settings, rewired=_wiring(config) != _wiring(self.config))
        if config != self.config:
            self.config, self._inputs = config, AuxiliaryInputs(config, self._feeds.of(config))

    def reset(self) -> None:
        for _ in self._publish(self, self.pipeline.forget("reset", Moment.now())):
            pass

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
                cause = f"unexpected {type(error).__name__} while judging its alerts"
                self.pipeline.snapshot = self.pipeline.down(cause, Moment.now())
            now = time.monotonic()
            if due <= now:
                due += self._scheduler.interval * (1 + (now - due) // self._scheduler.interval)
            decision = None if self._faulty else self.pipeline.keys.decision_due()
            await asyncio.sleep(min(decision or due, due) - now)

    async def poll(self) -> None:
        try:
            async with self._scheduler.turn(healthy=self._was_up is not False):
                asked = time.monotonic()
                sample = await read_device(self._source, self.config)
        except Exception as error:
            work, urgent = self._judge(self._down(error), Moment.now()), True
        else:
            work, urgent = (
                self._assess(sample, asked, Moment.now()),
                self.pipeline.keys.decision_due() is not None,
            )
        # A read that decides an alert waits for no batch.
        await self._scheduler.in_a_batch(work, urgent=urgent)

    def _assess(self, sample: Sample, asked: float, now: Moment) -> Stages:
        """Holds count from when the device was `asked`, so that a slow reply does not lengthen them."""
        try:
            prepared = self.pipeline.prepare(self._inputs.apply(sample, now.monotonic), now)
            yield prepared
            snapshot, now = self.pipeline.estimator.finish(prepared), Moment(asked, time.time())
        except Exception as error:
            snapshot = self._down(error)
        yield None
        yield from self._judge(snapshot, now)

    def _down(self, error: Exception) -> Snapshot:
        """A fault of ours must end as a source that is visibly down, not as a loop that has quietly died."""
        cause = str(error)
        if not isinstance(error, SourceError):
            cause = f"unexpected {type(error).__name__} while reading it"
            if self._was_up is not False:
                log.error("%s: please report this fault", self.config.name, exc_info=error)
        return self.pipeline.down(cause, Moment.now())

    def _judge(self, snapshot: Snapshot, now: Moment) -> Stages:
        self._log_change(snapshot)
        events: list[Event] = []
        # A sensor that reports every few minutes is not down because we have only just begun to listen.
        if snapshot.last_read is None and isinstance(self._source, MqttSource) and self._source.awaited:
            self.pipeline.snapshot = snapshot
        else:
            yield from self.pipeline.judge_in_stages(snapshot, now, events)
        yield None
        yield from self._publish(self, events)
        self.pipeline.snapshot.sample = snapshot.sample.abridged()

    def _log_change(self, snapshot: Snapshot) -> None:
        if snapshot.up != self._was_up:
            self._was_up = snapshot.up
            if snapshot.up:
                log.info("%s: reading %s", snapshot.name, snapshot.model or "its sensors")
            else:
                log.warning("%s: cannot be read: %s", snapshot.name, snapshot.error)


def source_digest(device: DeviceConfig) -> str:
    return _digest(without_login(device.source))


def _wiring_digest(device: DeviceConfig) -> str:
    board = device.board and (device.board.name, [point.name for point in device.board.points])
    auxiliary = [(role, without_login(i.source), i.reading) for role, i in device.auxiliary_inputs.items()]
    return _digest((board, sorted(device.inputs.items()), sorted(auxiliary)))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _opening(device: DeviceConfig) -> object:
    broker = device.broker if scheme_of(device.source) == "mqtt" else None
    return device.source, device.folder, device.login, broker, device.max_age


def _wiring(device: DeviceConfig) -> object:
    return device.board, device.inputs, device.auxiliary_inputs
