"""The real daemon with one check more: the manual's example, and one that crashes."""

import asyncio
import json
import urllib.error
import urllib.request
from contextlib import asynccontextmanager

import yaml

from agent.checks import CHECKS
from agent.checks.base import Check
from agent.config.file import load_config
from agent.daemon.service import Daemon
from tests.support import manual
from tests.support.sysfs import add_chip


@asynccontextmanager
async def running(folder, hold=0):
    config = {
        "interval": 0.02,
        "http": {"listen": "127.0.0.1:0"},
        "alerts": {"hold": hold},
        "limits": {"warning": 80},
        "devices": [{"name": "rig", "source": f"hwmon:{folder}/sys"}],
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    daemon = Daemon(load_config(folder / "config.yaml"))
    await daemon.start()
    try:
        yield daemon
    finally:
        await daemon.stop()


def fetch(url):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as reply:
            return reply.read().decode()
    except urllib.error.HTTPError as error:
        return f"status {error.code}"


async def until(daemon, route, text):
    async with asyncio.timeout(30):
        while text not in (body := await asyncio.to_thread(fetch, daemon.http.url + route)):  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    return body


def with_check(monkeypatch, check):
    for module in ("agent.daemon.pipeline", "agent.daemon.service"):
        monkeypatch.setattr(f"{module}.CHECKS", [check, *CHECKS])


def test_the_manuals_new_kind_of_alert_fires_and_resolves(tmp_path, monkeypatch):
    [text] = [text for _, text in manual.blocks("CONTRIBUTING.md", "python") if "(Check)" in text]
    exec(text.replace("_HOLD = 30.0", "_HOLD = 0.1"), example := {})
    with_check(monkeypatch, example["FanOverspeed"])
    chip = add_chip(tmp_path / "sys", 0, "nct6775", "platform/nct6775.656", fan1_input=9000)

    async def run():
        async with running(tmp_path) as daemon:
            await until(daemon, "/metrics", 'kind="fan_overspeed",severity="warning"} 1')
            chip.write(fan1_input=3000)
            return json.loads(await until(daemon, "/api/events", "resolved"))["events"]

    resolved, fired = asyncio.run(run())
    assert (fired["kind"], fired["value"], resolved["since"]) == ("fan_overspeed", 9000, fired["since"])
    assert fired["message"] == f"rig: too fast at {fired['point']} (value 9000, limit 7000)."


def test_a_check_that_crashes_fails_alone_and_shows(tmp_path, monkeypatch, caplog):
    class Broken(Check):
        kind, divisor = "broken", 0

        def observe(self, snapshot, states):
            return iter([] * (1 // self.divisor))

    with_check(monkeypatch, Broken)
    add_chip(tmp_path / "sys", 0, "lm75", "i2c-1/1-0048", temp1_input=90000)

    async def run():
        async with running(tmp_path) as daemon:
            await until(daemon, "/api/events", "overheat")
            await until(daemon, "/metrics", 'fault="check_failed"} 1')
            await until(daemon, "/health", "status 503")
            Broken.divisor = 1
            await until(daemon, "/metrics", 'fault="check_failed"} 0')
            await until(daemon, "/health", "true")

    asyncio.run(run())
    assert sum("the check for broken failed" in message for message in caplog.messages) == 1


def test_the_api_shows_what_is_pending(tmp_path):
    add_chip(tmp_path / "sys", 0, "lm75", "i2c-1/1-0048", temp1_input=90000)

    async def run():
        async with running(tmp_path, hold=600) as daemon:
            return json.loads(await until(daemon, "/api/devices", "overheat"))["devices"]

    [device] = asyncio.run(run())
    assert (device["status"], device["alerts"]) == ("ok", [])
    assert [(alert["kind"], alert["value"]) for alert in device["pending"]] == [("overheat", 90)]
