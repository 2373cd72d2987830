import json
import time
from dataclasses import replace
from pathlib import Path

import pytest

from agent.config.command import CommandSettings
from agent.outputs import command
from tests.support.bench import Bench
from tests.support.daemon import Daemon
from tests.support.needs import eventually
from tests.support.published import alert, event

CRITICAL = replace(event(1), alert=alert(severity="critical"))


def got(path):
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


@pytest.fixture
def output(tmp_path):
    failing = command.CommandOutput()
    failing.configure(CommandSettings(Path("/bin/sh"), ("-c", "cat >> got; exit 1"), tmp_path, 60))
    yield failing
    failing.stop()


def test_a_critical_is_repeated_a_few_times_and_a_warning_never(output, tmp_path, monkeypatch):
    monkeypatch.setattr(command, "REPEAT_AFTER", (0.05, 0.1))
    output.send([CRITICAL, replace(event(2), alert=replace(alert(), kind="fan_slow"))])
    eventually(lambda: not output.unfinished())
    assert [each["id"] for each in got(tmp_path / "got")] == ["1", "2", "1", "1"]


@pytest.mark.parametrize("failed_first", [True, False])
def test_nothing_is_repeated_after_its_resolution(output, tmp_path, monkeypatch, failed_first):
    monkeypatch.setattr(command, "REPEAT_AFTER", (0.5,))
    output.send([CRITICAL])
    eventually(lambda: output.failures or not failed_first)
    output.send([replace(CRITICAL, id="2", state="resolved")])
    eventually(lambda: not output.unfinished())
    time.sleep(0.6)
    assert [each["id"] for each in got(tmp_path / "got")] == ["1", "2"]


def test_a_cut_off_that_failed_outlives_a_kill_and_a_stop(tmp_path):
    bench = Bench(tmp_path)
    bench.device["limits"] = {"warning": 30, "critical": 35}
    bench.sensor.write(temp1_input=60_000)
    script = "if [ -e mended ]; then cat >> done; else cat >> failed; exit 1; fi"

    def cuts(name):
        return [each["id"] for each in got(tmp_path / name) if each["severity"] == "critical"]

    with Daemon(tmp_path, [bench.device], on_alert={"command": ["sh", "-c", script]}) as daemon:
        eventually(lambda: cuts("failed") and daemon.values("alert_active", severity="critical").count(1))
        daemon.process.kill()
        daemon.process.wait()
        tries = len(cuts("failed"))
        daemon.start()
        eventually(lambda: len(cuts("failed")) > tries)
        assert daemon.stop() == 0
        (tmp_path / "mended").touch()
        daemon.start()
        assert eventually(lambda: cuts("done")) == cuts("failed")[:1]
