"""What the history on disk costs: the bytes written a day, the file at its bound, and the time of a read.

The clock is fake and the writes are real. Run it with TMPDIR on a disk, as a tmpfs counts no blocks.
"""

import sqlite3
import tempfile
import time
import timeit
from contextlib import closing
from pathlib import Path

import psutil

from agent.core.past import DAY, HOUR, KEPT_FOR, MINUTE, Figures
from agent.store import history_file
from agent.store.history_file import HOURS, MINUTES
from agent.store.steps import Minutes

START = 20_000 * DAY
FIGURES = Figures(88.5, 2.1, 71.0, 28.0, 0.0, 3250.0, 104.2, 5400.0)


def record(path: Path, devices: int, start: int, seconds: int, every: int, flush: int) -> None:
    minutes, names = Minutes(), [f"miner-{number:04}" for number in range(devices)]
    for block in range(start, start + seconds, flush):
        for now in range(block, block + flush, every):
            for name in names:
                minutes.add(name, FIGURES, now)
        history_file.write(path, minutes.take())


def written_a_day(path: Path, devices: int, hours: int) -> None:
    """Once the minutes are at their bound, so that each write also drops a block."""
    record(path, devices, START, MINUTES.block, MINUTE, MINUTES.block)
    blocks = KEPT_FOR[MINUTE] // MINUTES.block + 1
    with closing(sqlite3.connect(path)) as database, database:
        for index in range(1, blocks):
            row = database.execute("INSERT INTO blocks VALUES (NULL, ?, ?)", (MINUTE, START - index * 900))
            copy = "INSERT INTO minutes SELECT ?, device, steps FROM minutes WHERE block = 1"
            database.execute(copy, (row.lastrowid,))
    before, began = psutil.Process().io_counters(), time.process_time()
    record(path, devices, START + HOURS.block, hours * HOUR, MINUTE, MINUTES.block)
    after, scale = psutil.Process().io_counters(), 24 / hours / 1e6
    print(
        f"{devices} miners: {(after.write_chars - before.write_chars) * scale:.1f} MB a day in write calls, "
        f"{(after.write_bytes - before.write_bytes) * scale:.1f} MB in disk blocks; "
        f"{(time.process_time() - began) / (4 * hours):.3f} s of a core for each write"
    )


def size_at_bound(path: Path, devices: int) -> None:
    for start, days in ((0, 370), (372, 60), (434, 370)):
        record(path, devices, START + start * DAY, days * DAY, HOUR, 10 * DAY)
        record(path, devices, START + (start + days) * DAY, 2 * DAY, MINUTE, HOURS.block)
        print(f"{devices} miners after {start + days + 2} days: {path.stat().st_size / 1e6:.2f} MB")


def main() -> None:
    minutes, rounds = Minutes(), 100_000
    clock = iter(range(START, START + 5 * rounds, 5))
    adding = timeit.timeit(lambda: minutes.add("miner", FIGURES, next(clock)), number=rounds)
    bare = timeit.timeit(lambda: Figures(*FIGURES), number=rounds)
    print(f"adding a read: {adding / rounds * 1e6:.2f} µs, {adding / bare:.1f} x making its tuple")
    with tempfile.TemporaryDirectory() as folder:
        written_a_day(Path(folder, "ten"), 10, 24)
        written_a_day(Path(folder, "farm"), 1000, 6)
        size_at_bound(Path(folder, "year"), 10)


if __name__ == "__main__":
    main()
