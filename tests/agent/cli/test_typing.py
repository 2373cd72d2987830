import socket
import socketserver
import threading
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import click
import pynvml
import pytest
from click.testing import CliRunner

from agent.cli import cli
from agent.cli.status_client import Client
from agent.config.file import load_config
from agent.setup.targets import read_targets
from agent.sources.mqtt.topic import Topic
from agent.transport.tcp import LONGEST_REPLY
from model.errors import InputError
from tests.support.miners import FakeMiner, antminer_stats, serve
from tests.support.nvidia import Driver, Gpu

CONFIG = Path("rigtherm.yaml")


@pytest.fixture(autouse=True)
def empty_host(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Driver([Gpu(1)], error=pynvml.NVML_ERROR_DRIVER_NOT_LOADED).install(monkeypatch)


def run(*arguments):
    return CliRunner().invoke(cli, arguments)


@contextmanager
def network(*replies):
    """From 127.0.0.1 up, every address bound on both ports. None is an address where nothing listens."""
    with ExitStack() as stack:
        api = http = 0
        for number, reply in enumerate(replies, 1):
            host = f"127.0.0.{number}"
            http = _hold(stack, host, http)
            api = _hold(stack, host, api) if reply is None else _answer(stack, host, api, reply)
        yield f"127.0.0.1-{len(replies)}:{api}?http={http}"


def _hold(stack, host, port):
    held = stack.enter_context(socket.socket())
    held.bind((host, port))
    return held.getsockname()[1]


def _answer(stack, host, port, replies):
    def handle(connection, *_):
        with suppress(OSError):
            FakeMiner(replies, {}, {}, {}).answer_cgminer(connection)

    server = stack.enter_context(socketserver.ThreadingTCPServer((host, port), handle))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    stack.callback(server.shutdown)
    return server.server_address[1]


def test_a_range_keeps_the_miners_that_answer(monkeypatch):
    monkeypatch.setattr("agent.cli.progress._QUIET_SECONDS", -1)
    miner = {"stats": antminer_stats()}
    with network(miner, None, {}, miner) as span:
        result = run("init", "--sys", "sys", span)
    ports = span.partition(":")[2]
    assert {device.name: device.source for device in load_config(CONFIG).devices} == {
        f"antminer-s19-pro-{number}": f"miner://127.0.0.{number}:{ports}" for number in (1, 4)
    }
    assert "4 of 4 addresses asked, 2 answered" in result.stderr
    assert (result.stderr.count("Left out"), "Left out 127.0.0.3" in result.stderr) == (1, True)


def test_an_empty_range_writes_nothing():
    with network(None, None) as span:
        result = run("init", "--sys", "sys", span)
    assert (result.exit_code, "no miner answered" in result.stderr, CONFIG.exists()) == (1, True, False)


def test_a_subnet_with_a_login():
    targets = read_targets("root:secret@192.0.2.0/30:4029?http=81", None)
    assert [each.sources for each in targets] == [(f"miner://192.0.2.{n}:4029?http=81",) for n in (1, 2)]
    assert {each.login.password.reveal() for each in targets} == {"secret"}
    assert not read_targets("192.0.2.1", None)[0].searched


@pytest.mark.parametrize(
    ("typed", "message"),
    [("10.0.0.0/8", "the limit is 4096"), ("192.0.2.9-3", "backwards"), ("hwmom:/sys", "Did you mean")],
)
def test_a_bad_range(typed, message):
    with pytest.raises(InputError, match=message):
        read_targets(typed, None)


def test_a_notification_url_goes_in_a_private_file():
    with serve() as unused:
        url = f"json://me:hunter2@127.0.0.1:{unused.port}/hook"
        result = run("init", "--sys", "sys", "--notify", url, "--unit", "unit")
    assert load_config(CONFIG).notify[0].url.reveal() == url
    assert Path("notify.url").stat().st_mode & 0o777 == 0o600
    assert "hunter2" not in result.output + CONFIG.read_text()
    assert "LoadCredential=notify.url:" in Path("unit").read_text()


def test_the_configuration_here_is_found(monkeypatch):
    def find(path, *_):
        raise click.ClickException(f"given {path}")

    monkeypatch.setattr(Client, "find", find)
    missing = run("check")
    assert (missing.exit_code, "--config" in missing.stderr, "init" in missing.stderr) == (2, True, True)
    assert "given None" in run("status").stderr
    CONFIG.write_text("devices: [{name: a, source: 'host:'}]")
    assert "rigtherm.yaml is valid" in run("check").stdout
    assert "rigtherm.yaml: there is nothing under" in run("notify-test").stderr
    assert "given rigtherm.yaml" in run("status").stderr
    assert "given None" in run("status", "--url", "elsewhere").stderr


def test_a_mistyped_command():
    result = run("stauts")
    assert (result.exit_code, "Did you mean 'status'?" in result.stderr) == (2, True)


def test_reading_a_bare_address():
    with serve({"stats": antminer_stats()}) as miner:
        bare, full = run("read", miner.address.removeprefix("miner://")), run("read", miner.address)
    assert (bare.exit_code, bare.stdout) == (0, full.stdout)
    assert "&power=PORT" in run("read", "--help").stdout


@pytest.mark.parametrize("command", ["stats", "temps", "summary", "devs"])
def test_an_oversized_reply_names_the_limit(command):
    with serve({command: b" " * (LONGEST_REPLY + 1)}) as miner:
        result = run("read", miner.address)
    assert command in miner.requests
    assert "1 MiB, which is the limit" in result.stderr


def test_an_oversized_payload_names_the_limit():
    topic = Topic("plug")
    topic.hear(b" " * 70_000, False, 0)
    assert "the limit is 64 KiB" in topic.problem
    topic.hear(b"5", False, 1)
    assert not topic.problem
