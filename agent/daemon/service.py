"""The running daemon: its devices, and what it does on a signal."""

import asyncio
import gc
import logging
import signal
import time
from collections.abc import Iterator, Sequence

from prometheus_client.core import GaugeMetricFamily, Metric

from agent.alerts.active import ActiveAlerts
from agent.checks import CHECKS
from agent.config.devices import DeviceConfig
from agent.config.file import Config
from agent.config.limit_questions import LimitQuestions
from agent.core.alert import Alert, Event
from agent.core.board_snapshot import HORIZON
from agent.core.clock import Moment
from agent.core.faults import ClockCheck, fault_gauge
from agent.core.learnt import DeviceMemory
from agent.core.snapshot import Report, Snapshot
from agent.daemon import systemd
from agent.daemon.attention import Attention
from agent.daemon.chronicle import Chronicle
from agent.daemon.desk import Desk
from agent.daemon.fanout import Outputs
from agent.daemon.planner import Planner
from agent.daemon.poller import Poller, source_digest
from agent.daemon.scheduler import Scheduler, Stages
from agent.estimate.models import ModelStore
from agent.outputs.prometheus import Metrics
from agent.outputs.web.server import HttpServer, ListenError
from agent.sources import without_login
from agent.sources.auxiliary.feeds import Feeds
from agent.store.journal import Journal
from model.compiled import CompiledModel
from model.compiled_field import CompiledField
from model.errors import InputError

log = logging.getLogger(__name__)

_CHIP_SERIES_UP_TO = 50
"""Devices. Each brings some 700 series of chips."""
_TICK = 1.0
"""Seconds between two looks at the incidents."""
_STORE = "alerts.sqlite"
_YOUNG_OBJECTS, _YOUNG_OBJECTS_EACH = 2000, 30
"""New objects between two garbage collections. Python's own 700 has a farm walk its whole heap every 20 s."""


