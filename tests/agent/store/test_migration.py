"""Taking over the state folder that 5fbde09 wrote."""

import asyncio
import json
import os
import shutil
import signal
import sqlite3
from contextlib import closing
from dataclasses import asdict

import pytest

from agent.alerts.active import ActiveAlerts
from agent.alerts.state_machine import Change, StateMachine
from agent.checks import CHECKS
from agent.core.clock import Moment
from agent.store import database, migration
from agent.store.journal import Journal
from tests.support.needs import ROOT

RELEASED = ROOT / "tests/released/state"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "state")


def start_and_stop(folder):
    async def run():
        journal = Journal(folder / "alerts.sqlite")
        memories = await journal.open()
        await journal.close()
        return memories, journal.events.waiting()[1]

    return asyncio.run(run())


def test_everything_comes_over_once(folder):
    old, learnt = database.read(folder / "alerts.sqlite"), json.loads((folder / "learnt.json").read_text())
    memories, events = start_and_stop(folder)
    assert events == [payload for _, payload in old.events] != []
    alerts = {name: list(map(asdict, memory.alerts)) for name, memory in memories.items() if memory.alerts}
    assert alerts == {
        name: [alert | {"muted": False} for alert in json.loads(row)["alerts"]]
        for name, row in old.devices.items()
    }
    for name, then in learnt["devices"].items():
        now = asdict(memories[name].learnt)
        for key, baseline in now["baselines"].items() if name in ("dusty", "hot-board") else ():
            assert baseline["recent"] is None
            baseline["recent"] = then["baselines"][key]["recent"]
        assert {key: now[key] for key in then} == then
    assert database.read(folder / "alerts.sqlite").format == 2
    assert (folder / "learnt.json.migrated").read_bytes() == (RELEASED / "learnt.json").read_bytes()
    assert not (folder / "learnt.json").exists()
    assert start_and_stop(folder) == (memories, events)


def test_each_alert_gets_the_keys_that_make_it(folder):
    kinds = {check.__name__: check.kind for check in CHECKS}
    for name, memory in start_and_stop(folder)[0].items():
        assert all(kinds[each.key.check] == each.key.kind for each in memory.observations)
        made = ActiveAlerts(name)
        changes = [Change("fired", each) for each in memory.observations]
        made.update(changes, StateMachine(memory.observations).states, Moment(0, 0))
        assert outlines(made) == outlines(memory.alerts)


def outlines(alerts):
    """Without the advice. The sentences of two kinds give a cause that format 1 did not store apart."""
    causeless = "source_down", "estimate_lost"
    return {
        (
            a.board,
            a.kind,
            a.severity,
            a.point,
            a.count,
            a.kind in causeless or a.message.partition(". ")[0].replace(" °C is", " is"),
        )
        for a in alerts
    }


def killed_at_statement(folder, number):
    """False if the migration has fewer statements."""
    if not (child := os.fork()):
        try:
            connect, retire, left = database._connect, migration.retire_learnt, iter(range(number))

            def count(*_):
                if next(left, None) is None:
                    os.kill(os.getpid(), signal.SIGKILL)

            def counting(path):
                connection = connect(path)
                # With so small a cache, pages reach the file before the commit.
                connection.execute("PRAGMA cache_size = 1")
                connection.set_trace_callback(count)
                return connection

            database._connect, migration.retire_learnt = counting, lambda path: count() or retire(path)
            start_and_stop(folder)
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_any_statement_loses_nothing(folder, tmp_path):
    whole, formats = start_and_stop(folder), []
    while killed_at_statement(copy := shutil.copytree(RELEASED, tmp_path / str(len(formats))), len(formats)):
        with closing(sqlite3.connect(shutil.copytree(copy, f"{copy}-seen") + "/alerts.sqlite")) as file:
            formats += file.execute("PRAGMA user_version").fetchone()
        assert start_and_stop(copy) == whole
        assert not (copy / "learnt.json").exists()
    assert formats.count(1) > 40
    assert formats[-1] == 2


def test_what_was_learnt_comes_over_without_the_alerts(folder):
    (folder / "alerts.sqlite").write_bytes(b"noise" * 999)
    assert (
        start_and_stop(folder)[0]["sound"].learnt.fans == start_and_stop(folder)[0]["sound"].learnt.fans != {}
    )


NAN = '{"format": 1, "devices": {"s19": {"machine": "", "fans": {"a": NaN}, "baselines": {}}}}'


@pytest.mark.parametrize("text", ["", "[1]", "\0\xff", '{"format": 2}', NAN])
def test_a_learnt_file_that_cannot_be_read_is_left_alone_and_costs_no_alert(folder, caplog, text):
    (folder / "learnt.json").write_text(text)
    memories, _ = start_and_stop(folder)
    assert (memories["one-fan"].learnt.baselines, len(memories["one-fan"].alerts)) == ({}, 1)
    assert ((folder / "learnt.json").read_text(), len(caplog.records)) == (text, 1)
