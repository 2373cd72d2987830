import asyncio
import logging
import sqlite3
import threading
from contextlib import asynccontextmanager, closing

import pytest

from agent.core.learnt import DeviceMemory
from agent.store import database, journal, rows
from agent.store.journal import Journal
from agent.transport.mqtt import outbox
from tests.support.published import alert

MEMORY = DeviceMemory([alert()])
ROW = rows.encode(MEMORY)


@pytest.fixture
def path(tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "agent")
    monkeypatch.setattr(journal, "RETRY_AFTER", 0.02)
    monkeypatch.setattr(journal, "_RECEIPTS_WITHIN", 0.01)
    monkeypatch.setattr(journal, "PATIENCE", 30)
    return tmp_path / "state/alerts.sqlite"


@asynccontextmanager
async def opened(path):
    store = Journal(path)
    await store.open()
    try:
        yield store
    finally:
        await store.close()


async def change(store, *payloads):
    store.remember("s19", MEMORY)
    store.commit("s19", payloads)
    await store.flush()


async def until(condition):
    for _ in range(3000):
        if condition():
            return
        await asyncio.sleep(0.01)
    raise TimeoutError


def stored(path):
    return [payload for _, payload in database.read(path).events]


def levels(caplog):
    return [record.levelname for record in caplog.records]


def test_an_event_is_on_disk_with_its_state_before_it_can_be_sent(path):
    async def run():
        seen = []
        async with opened(path) as store:
            store.events.on_append = lambda: seen.append((database.read(path).devices, stored(path)))
            await change(store, b"1", b"2")
            assert seen == [({"s19": ROW}, [b"1", b"2"])] * 2
            store.events.delivered(store.events.oldest())
        async with opened(path) as store:
            assert store.events.waiting() == (0, [b"2"])

    asyncio.run(run())


def test_nothing_is_written_without_a_change(path):
    async def run():
        async with opened(path) as store:
            await change(store, b"1")
            before = path.read_bytes(), path.stat().st_mtime_ns
            store.remember("s19", MEMORY)
            await asyncio.sleep(0.1)
        assert (path.read_bytes(), path.stat().st_mtime_ns) == before

    asyncio.run(run())


def test_the_bound_and_its_count_outlive_a_restart(path, monkeypatch):
    monkeypatch.setattr(outbox, "MOST_EVENTS", 2)

    async def run():
        async with opened(path) as store:
            await change(store, b"1", b"2", b"3", b"4", b"5")
        assert stored(path) == [b"4", b"5"]
        async with opened(path) as store:
            assert store.events.dropped == 3

    asyncio.run(run())


def test_a_full_disk_is_logged_once_and_caught_up_with(path, monkeypatch, caplog):
    connect, pages = database._connect, [6]

    def limited(path):
        connection = connect(path)
        connection.execute(f"PRAGMA max_page_count = {pages[0]}")
        return connection

    monkeypatch.setattr(database, "_connect", limited)
    payloads = [bytes([number]) * 9000 for number in range(3)]

    async def run():
        async with opened(path) as store:
            for payload in payloads:
                await change(store, payload)
                await asyncio.sleep(0.05)
            assert (store.condition.fault, store.events.waiting()[1]) == ("disk_full", payloads)
            pages[0] = 1000
            await until(lambda: not store.condition.fault)

    asyncio.run(run())
    assert stored(path) == payloads
    assert levels(caplog) == ["ERROR", "INFO"]


def test_a_hung_disk_holds_up_no_event_for_long(path, monkeypatch, caplog):
    write, moving = database.write, threading.Event()
    monkeypatch.setattr(journal, "PATIENCE", 0.05)
    monkeypatch.setattr(database, "write", lambda *arguments: moving.wait(30) and write(*arguments))

    async def run():
        async with opened(path) as store:
            await change(store, b"1")
            await change(store, b"2")
            assert (store.condition.fault, len(store.events)) == ("disk_slow", 2)
            monkeypatch.setattr(journal, "PATIENCE", 30)
            moving.set()
            await until(lambda: not store.condition.fault)

    asyncio.run(run())
    assert stored(path) == [b"1", b"2"]
    assert levels(caplog) == ["ERROR", "INFO"]


@pytest.mark.parametrize("damage", ["noise", "cut", "row", "while running"])
def test_a_damaged_store_is_set_aside(path, caplog, damage):
    memory = ROW.replace('"overheat"', "7") if damage == "row" else ROW
    database.write(path, database.Content({"s19": memory}))
    if damage in ("noise", "cut"):
        path.write_bytes(b"noise" * 999 if damage == "noise" else path.read_bytes()[:5000])

    async def run():
        async with opened(path) as store:
            await change(store, b"1")
            if damage == "while running":
                path.write_bytes(b"noise" * 999)
            await change(store, b"2")
            await until(lambda: store.condition.faults == [None, "store_corrupt"])

    asyncio.run(run())
    assert stored(path) == [b"1", b"2"]
    assert path.with_suffix(".sqlite.corrupt").exists()
    assert levels(caplog) == ["ERROR", "INFO"]


def test_a_deleted_store_is_written_anew(path):
    async def run():
        async with opened(path) as store:
            await change(store, b"1")
            path.unlink()
            await change(store, b"2")

    asyncio.run(run())
    assert (stored(path), database.read(path).devices) == ([b"1", b"2"], {"s19": ROW})


def test_a_newer_store_is_left_alone(path, caplog):
    path.parent.mkdir()
    with closing(sqlite3.connect(path)) as newer:
        newer.execute(f"PRAGMA user_version = {database.FORMAT + 1}")
    before = path.read_bytes()

    async def run():
        async with opened(path) as store:
            await change(store, b"1")
            await asyncio.sleep(0.1)
            assert (store.condition.fault, len(store.events)) == ("store_newer", 1)

    asyncio.run(run())
    assert path.read_bytes() == before
    assert levels(caplog) == ["ERROR"]
