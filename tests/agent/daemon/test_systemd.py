import json
import os
import shlex
import socket
import subprocess
import sys
import uuid

import pytest

from agent.config.file import load_config
from agent.config.shard import Shard
from agent.daemon.systemd import notify, watchdog_period
from tests.support.needs import ROOT, program


@pytest.mark.parametrize("abstract", [False, True])
def test_notify(tmp_path, monkeypatch, abstract):
    address = f"@{uuid.uuid4()}" if abstract else str(tmp_path / "n")
    monkeypatch.setenv("NOTIFY_SOCKET", address)
    notify("STATUS=nobody listens yet")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(address.replace("@", "\0") if abstract else address)
        manager.settimeout(30)
        notify("READY=1")
        for _ in range(2000):  # More than the socket holds.
            notify("WATCHDOG=1")
        assert manager.recv(100) == b"READY=1"


@pytest.mark.parametrize(
    ("timeout", "process", "period"),
    [
        ("60000000", None, 30),
        ("60000000", "this", 30),
        ("60000000", "another", None),
        ("0", None, None),
        ("soon", None, None),
        (None, None, None),
    ],
)
def test_watchdog_period(monkeypatch, timeout, process, period):
    process_id = process and str(os.getpid() + (process == "another"))
    for name, value in (("WATCHDOG_USEC", timeout), ("WATCHDOG_PID", process_id)):
        monkeypatch.delenv(name, raising=False)
        if value:
            monkeypatch.setenv(name, value)
    assert watchdog_period() == period


def analyze(tmp_path, *arguments, name="rigtherm.service"):
    unit = tmp_path / name
    shipped = (ROOT / "systemd" / name.replace("@1-4", "@")).read_text()
    # `verify` wants the program to exist.
    unit.write_text(shipped.replace("/opt/rigtherm/bin/rigtherm", sys.executable))
    return subprocess.run([program("systemd-analyze"), *arguments, unit], capture_output=True, text=True)


@pytest.mark.parametrize("name", ["rigtherm.service", "rigtherm@1-4.service"])
def test_the_unit_is_valid(tmp_path, name):
    result = analyze(tmp_path, "verify", "--recursive-errors=no", name=name)
    assert (result.returncode, result.stderr) == (0, "")


def settings(name):
    return [line for line in (ROOT / "systemd" / name).read_text().splitlines() if line[:1] not in ("", "#")]


def test_the_template_is_the_unit_with_a_shard():
    suffixes = {"Description": ", shard %I", "ExecStart": " --shard %I"}
    plain = [line + suffixes.get(line.partition("=")[0], "") for line in settings("rigtherm.service")]
    own = ("Conflicts=%p.service", "After=%p.service", "ExecStartPre=")
    assert [line for line in settings("rigtherm@.service") if not line.startswith(own)] == plain


@pytest.mark.parametrize("ran_before", [False, True])
def test_shard_1_has_the_state_of_the_plain_unit_unless_it_has_its_own(tmp_path, monkeypatch, ran_before):
    state, config = tmp_path / "rigtherm", tmp_path / "config.yaml"
    (state / "shard-1" if ran_before else state).mkdir(parents=True)
    config.write_text("devices: [{name: a, source: 'host:'}]")
    monkeypatch.setenv("STATE_DIRECTORY", str(state))
    (line,) = (line for line in settings("rigtherm@.service") if line.startswith("ExecStartPre=-"))
    for _ in range(2):
        subprocess.run(shlex.split(line.partition("=-")[2].replace("%S", str(tmp_path))), check=True)
    first, second = (load_config(config, Shard(index, 2)).state_dir.resolve() for index in (1, 2))
    assert (first, second) == (state / "shard-1" if ran_before else state, state / "shard-2")


def test_the_unit_is_hardened_but_sees_sensors_and_the_network(tmp_path):
    result = analyze(tmp_path, "security", "--offline=true", "--threshold=25", "--json=short")
    assert result.returncode == 0, result.stderr
    left_open = {check["json_field"] for check in json.loads(result.stdout) if not check["set"]}
    assert "UserOrDynamicUser" not in left_open
    assert left_open >= {"PrivateDevices", "DeviceAllow", "ProtectClock", "ProcSubset", "PrivateNetwork"}
    assert left_open >= {"RestrictAddressFamilies_AF_UNIX", "RestrictAddressFamilies_AF_INET_INET6"}