class Daemon:
    kinds = tuple(sorted({check.kind for check in CHECKS}))

    def __init__(self, config: Config) -> None:
        self.config = config
        self.pollers: dict[str, Poller] = {}
        self._metrics = Metrics(self._health, {(c.kind, s) for c in CHECKS for s in c.severities})
        self._scheduler = Scheduler()
        self.http = HttpServer(self, self._metrics)
        self.history = Chronicle()
        self._models = ModelStore(config.state_dir / "models")
        self._feeds = Feeds(self._interval)
        self._journal = Journal(config.state_dir / _STORE)
        self._outputs = Outputs(self._journal)
        self.desk = Desk(self._journal, self._outputs.tell, self._remark)
        self.attention = Attention(self._journal)
        self._planner = Planner(self._journal)
        self._ticking: asyncio.Task[None] | None = None
        self._memories: dict[str, DeviceMemory] = {}
        """Of the devices that have no poller just now."""
        self._clock = ClockCheck(Moment.now())
        self._reload_ok, self._desk_fails = True, False
        self._questions = LimitQuestions(())

    async def serve(self) -> None:
        """Run until SIGTERM or SIGINT, reloading on SIGHUP."""
        signals: asyncio.Queue[int] = asyncio.Queue()
        for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, signals.put_nowait, number)
        try:
            await self.start()
            systemd.notify("READY=1")
            while (received := await self._next_signal(signals)) == signal.SIGHUP:
                systemd.notify("RELOADING=1")
                await self.reload()
                systemd.notify("READY=1")
            log.info("Stopping on %s", signal.Signals(received).name)
            systemd.notify("STOPPING=1")
        finally:
            await self.stop()

    async def _next_signal(self, signals: asyncio.Queue[int]) -> int:
        """Meanwhile feed the watchdog, for as long as every sampling loop lives."""
        while True:
            if self._sampling():
                systemd.notify("WATCHDOG=1")
            try:
                async with asyncio.timeout(systemd.watchdog_period()):
                    return await signals.get()
            except TimeoutError:
                continue

    async def start(self) -> None:
        # A scrape that came before the stored alerts were back would resolve them in Prometheus.
        async with self.http.holding_requests():
            await self._apply(self.config)
        self._ticking = asyncio.create_task(self._tick())
        log.info("Watching %d device(s); page and /metrics at %s", len(self.pollers), self.http.url)

    async def _tick(self) -> None:
        while True:
            try:
                self.desk.tick(Moment.now())
                self.attention.tick(Moment.now())
                self._desk_fails = False
            except Exception:
                if not self._desk_fails:
                    log.exception("Incidents or the ranking could not be made. Please report this fault")
                self._desk_fails = True
            await asyncio.sleep(_TICK)

    async def reload(self) -> None:
        try:
            await self._apply(await asyncio.to_thread(self.config.reloaded))
        except (InputError, ListenError) as error:
            self._reload_ok = False
            log.error("Not reloaded, the old configuration stays: %s", error)
        except Exception:
            self._reload_ok = False
            log.exception("The reload did not finish. Please report this fault, and restart when you can.")
        else:
            self._reload_ok = True
            log.info("Reloaded %s: %d device(s)", self.config.path, len(self.pollers))

    async def stop(self) -> None:
        if self._ticking:
            self._ticking.cancel()
        await asyncio.gather(*(poller.stop() for poller in self.pollers.values()))
        for name, poller in self.pollers.items():
            self._journal.remember(name, poller.memory())
        self.attention.save()
        await self._feeds.keep_only(())
        await self._planner.stop()
        await self._models.close()
        await self.http.close()
        await self._outputs.stop()
        await self._journal.close()
        await self.history.archive.close()

    async def _apply(self, config: Config) -> None:
        await self.http.listen(config.http)  # first, as the only step that can fail
        # Not sooner, so that a second daemon that is started by mistake leaves the store alone.
        if not self._journal.opened:
            self._memories = await self._journal.open()
            self.desk.restore(Moment.now())
            self.attention.restore()
        sooner = config.interval < self.config.interval
        self.config = config
        self._scheduler.set(config.interval, len(config.devices))
        gc.set_threshold(_YOUNG_OBJECTS + _YOUNG_OBJECTS_EACH * len(config.devices))
        few = len(config.devices) <= _CHIP_SERIES_UP_TO
        self._metrics.chips = few if config.chip_series is None else config.chip_series
        self._journal.move(config.state_dir / _STORE)
        self.history.configure(config)
        self._models.folder = config.state_dir / "models"
        await self._outputs.apply(config)
        try:
            self.desk.configure(config)
            await self._planner.apply(config)
            if sooner:
                await asyncio.gather(*(poller.pause() for poller in self.pollers.values()))
            await self._apply_devices()
            self._questions = LimitQuestions(config.devices)
            for question in self._questions.without_devices():
                log.warning("%s", question)
        finally:
            self._start_pollers()
        await self._feeds.keep_only(config.devices)

    def _interval(self) -> float:
        return self.config.interval

    async def _apply_devices(self) -> None:
        wanted = {device.name: device for device in self.config.devices}
        await asyncio.gather(*[self._update(name, wanted.get(name)) for name in self.pollers])
        for name, memory in list(self._memories.items()):
            if name not in wanted or memory.source != source_digest(wanted[name]):
                self._close(name, memory, stays=name in wanted)
        for name, device in wanted.items():
            if name not in self.pollers:
                memory = self._memories.pop(name, DeviceMemory())
                poller = self.pollers[name] = Poller(
                    device,
                    self.config.alerts,
                    memory,
                    self._models,
                    self._feeds,
                    self._scheduler,
                    self._publish,
                )
                poller.pipeline.plan = self._planner.plan
                state, alerts, _ = self._report(poller)
                self.desk.see(state, alerts)
                self._update_metrics(state, alerts)
        self._models.keep_only([device.board for device in wanted.values() if device.board])

    async def _update(self, name: str, device: DeviceConfig | None) -> None:
        poller = self.pollers[name]
        if device and without_login(device.source) == without_login(poller.config.source):
            await poller.reconfigure(device, self.config.alerts)
            return
        await self.pollers.pop(name).stop()
        self._memories[name] = poller.memory()
        self._metrics.forget(name)
        self.attention.forget(name)

    def _start_pollers(self) -> None:
        idle = [poller for poller in self.pollers.values() if not poller.running]
        for poller, delay in zip(idle, self._scheduler.delays(len(idle)), strict=True):
            poller.start(delay)

    def _close(self, name: str, memory: DeviceMemory, *, stays: bool) -> None:
        """End its alerts. One that `stays`, with another source, keeps its topics and what was learnt."""
        del self._memories[name]
        if stays:
            self._memories[name] = DeviceMemory(learnt=memory.learnt)
        self._journal.remember(name, self._memories.get(name, DeviceMemory()))
        # Our `resolved` could come after the `firing` of the shard that has it now.
        moved = not stays and name in self.config.all_device_names
        if not moved:
            state = Snapshot(name, up=False, error="not read yet")
            events = ActiveAlerts(name, memory.alerts).close("unwatched", Moment.now())
            events = list(self.desk.marked_events(events))
            self.history.add(state, events, time.time())
            if stays:
                self._outputs.publish(state, (), events)
            else:
                self._outputs.announce(name, events)
        self.history.forget(name)
        if not stays:
            self._outputs.forget(name, erase=not moved)

    def _publish(self, poller: Poller, events: Sequence[Event]) -> Stages:
        self._clock.look(Moment.now())
        state, alerts = poller.pipeline.snapshot, self.desk.marked(tuple(poller.pipeline.alerts))
        events = events and self.desk.marked_events(events)
        self.desk.see(state, alerts)
        for question in self._questions.see(state, time.monotonic()):
            log.warning("%s", question)
        if events or poller.has_news:
            self._journal.remember(state.name, poller.memory())
        self._outputs.publish(state, alerts, events)
        yield None
        self.history.add(state, events, time.time())
        self.attention.see(state, Moment.now())
        yield None
        self._journal.after_commit(state.name, lambda: self._update_metrics(state, alerts))

    def _remark(self) -> None:
        for poller in self.pollers.values():
            if any(poller.pipeline.alerts):
                state, alerts, _ = self._report(poller)
                self.desk.see(state, alerts)
                self._outputs.relist(state, alerts)
                self._update_metrics(state, alerts)

    def reset(self, name: str) -> bool:
        """Forget all that was learnt of a device, and end its alerts. False if there is no such device."""
        if poller := self.pollers.get(name):
            poller.reset()
            self.attention.forget(name)
        return poller is not None

    def _report(self, poller: Poller) -> Report:
        state, alerts, pending = poller.pipeline.report()
        return Report(state, self.desk.marked(alerts), self.desk.marked(pending))

    def _update_metrics(self, state: Snapshot, alerts: Sequence[Alert]) -> None:
        if poller := self.pollers.get(state.name):
            self._metrics.update(
                state, alerts, poller.config.labels, self.attention.standings.get(state.name)
            )

    def about(self) -> dict[str, object]:
        return {"name": self.config.name, "interval": self.config.interval, "horizon": HORIZON}

    def healthy(self) -> bool:
        return self._sampling() and not self._a_check_fails()

    def _sampling(self) -> bool:
        """The watchdog asks no more: a restart would not mend a check, and would interrupt the others."""
        return not any(poller.crashed for poller in self.pollers.values())

    def _a_check_fails(self) -> bool:
        return self._desk_fails or any(poller.pipeline.failing_checks for poller in self.pollers.values())

    def report(self, name: str) -> Report | None:
        return self._report(self.pollers[name]) if name in self.pollers else None

    async def compiled_field(self, model: CompiledModel) -> CompiledField:
        return await self._models.fields.get(model)

    def _health(self) -> Iterator[Metric]:
        yield GaugeMetricFamily(
            "rigtherm_config_reload_ok", "0 if the last reload was refused.", self._reload_ok
        )
        faults = [*self._journal.condition.faults, self._clock.fault, *self._outputs.faults]
        faults.append(self.history.archive.fault)
        yield fault_gauge([*faults, "check_failed" if self._a_check_fails() else None])
        yield from self._outputs.metrics()
