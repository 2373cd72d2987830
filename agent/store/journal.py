"""What is to outlive the daemon, on its way to the disk. Events go on to the broker only from there.

Memory holds the truth and the file follows it, written on a thread. So a disk that fails or hangs costs
only the protection against a restart.
"""

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from agent.core.learnt import DeviceMemory
from agent.store import database, migration, rows
from agent.store.condition import Condition
from agent.store.database import Content, StoreError
from agent.transport.mqtt.outbox import EventQueue

log = logging.getLogger(__name__)

PATIENCE = 2.0
"""Seconds that an event waits for the disk."""
RETRY_AFTER = 10.0
DETAILS_WITHIN = 30.0
"""Seconds, for a change of a device's memory that brings no event."""
_RECEIPTS_WITHIN = 1.0
"""Seconds until an event that the broker has taken leaves the file."""


class Journal:
    """For the event loop alone, except that any thread may take from `events`."""

    def __init__(self, path: Path) -> None:
        self.events = EventQueue()
        self.condition = Condition()
        self._path = path
        self._memories: dict[str, str] = {}
        self._changed: set[str] = set()
        self._records: dict[str, str] = {}
        self._changed_records: set[str] = set()
        self._held_events: list[bytes] = []
        self._held_calls: list[Callable[[], None]] = []
        self._held_devices: set[str] = set()
        self._written_first = self._written_end = 0
        self._whole = True
        self._due = math.inf
        self._wake = asyncio.Event()
        self._nothing_held = asyncio.Event()
        self._nothing_held.set()
        self._thread = ThreadPoolExecutor(1, "store")
        self._task: asyncio.Task[None] | None = None
        self._closing = False
        self._migrated: Path | None = None
        """The folder of a `learnt.json` that has been taken over, but not yet written."""

    @property
    def opened(self) -> bool:
        return self._task is not None

    async def open(self) -> dict[str, DeviceMemory]:
        """The memory of each device."""
        content, loop = Content(), asyncio.get_running_loop()
        memories: dict[str, DeviceMemory] = {}
        try:
            content, memories = await loop.run_in_executor(self._thread, _read, self._path)
        except StoreError as error:
            self.condition.failed(self._path, error)
        if await loop.run_in_executor(self._thread, migration.add_learnt, memories, self._path.parent):
            self._migrated = self._path.parent
        self._memories = {name: text for name, memory in memories.items() if (text := rows.encode(memory))}
        self._records = content.records
        self.events.restore([payload for _, payload in content.events], content.dropped)
        # The first write also shows a bad disk before an alert depends on it.
        self._due = 0
        self._task = asyncio.create_task(self._run())
        return memories

    def move(self, path: Path) -> None:
        if path != self._path:
            self._path, self._whole = path, True
            self._write_within(0)

    def remember(self, device: str, memory: DeviceMemory) -> None:
        """Written with the next event, or else soon. An empty memory forgets the device."""
        text = rows.encode(memory)
        if text == self._memories.get(device, ""):
            return
        self._memories[device] = text
        if not text:
            del self._memories[device]
        self._changed.add(device)
        if not self.condition.fault:
            self._write_within(DETAILS_WITHIN)

    def recall(self, name: str, kind: type[rows.T]) -> rows.T | None:
        """What was kept under this name. A record that is damaged costs only itself."""
        try:
            return rows.from_json(self._records[name], kind) if name in self._records else None
        except ValueError:
            log.warning("%s: its record of %s is damaged, and is begun anew.", self._path, name)
            return None

    def keep(self, name: str, value: object) -> None:
        """Write dataclasses or plain values now. One turn of the loop is one transaction."""
        if (text := rows.to_json(value)) != self._records.get(name, "[]"):
            self._records[name] = text
            self._changed_records.add(name)
            if not self.condition.fault:
                self._write_within(0)

    def commit(self, device: str, payloads: Sequence[bytes]) -> None:
        """Write these events together with all that is remembered, and then queue them."""
        self._held_events += payloads
        self._held_devices.add(device)
        self._nothing_held.clear()
        if self.condition.fault:
            self._release(len(self._held_events), len(self._held_calls))
        else:
            self._write_within(0)

    def after_commit(self, device: str, call: Callable[[], None]) -> None:
        """At once, unless it would tell of a change of this device that is not written yet."""
        if device in self._held_devices:
            self._held_calls.append(call)
        else:
            call()

    async def flush(self) -> None:
        """Wait until nothing is held back."""
        await self._nothing_held.wait()

    async def close(self) -> None:
        self._closing = True
        self._wake.set()
        if self._task:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._task, 2 * PATIENCE)
        self._thread.shutdown(wait=False)

    def _write_within(self, seconds: float) -> None:
        self._due = min(self._due, time.monotonic() + seconds)
        if not seconds:
            self._wake.set()

    async def _run(self) -> None:
        while True:
            last, fault = self._closing, self.condition.fault
            delivered = self.events.first != self._written_first
            if time.monotonic() >= self._due or (delivered and not fault) or (last and self._due < math.inf):
                await self._write()
            if last:
                return
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_RECEIPTS_WITHIN):
                    await self._wake.wait()
            self._wake.clear()

    async def _write(self) -> None:
        path, content = self._path, self._take_changes()
        held = len(self._held_events), len(self._held_calls)
        job = asyncio.get_running_loop().run_in_executor(
            self._thread, _write, path, content, self.condition.fault == "store_corrupt", self._migrated
        )
        await asyncio.wait([job], timeout=PATIENCE)
        if late := not job.done():
            if not self.condition.fault:
                self._failed(path, StoreError("disk_slow", f"a write has taken over {PATIENCE:g} s"))
            held = 0, 0
        try:
            written = await job
        except Exception as error:  # Whatever it was, the events must go out.
            known = error if isinstance(error, StoreError) else StoreError("disk_unwritable", repr(error))
            again = known.fault == "store_corrupt" and self.condition.fault != known.fault
            self._whole, self._due = True, time.monotonic() + (0 if again else RETRY_AFTER)
            self._failed(path, known)
            return
        if not written:
            self._whole = True
            self._write_within(0)
        elif late:
            # A disk that stays slow is one fault, until a write is in time.
            self._write_within(RETRY_AFTER)
        else:
            if self.condition.fault:
                self._write_within(0)  # For what changed during this write.
            self._migrated = None
            self.condition.written(path)
            self._release(*held)

    def _failed(self, path: Path, error: StoreError) -> None:
        self.condition.failed(path, error)
        self._release(len(self._held_events), len(self._held_calls))

    def _take_changes(self) -> Content:
        first, waiting = self.events.waiting()
        waiting += self._held_events
        start = first if self._whole else max(first, self._written_end)
        names = self._memories.keys() if self._whole else self._changed
        content = Content(
            {name: self._memories.get(name, "") for name in names},
            list(enumerate(waiting[start - first :], start)),
            first,
            self.events.dropped,
            self._whole,
            records={
                name: self._records[name]
                for name in (self._records if self._whole else self._changed_records)
            },
        )
        self._changed_records = set()
        self._written_first, self._written_end = first, first + len(waiting)
        self._changed, self._whole, self._due = set(), False, math.inf
        return content

    def _release(self, events: int, calls: int) -> None:
        for payload in self._held_events[:events]:
            self.events.append(payload)
        released = self._held_calls[:calls]
        del self._held_events[:events], self._held_calls[:calls]
        # If another write follows at once, what came meanwhile waits for that.
        if self.condition.fault or self._due > time.monotonic():
            released += self._held_calls
            self._held_calls, self._held_devices = [], set()
            self._nothing_held.set()
        for call in released:
            try:
                call()
            except Exception:
                log.exception("An output failed. Please report this fault.")


def _read(path: Path) -> tuple[Content, dict[str, DeviceMemory]]:
    content = database.read(path)
    decode = migration.decode_format_1 if content.format == 1 else rows.decode
    try:
        return content, {name: decode(text) for name, text in content.devices.items()}
    except ValueError:
        raise StoreError("store_corrupt", "an alert in it cannot be read") from None


def _write(path: Path, content: Content, corrupt: bool, migrated: Path | None) -> bool:
    if corrupt and content.whole:
        database.set_aside(path)
    if (written := database.write(path, content)) and migrated:
        migration.retire_learnt(migrated)
    return written
