import json
import re

import pytest
from click.testing import CliRunner

from agent.cli import cli
from tests.support.bench import Bench
from tests.support.daemon import Daemon
from tests.support.miners import serve
from tests.support.mosquitto import make_certificates
from tests.support.needs import eventually


def status(*arguments, **options):
    return CliRunner().invoke(cli, ["status", *map(str, arguments)], catch_exceptions=False, **options)


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("status")
    bench = Bench(folder).device
    devices = [
        {**bench, "name": "cool"},
        {"name": "gone", "source": "hwmon:none"},
        {**bench, "name": "hot", "limits": {"critical": 35}},
    ]
    with Daemon(folder, devices) as daemon:
        eventually(lambda: all(daemon.values("temperature_sigma_celsius", device=d) for d in ("cool", "hot")))
        eventually(lambda: status("--url", daemon.url).stdout.count("[critical]") == 2)
        yield daemon


def test_worst_first_with_estimates_marked_and_no_proxy(daemon):
    with serve(pages={}) as proxy:
        result = status(
            "-c", daemon.path, env={"http_proxy": f"http://127.0.0.1:{proxy.http_port}", "no_proxy": ""}
        )
    assert proxy.requests == []
    assert result.stdout.startswith("shed: 1 critical, 1 down, 1 ok\n")
    # Incidents may or may not stand above the table yet.
    hot, gone, cool = (
        re.split(r"  +", row) for row in re.findall(r"(?m)^(?:hot|gone|cool)  .*", result.stdout)
    )
    assert (hot[:3], hot[5:]) == (["hot", "critical", "0/U1"], ["past critical", "10", "1"])
    assert float(cool[3].removeprefix("~")) + float(cool[4].removeprefix("~")) == pytest.approx(80, abs=0.11)
    assert cool[3][0] == cool[4][0] == "~"
    assert gone == ["gone", "down", "-", "-", "-", "-", "-", "1"]


def test_one_device(daemon):
    text = status("hot", "--url", daemon.url).stdout
    assert re.search(r"\nU1 +die +~\d", text)
    assert re.search(r"\ntmp1 +board +28\.6 +- ", text)
    assert json.loads(status("hot", "--url", daemon.url, "--json").stdout)["device"]["status"] == "critical"
    unknown = status("col", "--url", daemon.url)
    assert (unknown.exit_code, "Did you mean 'cool'?" in unknown.stderr) == (2, True)


def test_text_stays_text_and_old_data_looks_old(daemon):
    answer = json.loads(status("--url", daemon.url, "--json").stdout)
    answer["devices"][0]["alerts"][0]["message"] = "[/red]:fire:\x1b[2J\nforged"
    answer["now"] += 600
    with serve(pages={"/under/api/devices": answer}) as server:
        text = status("--url", f"127.0.0.1:{server.http_port}/under/").stdout
    assert "[/red]:fire:?[2J?forged" in text
    assert re.search(r"\ncool +old .*cool was last read 10 min ago", text, re.DOTALL)


def test_the_password_goes_only_to_the_configured_certificate(tmp_path):
    make_certificates(tmp_path)
    with Daemon(tmp_path, [Bench(tmp_path).device]) as daemon:
        daemon.config["http"]["password"] = "pässword"
        daemon.reload()
        eventually(lambda: "needs a password" in status("--url", daemon.url).stderr)
        assert status("--url", daemon.url.replace("//", "//:p%C3%A4ssword@")).exit_code == 0
        daemon.config["http"]["tls"] = {"certificate_file": "server.pem", "key_file": "server.key"}
        daemon.reload()
        eventually(lambda: status("-c", daemon.path).exit_code == 0)
        assert "not trusted" in status("--url", daemon.url.replace("http", "https")).stderr
    with serve(pages={}, tls=True) as other:
        daemon.path.write_text(daemon.path.read_text().replace(str(daemon.port), str(other.http_port)))
        assert "another certificate" in status("-c", daemon.path).stderr
    assert other.requests == []


@pytest.mark.parametrize(
    "page", [None, "<html>", {"devices": 3}, (404, "none"), (302, "", {"Location": "/elsewhere"})]
)
def test_no_daemon_is_one_line(page):
    with serve(pages=page and {"/api/devices": page}) as server:
        result = status("--url", f"http://:secret@127.0.0.1:{server.http_port}", "--json")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert "secret" not in result.stderr
    assert "GET /elsewhere" not in server.requests


@pytest.mark.parametrize("url", ["ftp://:secret@127.0.0.1", "http://:secret@127.0.0.1:x", "", "http://[::1"])
def test_a_bad_address(url):
    result = status("--url", url)
    assert (result.exit_code, "secret" in result.stderr) == (2, False)
