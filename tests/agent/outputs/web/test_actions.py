"""Muting, acknowledging and resetting a real daemon: by its routes, its commands and its page."""

import http.client
import json
import socket
import subprocess
import time
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest
import yaml
from click.testing import CliRunner

from agent.cli import cli
from agent.config.http import HttpSettings
from agent.config.secrets import Secret
from agent.config.shard import shard_of
from agent.outputs.web.access import why_forbidden
from tests.support.bench import Bench
from tests.support.browser import PHONE, chromium, fits_its_width, open_page
from tests.support.daemon import Daemon, get
from tests.support.needs import RIGTHERM, eventually, free_port

NOTE = "<img src=x> [bold]Zoë\x1b[2J\nERROR forged"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("actions")
    devices = [
        {**Bench(folder).device, "name": "hot", "limits": {"critical": 35}},
        {"name": "gone", "source": "hwmon:none", "labels": {"rack": "7"}},
    ]
    with Daemon(folder, devices) as daemon:
        yield daemon


@pytest.fixture
def daemon(running):
    assert post(running, "unmute", {})[0] == 200
    eventually(lambda: len(read(running)["incidents"]) == 2)
    return running


def read(daemon, route="incidents"):
    return json.loads(get(f"{daemon.url}/api/{route}"))


def post(daemon, action, body, headers=None):
    with closing(http.client.HTTPConnection("127.0.0.1", daemon.port)) as connection:
        text = body if isinstance(body, str) else json.dumps(body)
        connection.request(
            "POST", f"/api/{action}", text, {"Content-Type": "application/json", **(headers or {})}
        )
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


def run(daemon, *words, code=0):
    result = CliRunner().invoke(cli, [*words, "-c", str(daemon.path)], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def muted(daemon):
    return {
        each["name"] for each in read(daemon, "devices")["devices"] if any(a["muted"] for a in each["alerts"])
    }


def test_a_mute_spares_heat_keeps_its_note_as_text_and_survives_a_restart(daemon):
    said = run(daemon, "mute", "hot", "gone", "--for", "1h30m", "--note", NOTE)
    assert "(90 min left): gone, hot." in said
    assert "Heat alerts still sound" in said
    assert muted(daemon) == {"gone"}
    status = run(daemon, "status")
    assert status.index("Incident ") < status.index("[bold]Zoë") < status.index("(muted) ")
    assert not any(raw in said + status + daemon.log() for raw in ("\x1b", "\nERROR forged"))
    [before] = read(daemon)["mutes"]
    assert (before["note"], before["until"]) == (NOTE, pytest.approx(time.time() + 5400, abs=60))
    daemon.stop()
    assert read(daemon.start())["mutes"] == [before]
    run(daemon, "mute", "--kind", "overheat", "--for", "2 hours")
    eventually(lambda: muted(daemon) == {"gone", "hot"})
    assert "overheat on every device" in run(daemon, "unmute", "gone")
    assert muted(daemon) == {"hot"}
    assert run(daemon, "unmute") == "Unmuted.\n"
    assert read(daemon)["mutes"] == []


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("mute gonne --for 1h", "Did you mean 'gone'?"),
        ("mute --label rak=7 --for 1h", "Did you mean 'rack'?"),
        ("mute --label rack=8 --for 1h", "Choose from: 7."),
        ("mute --kind overheet --for 1h", "Did you mean 'overheat'?"),
        ("mute hot --label rack=7 --for 1h", "No device fits"),
        ("mute --for 1h", "Name what to mute"),
        ("mute gone", "--for"),
        ("mute gone --for ever", "like 30min"),
        ("mute gone --for 1h30", "no unit"),
        ("mute gone --for 31d", "30 days"),
        ("unmute gonne", "Did you mean 'gone'?"),
        ("reset gonne", "Did you mean 'gone'?"),
        ("acknowledge gonne", "Did you mean 'gone'?"),
    ],
)
def test_a_slip_gets_a_hint_and_mutes_nothing(daemon, words, hint):
    assert hint in run(daemon, *words.split(), code=2)
    assert read(daemon)["mutes"] == []


def test_bad_requests_are_refused_with_a_reason(daemon):
    good = {"devices": ["gone"], "seconds": 60}
    slips = [{"seconds": each} for each in (None, True, "1", -1, float("nan"), 10**400)]
    slips += [{"devices": "gone"}, {"kinds": [[]]}, {"labels": []}, {"note": "x" * 201}, {"device": "hot"}]
    for expected, body, headers in [
        *((400, good | slip, {}) for slip in slips),
        *((400, text, {}) for text in ("", "[]", "[" * 100_000)),
        (413, " " * 270_000, {}),
        (415, good, {"Content-Type": "text/plain"}),
        (403, good, {"Origin": "http://other.example"}),
        (403, good, {"Host": "rebound.example", "Origin": "http://rebound.example"}),
    ]:
        status, answer = post(daemon, "mute", body, headers)
        assert (status, list(json.loads(answer))) == (expected, ["error"])
    assert read(daemon)["mutes"] == []


