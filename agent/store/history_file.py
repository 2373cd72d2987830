"""The SQLite file of the history. Every call blocks, and opens the file anew.

A row holds a block of one device's steps. Rows are ordered by block and then by device, so that a write of
the whole fleet fills neighbouring pages. Blocks are numbered as they are first written, and the oldest
numbers are dropped. No date decides what goes, so a wrong clock wipes nothing.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agent.core.past import HOUR, KEPT_FOR, MINUTE, Figures
from agent.store.database import StoreError, translated
from agent.store.steps import MOST_EVENTS, WIDTH, Batch, KeptEvent, merged, unpacked
from model.arrays import Floats

FORMAT = 1
LEFT_FREE = 32 << 20
"""Bytes of the disk that are left to the alerts."""
_STEP = np.dtype(
    [
        ("place", "u1"),
        *((name, "<f4" if name in ("power", "hashrate") else "<f2") for name in Figures._fields),
    ]
)
_LARGEST = np.array([np.finfo(_STEP[name]).max for name in Figures._fields], float)


class Tier(NamedTuple):
    table: str
    step: int
    block: int
    """Seconds that one row spans."""


MINUTES, HOURS = Tier("minutes", MINUTE, 15 * MINUTE), Tier("hours", HOUR, 6 * HOUR)
_SCHEMA = (
    "TABLE blocks (number INTEGER PRIMARY KEY, step INTEGER, start INTEGER, UNIQUE (step, start))",
    *(
        f"TABLE {tier.table} (block INTEGER, device TEXT, steps BLOB, PRIMARY KEY (block, device)) "
        "WITHOUT ROWID"
        for tier in (MINUTES, HOURS)
    ),
    "TABLE events (number INTEGER PRIMARY KEY, block INTEGER, device TEXT, time REAL, content BLOB)",
    "INDEX events_by_device ON events (device, time)",
    "INDEX events_by_block ON events (block)",
)


def write(path: Path, batch: Batch) -> None:
    """In one transaction."""
    with translated():
        path.parent.mkdir(parents=True, exist_ok=True)
        if shutil.disk_usage(path.parent).free < LEFT_FREE:
            raise StoreError("disk_full", f"under {LEFT_FREE >> 20} MiB are free")
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            found = _format_of(database)
            database.execute("PRAGMA journal_mode = TRUNCATE")
            database.execute("BEGIN IMMEDIATE")
            if not found:
                for part in _SCHEMA:
                    database.execute(f"CREATE {part}")
                database.execute(f"PRAGMA user_version = {FORMAT}")
            for tier in (MINUTES, HOURS):
                for name in sorted(batch.minutes):
                    _add_steps(database, tier, name, unpacked(batch.minutes[name]))
            for name, events in batch.events.items():
                _add_events(database, name, list(events))
            for tier in (MINUTES, HOURS):
                _drop_oldest(database, tier)
            database.execute("COMMIT")


def read(
    path: Path, name: str, tier: Tier, first: float, last: float
) -> tuple[list[Floats], list[KeptEvent]]:
    """The blocks of steps that touch these times, and the events between them."""
    with translated():
        if not path.is_file():
            return [], []
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            if not _format_of(database):
                return [], []
            # A cross join keeps the blocks as the outer loop, so other devices' rows are never scanned.
            blocks = database.execute(
                f"SELECT start, CAST(steps AS BLOB) FROM blocks CROSS JOIN {tier.table} "
                "ON block = number AND device = ? WHERE step = ? AND start > ? AND start <= ?",
                (name, tier.step, first - tier.block, last),
            )
            rows = [_decoded(tier, *block) for block in blocks]
            events = database.execute(
                "SELECT time, CAST(content AS BLOB) FROM events WHERE device = ? AND time BETWEEN ? AND ?",
                (name, first, last),
            )
            return rows, [KeptEvent(*event) for event in events]


def _format_of(database: sqlite3.Connection) -> int:
    found: int = database.execute("PRAGMA user_version").fetchone()[0]
    if found > FORMAT:
        raise StoreError("store_newer", f"it has format {found}, of a newer rigtherm")
    return found


def _block(database: sqlite3.Connection, tier: Tier, unix_time: float) -> int:
    key = tier.step, int(unix_time // tier.block * tier.block)
    found = database.execute("SELECT number FROM blocks WHERE step = ? AND start = ?", key).fetchone()
    return int(
        found[0] if found else database.execute("INSERT INTO blocks VALUES (NULL, ?, ?)", key).lastrowid or 0
    )


def _add_steps(database: sqlite3.Connection, tier: Tier, name: str, rows: Floats) -> None:
    starts = rows[:, 0] // tier.block * tier.block
    for start in sorted(set(starts.tolist())):
        key = _block(database, tier, start), name
        old = database.execute(
            f"SELECT CAST(steps AS BLOB) FROM {tier.table} WHERE block = ? AND device = ?", key
        )
        parts = [rows[starts == start], *(_decoded(tier, start, steps) for [steps] in old)]
        steps = _encoded(tier, start, merged(np.concatenate(parts), tier.step))
        database.execute(f"REPLACE INTO {tier.table} VALUES (?, ?, ?)", (*key, steps))


def _add_events(database: sqlite3.Connection, name: str, events: list[KeptEvent]) -> None:
    rows = [(_block(database, HOURS, event.time), name, *event) for event in events]
    database.executemany("INSERT INTO events VALUES (NULL, ?, ?, ?, ?)", rows)
    database.execute(
        "DELETE FROM events WHERE number IN "
        "(SELECT number FROM events WHERE device = ? ORDER BY number DESC LIMIT -1 OFFSET ?)",
        (name, MOST_EVENTS),
    )


def _drop_oldest(database: sqlite3.Connection, tier: Tier) -> None:
    old = database.execute(
        "SELECT number FROM blocks WHERE step = ? ORDER BY number DESC LIMIT -1 OFFSET ?",
        (tier.step, KEPT_FOR[tier.step] // tier.block + 1),
    ).fetchall()
    database.executemany(f"DELETE FROM {tier.table} WHERE block = ?", old)
    database.executemany("DELETE FROM events WHERE block = ?", old)
    database.executemany("DELETE FROM blocks WHERE number = ?", old)


def _encoded(tier: Tier, start: float, rows: Floats) -> bytes:
    steps = np.empty(len(rows), _STEP)
    steps["place"] = (rows[:, 0] - start) // tier.step
    for name, column in zip(Figures._fields, rows[:, 1:].clip(-_LARGEST, _LARGEST).T, strict=True):
        steps[name] = column
    return steps.tobytes()


def _decoded(tier: Tier, start: float, content: bytes | None) -> Floats:
    """A row that is damaged costs only itself."""
    steps = np.frombuffer(content if content and not len(content) % _STEP.itemsize else b"", _STEP)
    rows = np.array(steps.tolist(), float).reshape(-1, 1 + WIDTH)
    rows[:, 0] = start + tier.step * rows[:, 0]
    return rows
