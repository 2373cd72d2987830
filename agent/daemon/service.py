"""The running daemon: its devices, and what it does on a signal."""

import asyncio
import gc
import logging
import signal
import time
from collections.abc import Iterator, Sequence

from prometheus_client.core import GaugeMetricFamily, Metric

from agent.alerts.memory import Memory
from agent.alerts.rules import DeviceAlerts
from agent.config.devices import DeviceConfig
from agent.config.file import Config
from agent.core.alert import Alert, Event
from agent.core.clock import Moment
from agent.core.faults import ClockCheck, fault_gauge
from agent.core.snapshot import Report, Snapshot
from agent.daemon import systemd
from agent.daemon.fanout import Outputs
from agent.daemon.poller import DeviceWatch, source_digest
from agent.daemon.scheduler import Scheduler
from agent.diagnosis.store import LearntStore
from agent.estimate.assess import HORIZON
from agent.estimate.models import ModelStore
from agent.outputs.prometheus import Metrics
from agent.outputs.web.history import History
from agent.outputs.web.server import HttpServer, ListenError
from agent.sources import without_login
from agent.sources.auxiliary.feeds import Feeds
from agent.store.journal import Journal
from model.errors import InputError

log = logging.getLogger(__name__)

_CHIP_SERIES_UP_TO = 50
"""Devices. Each brings some 700 series of chips."""
_STORE = "alerts.sqlite"
_YOUNG_OBJECTS, _YOUNG_OBJECTS_EACH = 2000, 30
"""New objects between two garbage collections. Python's own 700 has a farm walk its whole heap every 20 s."""


