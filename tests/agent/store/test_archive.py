"""The history on disk, on a fake clock."""

import asyncio
import math
import random
import sqlite3
import threading
from contextlib import closing

import numpy as np
import pytest

from agent.core.past import DAY, HOUR, KEPT_FOR, Figures
from agent.store import archive as module
from agent.store import history_file
from agent.store.archive import Archive
from agent.store.steps import MOST_EVENTS, KeptEvent

START = 20_000 * DAY
USUAL = Figures(80, 2, 70, 25, 0, 3000, 100, 5000)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "history.sqlite"


def write(path, times, name="rig"):
    archive = Archive(path)
    for moment in times:
        archive.minutes.add(name, USUAL, moment)
    asyncio.run(archive.close())
    return archive


def read(path, seconds, now, name="rig", **options):
    return asyncio.run(Archive(path).read(name, seconds, now, **options))


def worst(reads):
    def of(name, choose):
        known = [each for each in reads if not math.isnan(getattr(each, name))]
        return choose(known, key=lambda each: getattr(each, name), default=Figures(*[math.nan] * 8))

    hottest, inlet = of("hottest", max), of("inlet", max)
    others = of("power", max).power, of("hashrate", min).hashrate, of("fan", min).fan
    return [*hottest[:2], of("sensor", max).sensor, *inlet[3:5], *others]


@pytest.mark.parametrize(("seconds", "step"), [(2 * DAY, 60), (2 * DAY + 1, HOUR)])
def test_each_step_keeps_its_worst_whenever_it_was_written_or_restarted(path, seconds, step):
    chance, steps = random.Random(1), {}
    columns = [chance.sample(range(2000), 600) for _ in USUAL]

    async def run():
        archive = Archive(path)
        for index, values in enumerate(zip(*columns, strict=True)):
            figures = Figures(*values)
            if index % 3 == 0:
                figures = figures._replace(hottest=math.nan, sigma=math.nan, fan=math.nan)
            now = START + 5 * HOUR + 13 * index
            archive.minutes.add("rig", figures, now)
            archive.minutes.add("other", USUAL, now)
            steps.setdefault(now // step * step, []).append(figures)
            if index % 97 == 0:
                await archive.close()
                archive = Archive(path)
            elif index % 71 == 0:
                await archive.flush(now)
        return await archive.read("rig", seconds, now)

    past = asyncio.run(run())
    assert past.time.tolist() == list(steps)
    np.testing.assert_array_equal(past.figures, [worst(reads) for reads in steps.values()])


def test_a_gap_stays_a_gap_but_slow_polls_are_none(path):
    write(path, [START, START + 300, START + 3000])
    gaps = [
        np.isnan(read(path, HOUR, START + 3000, interval=each).figures[:, 0]).tolist() for each in (5, 300)
    ]
    assert gaps == [[False, True, False, True, False], [False, False, True, False]]


def test_it_is_bounded_and_a_removed_device_ages_out(path, monkeypatch):
    monkeypatch.setitem(KEPT_FOR, HOUR, 4 * DAY)
    gone = Archive(path)
    gone.minutes.add("gone", USUAL, START)
    gone.minutes.add_event("gone", KeptEvent(START, b"{}"))
    asyncio.run(gone.close())
    sizes = []
    for day in range(12):
        write(path, range(START + day * DAY, START + (day + 1) * DAY, 60))
        sizes.append(path.stat().st_size)
    assert sizes[-1] <= sizes[6] + 8192
    assert len(read(path, 2 * DAY, START + 12 * DAY).time) == 2880
    past = read(path, 20 * DAY, START + 12 * DAY, "gone")
    assert (len(past.time), past.events) == (0, [])


def test_a_storm_of_events_keeps_the_latest(path):
    for first in (0, 700):
        archive = Archive(path)
        for number in range(first, first + 700):
            archive.minutes.add_event("rig", KeptEvent(START + number, b"%d" % number))
        asyncio.run(archive.close())
    assert read(path, HOUR, START + 1400).events == [b"%d" % each for each in range(1400)][-MOST_EVENTS:]


@pytest.mark.parametrize("wrong", [0, START + 9000 * DAY])
def test_a_wrong_clock_wipes_nothing(path, wrong):
    write(path, range(START, START + HOUR, 60))
    write(path, range(wrong, wrong + HOUR, 60))
    write(path, range(START + HOUR, START + 2 * HOUR, 60))
    assert [len(read(path, span, START + 2 * HOUR).time) for span in (DAY, 30 * DAY)] == [120, 2]


def test_a_full_disk_is_left_to_the_alerts_and_history_catches_up(path, monkeypatch, caplog):
    async def run():
        archive = Archive(path)
        with monkeypatch.context() as full:
            full.setattr(history_file, "LEFT_FREE", 1 << 62)
            for minute in range(3):
                archive.minutes.add("rig", USUAL, START + 60 * minute)
                await archive.flush()
            assert (archive.fault, path.exists()) == ("history_failed", False)
            assert len((await archive.read("rig", HOUR, START + 200)).time) == 3
        await archive.flush()
        assert archive.fault is None

    asyncio.run(run())
    assert len(read(path, HOUR, START + 200).time) == 3
    assert caplog.text.count("History is not kept") == 1


def test_a_hung_disk_holds_up_neither_a_reader_nor_a_stop(path, monkeypatch):
    mended = threading.Event()
    monkeypatch.setattr(history_file, "write", lambda *_: mended.wait())
    monkeypatch.setattr(module, "STOP_PATIENCE", 0.05)
    monkeypatch.setattr(module, "READ_PATIENCE", 0.05)
    archive = write(path, [START])
    past = asyncio.run(archive.read("rig", HOUR, START))
    mended.set()
    assert (archive.fault, past.complete, len(past.time)) == ("history_failed", False, 1)


def test_a_damaged_file_is_set_aside(path):
    path.write_bytes(b"damaged" * 999)
    assert write(path, [START]).fault == "history_failed"
    assert len(read(path, HOUR, START).time) == 1
    assert path.with_suffix(".sqlite.corrupt").read_bytes() == b"damaged" * 999


def test_a_newer_file_is_left_alone(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute(f"PRAGMA user_version = {history_file.FORMAT + 1}")
    before = path.read_bytes()
    assert write(path, [START]).fault == "history_failed"
    assert path.read_bytes() == before
