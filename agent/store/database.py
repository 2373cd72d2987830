"""The SQLite file. Every call blocks, and opens the file anew, so that a mended disk needs no restart."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from errno import EDQUOT, ENOSPC
from pathlib import Path

from agent.core.faults import Fault

FORMAT = 2
_TABLES = (
    "devices (name TEXT PRIMARY KEY, memory TEXT NOT NULL)",
    "events (number INTEGER PRIMARY KEY, payload BLOB NOT NULL)",
    "records (name TEXT PRIMARY KEY, content TEXT NOT NULL)",
    "counts (name TEXT PRIMARY KEY, value INTEGER NOT NULL)",
)


class StoreError(Exception):
    def __init__(self, fault: Fault, cause: str) -> None:
        super().__init__(cause)
        self.fault = fault


@dataclass(slots=True)
class Content:
    """All of it, or what has changed."""

    devices: dict[str, str] = field(default_factory=dict)
    """The memory of each, as JSON. An empty one removes the device."""
    events: list[tuple[int, bytes]] = field(default_factory=list)
    first: int = 0
    """The number of the oldest event that still waits."""
    dropped: int = 0
    """How many events were lost to a full outbox, in all."""
    whole: bool = True
    """It replaces the devices and events in the file, and is no mere change to them."""
    format: int = FORMAT
    records: dict[str, str] = field(default_factory=dict)
    """What belongs to no one device, as JSON. Format 1 has none."""


def read(path: Path) -> Content:
    with translated():
        if not path.is_file():
            return Content()
        with closing(_connect(path)) as database:
            if not (found := _format_of(database)):
                return Content()
            if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise StoreError("store_corrupt", "it fails SQLite's check")
            devices = dict(database.execute("SELECT name, memory FROM devices"))
            events = database.execute(
                "SELECT number, CAST(payload AS BLOB) FROM events ORDER BY 1"
            ).fetchall()
            [dropped] = database.execute("SELECT total(value) FROM counts WHERE name = 'dropped'").fetchone()
            records = dict(database.execute("SELECT name, content FROM records")) if found > 1 else {}
            return Content(devices, events, events[0][0] if events else 0, int(dropped), True, found, records)


def write(path: Path, content: Content) -> bool:
    """In one transaction. False, with nothing written, if the file that it was to change is gone."""
    with translated():
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(_connect(path)) as database:
            found = _format_of(database)
            if found != FORMAT and not content.whole:
                return False
            # A rollback journal, unlike a write-ahead log, leaves a file that a read-only disk can read.
            database.execute("PRAGMA journal_mode = TRUNCATE")
            database.execute("PRAGMA synchronous = FULL")
            database.execute("BEGIN IMMEDIATE")
            if found != FORMAT:
                for table in _TABLES:
                    database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
                database.execute(f"PRAGMA user_version = {FORMAT}")
            _change(database, content)
            database.execute("COMMIT")
    return True


def set_aside(path: Path) -> None:
    """Only the latest is kept."""
    with translated():
        if path.exists():
            path.replace(f"{path}.corrupt")
        Path(f"{path}-journal").unlink(missing_ok=True)


def _change(database: sqlite3.Connection, content: Content) -> None:
    if content.whole:
        database.execute("DELETE FROM devices")
        database.execute("DELETE FROM events")
    for name, memory in content.devices.items():
        if memory:
            database.execute("REPLACE INTO devices VALUES (?, ?)", (name, memory))
        else:
            database.execute("DELETE FROM devices WHERE name = ?", (name,))
    database.executemany("REPLACE INTO records VALUES (?, ?)", content.records.items())
    database.executemany("REPLACE INTO events VALUES (?, ?)", content.events)
    database.execute("DELETE FROM events WHERE number < ?", (content.first,))
    if content.dropped or content.whole:
        database.execute("REPLACE INTO counts VALUES ('dropped', ?)", (content.dropped,))


def _connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(path, isolation_level=None)


def _format_of(database: sqlite3.Connection) -> int:
    found: int = database.execute("PRAGMA user_version").fetchone()[0]
    if found > FORMAT:
        raise StoreError("store_newer", f"format {found}")
    return found


@contextmanager
def translated() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in (ENOSPC, EDQUOT)
        raise StoreError("disk_full" if full else "disk_unwritable", error.strerror or str(error)) from None
    except (sqlite3.Error, UnicodeError) as error:
        # With no code it is text that cannot be decoded, and a plain error is a table that is amiss.
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
            raise StoreError("store_corrupt", str(error).partition("\n")[0][:80]) from None
        raise StoreError(
            "disk_full" if code == sqlite3.SQLITE_FULL else "disk_unwritable", str(error)
        ) from None