class Daemon:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.watches: dict[str, DeviceWatch] = {}
        self._metrics = Metrics(self._health)
        self._scheduler = Scheduler()
        self.http = HttpServer(self, self._metrics)
        self.history = History()
        self._models = ModelStore(config.state_dir / "models")
        self._learnt = LearntStore(config.state_dir / "learnt.json")
        self._saving: asyncio.Task[None] | None = None
        self._feeds = Feeds(self._interval)
        self._journal = Journal(config.state_dir / _STORE)
        self._outputs = Outputs(self._journal)
        self._memories: dict[str, Memory] = {}
        """From before the start, until each has its watch."""
        self._clock = ClockCheck(Moment.now())
        self._reload_ok = True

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
            if self.healthy():
                systemd.notify("WATCHDOG=1")
            try:
                async with asyncio.timeout(systemd.watchdog_period()):
                    return await signals.get()
            except TimeoutError:
                continue

    async def start(self) -> None:
        await self._apply(self.config)
        self._saving = asyncio.create_task(self._learnt.keep_saving())
        log.info("Watching %d device(s); page and /metrics at %s", len(self.watches), self.http.url)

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
            log.info("Reloaded %s: %d device(s)", self.config.path, len(self.watches))

    async def stop(self) -> None:
        await asyncio.gather(*(watch.stop() for watch in self.watches.values()))
        if self._saving:
            self._saving.cancel()
            await self._learnt.save()
        await self._feeds.keep_only(())
        await self._models.close()
        await self.http.close()
        await self._outputs.stop()
        await self._journal.close()

    async def _apply(self, config: Config) -> None:
        await self.http.listen(config.http)  # first, as the only step that can fail
        # Not sooner, so that a second daemon that is started by mistake leaves the store alone.
        if not self._journal.opened:
            stored = await self._journal.open(Memory.decode)
            self._memories = {name: Memory.decode(text) for name, text in stored.items()}
        sooner = config.interval < self.config.interval
        self.config = config
        self._scheduler.set(config.interval, len(config.devices))
        gc.set_threshold(_YOUNG_OBJECTS + _YOUNG_OBJECTS_EACH * len(config.devices))
        few = len(config.devices) <= _CHIP_SERIES_UP_TO
        self._metrics.chips = few if config.chip_series is None else config.chip_series
        self._learnt.move(config.state_dir / "learnt.json")
        self._journal.move(config.state_dir / _STORE)
        self._models.folder = config.state_dir / "models"
        await self._outputs.apply(config)
        try:
            if sooner:
                await asyncio.gather(*(watch.pause() for watch in self.watches.values()))
            await self._apply_devices()
        finally:
            self._start_watches()
        await self._feeds.keep_only(config.devices)

    def _interval(self) -> float:
        return self.config.interval

    async def _apply_devices(self) -> None:
        wanted = {device.name: device for device in self.config.devices}
        await asyncio.gather(*[self._update(name, wanted.get(name)) for name in self.watches])
        for name, memory in list(self._memories.items()):
            if name not in wanted or memory.source != source_digest(wanted[name]):
                alerts = DeviceAlerts(name, self.config.alerts)
                alerts.restore(self._memories.pop(name))
                self._close(name, alerts, stays=name in wanted)
        for name, device in wanted.items():
            if name not in self.watches:
                alerts = DeviceAlerts(name, self.config.alerts)
                self.watches[name] = DeviceWatch(
                    device,
                    alerts,
                    self._models,
                    self._feeds,
                    self._learnt.of(name),
                    self._scheduler,
                    self._publish,
                    self._memories.pop(name, None),
                )
                self._metrics.update(*self.watches[name].report(), device.labels)
        self._learnt.keep_only(wanted)
        self._models.keep_only([watch.config.board for watch in self.watches.values() if watch.config.board])

    async def _update(self, name: str, device: DeviceConfig | None) -> None:
        watch = self.watches[name]
        if device is None or without_login(device.source) != without_login(watch.config.source):
            await self._retire(name, stays=device is not None)
        else:
            watch.alerts.settings = self.config.alerts
            await watch.reconfigure(device)

    def _start_watches(self) -> None:
        idle = [watch for watch in self.watches.values() if not watch.running]
        for watch, delay in zip(idle, self._scheduler.delays(len(idle)), strict=True):
            watch.start(delay)

    async def _retire(self, name: str, *, stays: bool) -> None:
        watch = self.watches.pop(name)
        await watch.stop()
        self._close(name, watch.alerts, stays=stays)
        self._metrics.forget(name)

    def _close(self, name: str, alerts: DeviceAlerts, *, stays: bool) -> None:
        """One that `stays`, with another source, keeps its topics and its place in Home Assistant."""
        self._journal.remember(name, "")
        # Our `resolved` could come after the `firing` of the shard that has it now.
        moved = not stays and name in self.config.all_device_names
        if not moved:
            state, events = Snapshot(name, up=False, error="not read yet"), alerts.close(Moment.now())
            self.history.add(state, events, time.time())
            if stays:
                self._outputs.publish(state, (), events)
            else:
                self._outputs.announce(name, events)
        self.history.forget(name)
        if not stays:
            self._outputs.forget(name, erase=not moved)

    def _publish(self, state: Snapshot, alerts: Sequence[Alert], events: Sequence[Event]) -> None:
        self._clock.look(Moment.now())
        watch = self.watches.get(state.name)
        if watch and (memory := watch.news(changed=bool(events))):
            self._journal.remember(state.name, memory.encode())
        self._outputs.publish(state, alerts, events)
        self.history.add(state, events, time.time())
        self._journal.after_commit(state.name, lambda: self._update_metrics(state, alerts))

    def _update_metrics(self, state: Snapshot, alerts: Sequence[Alert]) -> None:
        if watch := self.watches.get(state.name):
            self._metrics.update(state, alerts, watch.config.labels)

    def about(self) -> dict[str, object]:
        return {"name": self.config.name, "interval": self.config.interval, "horizon": HORIZON}

    def healthy(self) -> bool:
        return not any(watch.crashed for watch in self.watches.values())

    def reports(self) -> Iterator[Report]:
        return (watch.report() for watch in self.watches.values())

    def report(self, name: str) -> Report | None:
        return self.watches[name].report() if name in self.watches else None

    def _health(self) -> Iterator[Metric]:
        yield GaugeMetricFamily(
            "rigtherm_config_reload_ok", "0 if the last reload was refused.", self._reload_ok
        )
        yield fault_gauge([*self._journal.condition.faults, self._clock.fault, *self._outputs.faults])
        yield from self._outputs.metrics()
