"""The sampling loop of one device. Each has its own, so that a slow source delays no other."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence

from agent.alerts.alert import Alert, Event
from agent.alerts.rules import DeviceAlerts
from agent.clock import Moment
from agent.config.devices import DeviceConfig
from agent.snapshot import DeviceState
from agent.sources import open_source
from agent.sources.base import SourceError
from agent.watch.assess import Assessor
from agent.watch.models import ModelStore

log = logging.getLogger(__name__)

READ_DEADLINE = 15.0
"""Sources keep shorter deadlines of their own, with better messages; this is the backstop."""

Publish = Callable[[DeviceState, Sequence[Alert], Sequence[Event]], None]


class DeviceWatch:
    def __init__(
        self, config: DeviceConfig, alerts: DeviceAlerts, models: ModelStore, publish: Publish
    ) -> None:
        self.config = config
        self.alerts = alerts
        self.state: DeviceState | None = None
        """None until the first read has ended."""
        self._models = models
        self._publish = publish
        self._source = open_source(config.source, base=config.folder, login=config.login)
        self._assessor = Assessor(config, models)
        self._task: asyncio.Task[None] | None = None

    @property
    def crashed(self) -> bool:
        return self._task is not None and self._task.done()

    def reconfigure(self, config: DeviceConfig) -> None:
        """New limits, inputs or a new board for the same source."""
        if config != self.config:
            self.config = config
            self._assessor = Assessor(config, self._models)

    def start(self, interval: Callable[[], float], delay: float) -> None:
        self._task = asyncio.create_task(self._run(interval, delay), name=self.config.name)

    async def stop(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.gather(self._task, return_exceptions=True)
        await self._source.close()

    async def _run(self, interval: Callable[[], float], delay: float) -> None:
        await asyncio.sleep(delay)
        due = time.monotonic()
        while True:
            await self.poll()
            now = time.monotonic()
            if due <= now:
                due += interval() * (1 + (now - due) // interval())
            decision = self.alerts.decision_due()
            await asyncio.sleep((decision if decision and now < decision < due else due) - now)

    async def poll(self) -> None:
        try:
            async with asyncio.timeout(READ_DEADLINE):
                sample = await self._source.read()
            state = self._assessor.assess(sample, Moment.now())
        except SourceError as error:
            state = self._down(str(error))
        except TimeoutError:
            state = self._down(f"no answer within {READ_DEADLINE:g} s")
        except Exception as error:
            # A fault of ours must end as a source that is visibly down, not as a loop that has quietly died.
            state = self._down(f"unexpected {type(error).__name__} while reading it")
            if self.state is None or self.state.up:
                log.exception("%s: please report this fault", self.config.name)
        self._log_changes(state)
        self.state = state
        events = self.alerts.update(state, Moment.now())
        self._publish(state, self.alerts.active, events)

    def _down(self, cause: str) -> DeviceState:
        old = self.state or DeviceState(self.config.name, up=False)
        return DeviceState(old.name, False, cause, old.last_read, old.model, old.firmware)

    def _log_changes(self, state: DeviceState) -> None:
        if self.state is None or self.state.up != state.up:
            if not state.up:
                log.warning("%s: cannot be read: %s", state.name, state.error)
            else:
                log.info("%s: reading %s", state.name, state.model or "its sensors")
