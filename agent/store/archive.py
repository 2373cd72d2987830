"""The history of every device: gathered in memory, and written on a thread each quarter of an hour.

It shares no file, lock or thread with the alerts, and nothing in a poll waits for it.
"""

import asyncio
import contextlib
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from agent.core.faults import SHOWN_FOR, Fault
from agent.core.past import KEPT_FOR, MINUTE, Past
from agent.store import history_file
from agent.store.database import StoreError, set_aside
from agent.store.history_file import HOURS, MINUTES
from agent.store.steps import Batch, Minutes, merged, unpacked, with_gaps

log = logging.getLogger(__name__)
T = TypeVar("T")

READ_PATIENCE, WRITE_PATIENCE, STOP_PATIENCE = 4.0, 120.0, 8.0
"""Seconds."""
_MOST_WAITING = 8
"""Batches that a failing disk leaves in memory."""


class Archive:
    """For the event loop alone. It keeps nothing while `path` is None."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self.minutes = Minutes()
        self._waiting: deque[Batch] = deque(maxlen=_MOST_WAITING)
        self._disk = asyncio.Lock()
        self._task: asyncio.Task[None] | None = None
        self._failing = False
        self._damaged_at = -SHOWN_FOR

    @property
    def fault(self) -> Fault | None:
        failing = self._failing or time.monotonic() < self._damaged_at + SHOWN_FOR
        return "history_failed" if failing and self.path else None

    def use(self, path: Path | None) -> None:
        self.path = path
        if not path:
            self.minutes = Minutes()
            self._waiting.clear()
        self._task = self._task or asyncio.create_task(self._run())

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
        await self.flush(patience=STOP_PATIENCE)

    async def flush(self, unix_time: float | None = None, patience: float = WRITE_PATIENCE) -> None:
        """Write all but the minute that is running at this time."""
        batch = self.minutes.take(unix_time)
        if batch.minutes or batch.events:
            self._waiting.append(batch)
        if not (self._waiting and (path := self.path)):
            return
        batches = list(self._waiting)
        try:
            async with asyncio.timeout(patience):
                for batch in batches:
                    await self._write(path, batch)
                    with contextlib.suppress(ValueError):
                        self._waiting.remove(batch)
        except (StoreError, TimeoutError) as error:
            if not self._failing:
                cause = str(error) or "the disk is too slow"
                log.error(
                    "History is not kept in %s (%s). Alerts go on. Check the file and its disk.", path, cause
                )
            self._failing = True
        else:
            if self._failing:
                log.info("History is kept in %s again.", path)
            self._failing = False

    async def read(self, name: str, seconds: float, now: float, interval: float = 0) -> Past:
        """In the finest steps that are kept for so long. `interval` is the time between two polls."""
        tier, first = MINUTES if seconds <= KEPT_FOR[MINUTE] else HOURS, now - seconds
        unwritten = [*self._waiting, self.minutes.peek(name)]
        parts = [unpacked(batch.minutes.get(name, b"")) for batch in unwritten]
        events = [event for batch in unwritten for event in batch.events.get(name, ())]
        complete = True
        if path := self.path:
            try:
                async with asyncio.timeout(READ_PATIENCE):
                    steps, older = await self._on_disk(
                        path, partial(history_file.read, path, name, tier, first, now)
                    )
                parts, events = steps + parts, older + events
            except (StoreError, TimeoutError):
                complete = False
        rows = merged(np.concatenate(parts), tier.step)
        rows = rows[(rows[:, 0] > first - tier.step) & (rows[:, 0] <= now)]
        # Polls that are further apart than the steps leave some empty, which is no gap.
        longest = tier.step if interval < 0.9 * tier.step else tier.step + 1.5 * interval
        rows = with_gaps(rows, tier.step, longest)
        events = sorted(dict.fromkeys(events), key=lambda event: event.time)
        shown = [event.content for event in events if first <= event.time <= now]
        return Past(tier.step, rows[:, 0], rows[:, 1:], shown, complete)

    async def _run(self) -> None:
        while True:
            # Just after a block of minutes ends, so that each is written once.
            await asyncio.sleep(MINUTES.block - time.time() % MINUTES.block + 1)
            try:
                await self.flush(time.time())
            except Exception:
                log.exception("History could not be written. Please report this fault")
                self._waiting.clear()
                self._failing = True

    async def _write(self, path: Path, batch: Batch) -> None:
        write = partial(history_file.write, path, batch)
        try:
            await self._on_disk(path, write)
        except StoreError as error:
            if error.fault != "store_corrupt":
                raise
            await self._on_disk(path, write)

    async def _on_disk(self, path: Path, call: Callable[[], T]) -> T:
        """One call at a time. Unlike a pool's thread, this one cannot hold up an exit if the disk hangs."""
        await self._disk.acquire()
        loop, result = asyncio.get_running_loop(), Future[T]()
        result.set_running_or_notify_cancel()

        def work() -> None:
            try:
                result.set_result(self._setting_damage_aside(path, call))
            except Exception as error:
                result.set_exception(error)
            with contextlib.suppress(RuntimeError):  # The loop has ended.
                loop.call_soon_threadsafe(self._disk.release)

        threading.Thread(target=work, name="history", daemon=True).start()
        return await asyncio.wrap_future(result)

    def _setting_damage_aside(self, path: Path, call: Callable[[], T]) -> T:
        try:
            return call()
        except StoreError as error:
            if error.fault == "store_corrupt":
                set_aside(path)
                self._damaged_at = time.monotonic()
                log.error(
                    "%s is damaged (%s). It is renamed to end in .corrupt, and begun anew.", path, error
                )
            raise