@pytest.mark.parametrize(
    ("password", "peer", "headers", "allowed"),
    [
        (None, "::1", {"Host": "[::1]:9958", "Origin": "http://[::1]:9958"}, True),
        (None, "192.0.2.1", {}, False),
        (None, "127.0.0.1", {"X-Forwarded-For": "192.0.2.1"}, False),
        (None, "127.0.0.1", {"Origin": "null"}, False),
        (None, "127.0.0.1", {"Origin": "http://localhost:3000"}, False),
        ("word", "192.0.2.1", {"Host": "pi.example", "Origin": "https://pi.example"}, True),
        ("word", "127.0.0.1", {"Origin": "https://pi.example", "X-Forwarded-Host": "pi.example"}, True),
        ("word", "127.0.0.1", {"Origin": "http://pi.example:81", "Rigtherm-Page": "pi.example:81"}, True),
        ("word", "127.0.0.1", {"Origin": "https://other.example"}, False),
        ("word", "127.0.0.1", {"Sec-Fetch-Site": "same-site"}, False),
    ],
)
def test_who_may_write(password, peer, headers, allowed):
    request = SimpleNamespace(remote=peer, headers={"Host": "localhost:9958", **headers})
    assert (why_forbidden(request, HttpSettings(password=password and Secret(password))) is None) == allowed


def test_the_page_acknowledges_mutes_and_unmutes(daemon):
    with chromium() as browser:
        page = open_page(browser, daemon.url, **PHONE)
        outer = page.context.new_page()
        outer.goto(f"{daemon.url}/health")
        outer.evaluate(
            "url => document.body.append(Object.assign(document.createElement('iframe'), {src: url}))",
            daemon.url,
        )
        framed = outer.frame_locator("iframe")
        framed.locator(".incident").first.wait_for()
        assert framed.locator(".incident button").count() == 0
        outer.close()
        page.tap(".incident:has-text('gone') button:text('Acknowledge')")
        page.wait_for_selector(".incident:has-text('Acknowledged')")
        page.tap(".incident:has-text('gone') button:text('Mute')")
        page.fill("dialog input", "<img src=x>")
        page.tap("dialog button:text('2 h')")
        page.wait_for_selector(".mute:has-text('<img src=x>')")
        page.wait_for_selector("a.row:has-text('(muted)')")
        assert fits_its_width(page)
        page.tap("button:text('Unmute')")
        page.wait_for_selector(".mute", state="detached")
        assert (muted(daemon), page.complaints) == (set(), [])


def test_acknowledge_and_reset_find_the_configuration_in_the_folder(daemon, monkeypatch):
    (daemon.folder / "rigtherm.yaml").write_text(daemon.path.read_text())
    monkeypatch.chdir(daemon.folder)
    assert "Acknowledged" in CliRunner().invoke(cli, ["acknowledge", "hot"]).output
    assert [each["acknowledged"] for each in read(daemon, "devices/hot")["incidents"]] == [True]
    assert "hot is reset" in CliRunner().invoke(cli, ["reset", "hot"]).output
    assert "resolved" in [event["state"] for event in read(daemon, "devices/hot")["events"]]


def test_shards_with_a_password_are_each_reached(tmp_path):
    names = {shard_of(f"rig{number}", 2): f"rig{number}" for number in range(20)}
    devices = [
        {"name": name, "source": f"hwmon:{name}", "labels": {"rack": f"r{k}"}} for k, name in names.items()
    ]
    site = Daemon(tmp_path, devices)
    site.port = free_port_pair()
    site.config["http"] = {"listen": f"127.0.0.1:{site.port}", "password": "word"}
    site.path.write_text(yaml.safe_dump(site.config))
    shards = [subprocess.Popen([RIGTHERM, "run", "-c", site.path, "--shard", f"{k}/2"]) for k in (1, 2)]
    try:
        eventually(lambda: all(get(f"http://127.0.0.1:{site.port + k}/health") for k in (0, 1)))
        assert post(site, "unmute", {})[0] == 401
        assert "shard 2/2" in post(site, "reset", {"device": names[2]}, {"Authorization": "Bearer word"})[1]
        run(site, "mute", *names.values(), "--for", "1h")
        run(site, "mute", "--label", "rack=r2", "--for", "1h")
        assert [run(site, "status", "--shard", f"{k}/2").count("Muted until") for k in (1, 2)] == [1, 2]
        run(site, "unmute")
        assert "Muted" not in run(site, "status", "--shard", "2/2")
        shards[1].terminate()
        shards[1].wait()
        said = run(site, "mute", *names.values(), "--for", "1h", code=1)
        assert f"left): {names[1]}." in said
        assert "does not answer" in said
    finally:
        for shard in shards:
            shard.terminate()
            shard.wait()


def free_port_pair():
    while True:
        with socket.socket() as following, suppress(OSError):
            following.bind(("127.0.0.1", (port := free_port()) + 1))
            return port
