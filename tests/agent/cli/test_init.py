import re
import ssl
import subprocess
from contextlib import closing
from http.client import HTTPSConnection
from pathlib import Path

import pynvml
import pytest
from click.testing import CliRunner

from agent.cli import cli
from agent.config.file import load_config
from agent.config.http import HttpSettings
from agent.core.readings import Sample, Slot
from agent.setup.config_text import config_text
from agent.setup.survey import Found
from agent.setup.unit import unit_warnings
from tests.support.miners import antminer_stats, serve
from tests.support.needs import RIGTHERM, ROOT, eventually, free_port, program
from tests.support.nvidia import Driver, Gpu
from tests.support.sysfs import add_folder, add_radeon

CONFIG = Path("rigtherm.yaml")


@pytest.fixture(autouse=True)
def driver(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Driver([Gpu(1)], error=pynvml.NVML_ERROR_DRIVER_NOT_LOADED).install(monkeypatch)


def init(*arguments):
    return CliRunner().invoke(cli, ["init", "--sys", "sys", *arguments])


def sources(path=CONFIG):
    return {device.name: device.source for device in load_config(path).devices}


def test_cards_and_miners(tmp_path, driver):
    add_radeon(tmp_path / "sys", 0, "0000:03:00.0")
    driver.error = 0
    with serve({"stats": antminer_stats()}) as one, serve({"stats": antminer_stats()}) as two, serve() as off:
        bare = two.address.removeprefix("miner://")
        result = init(one.address, bare, one.address, off.address, "--mqtt", "[::1]:1884")
    assert sources() == {
        "host": f"hwmon:{tmp_path}/sys",
        "nvidia": "nvml:",
        "antminer-s19-pro-1": one.address,
        "antminer-s19-pro-1-2": two.address,
        "miner-1": off.address,
    }
    assert load_config(CONFIG).mqtt.address == "[::1]:1884"
    assert CONFIG.read_text().count("# Did not answer") == 1
    assert result.stdout.endswith("Next: rigtherm run -c rigtherm.yaml\n")


def test_a_host_with_nothing_and_then_a_card_with_no_driver(tmp_path):
    assert "no sensor" in init().stderr
    assert sources() == {"host": "host:"}
    add_folder(tmp_path / "sys/bus/pci/devices/0000:01:00.0", uevent="PCI_CLASS=30000\nPCI_ID=10DE:2206")
    assert "driver is not loaded" in init("-c", "new/other.yaml").stdout
    assert sources(Path("new/other.yaml")) == {"nvidia": "nvml:"}


def test_a_password_goes_in_a_private_file():
    with serve({"stats": antminer_stats()}) as miner:
        result = init(miner.address_with("root", "hunter2"), "--unit", "rigtherm.service")
    unit = Path("rigtherm.service").read_text()
    assert "hunter2" not in result.output + CONFIG.read_text() + unit
    assert load_config(CONFIG).devices[0].login.password.reveal() == "hunter2"
    (secret,) = Path.cwd().glob("*.password")
    assert secret.stat().st_mode & 0o777 == 0o600
    assert f"\nLoadCredential={secret.name}:{secret}\n" in unit
    assert "nvidia" not in unit


def test_text_from_a_device_stays_a_comment():
    model, source = "x\nname: taken\u2028name: taken\x1b", 'hwmon:/a "b" #\\ \U0001f525'
    CONFIG.write_text(
        config_text({"null": Found(source, Sample((), (Slot("0"),), model))}, None, HttpSettings())
    )
    assert load_config(CONFIG).name != "taken"
    assert sources() == {"null": source}


def test_nothing_is_overwritten_unasked():
    Path("unit").write_text("mine")
    result = init("--unit", "unit")
    assert (result.exit_code, "--force" in result.stderr) == (2, True)
    assert (Path("unit").read_text(), CONFIG.exists()) == ("mine", False)
    assert init("--unit", "unit", "--force").exit_code == 0
    assert "[Service]" in Path("unit").read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        ["--notify", "hunter2"],
        ["root:hunter2@127.0.0.1:0"],
        ["root:hunter2%0A@127.0.0.1"],
        ["ftp://root:hunter2@127.0.0.1"],
        ["mqtt:plug"],
        ["--mqtt", ":hunter2@127.0.0.1"],
        ["--mqtt", "me:hunter2%0A@127.0.0.1"],
        ["--listen", "0.0.0.0"],
        ["--unit", "rigtherm.yaml"],
        ["--unit", "unit", "-o", "a$b.yaml"],
    ],
)
def test_bad_input_writes_nothing(arguments):
    result = init(*arguments)
    assert (result.exit_code, "hunter2" in result.output, list(Path().iterdir())) == (2, False, [])


def test_the_unit_for_a_card_is_valid(tmp_path, driver):
    driver.error = 0
    result = init("-o", "my 100%/config.yaml", "--unit", "rigtherm.service")
    unit = Path("rigtherm.service").read_text()
    assert f'/rigtherm run -c "{tmp_path}/my 100%%/config.yaml"\n' in unit
    assert "nvidia-smi" in unit
    assert "nvidia-persistenced" in unit
    assert result.stdout.endswith("sudo systemctl enable --now rigtherm.service\n")
    assert_valid("rigtherm.service")


def assert_valid(unit):
    verify = [program("systemd-analyze"), "verify", "--recursive-errors=no", f"./{unit}"]
    verified = subprocess.run(verify, capture_output=True, text=True)
    assert (verified.returncode, verified.stderr) == (0, "")


def test_a_name_with_an_at_gets_the_template():
    result = init("--unit", "rigtherm@.service", "--mqtt", "me:hunter2@127.0.0.1")
    unit = Path("rigtherm@.service").read_text()
    assert f"/rigtherm run -c {CONFIG.absolute()} --shard %I\n" in unit
    assert unit.count("\nLoadCredential=") == 1
    assert result.stdout.endswith("enable --now rigtherm@1-2.service rigtherm@2-2.service\n")
    assert_valid("rigtherm@.service")
    again = init("--unit", "rigtherm@.service", "--force")
    assert "try-restart 'rigtherm@*.service'" in again.stdout


@pytest.mark.parametrize(("version", "old"), [(245, True), (247, False)])
def test_a_systemd_without_credentials_runs_it_as_root(tmp_path, monkeypatch, version, old):
    Path("systemctl").write_text(f"#!/bin/sh\necho 'systemd {version} ({version}.4-4)'\n")
    Path("systemctl").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    assert ("runs as root" in init("--unit", "rigtherm.service").stderr) == old
    lines = Path("rigtherm.service").read_text().splitlines()
    keys = {line.partition("=")[0] for line in lines}
    assert keys.isdisjoint({"DynamicUser", "User", "LoadCredential", "SetCredential"}) == old
    assert ("Environment=STATE_DIRECTORY=%S/rigtherm" in lines) == old
    assert {"CapabilityBoundingSet=", "ProtectSystem=strict", "StateDirectory=rigtherm"} <= set(lines)
    assert_valid("rigtherm.service")


def test_a_login_to_the_broker():
    result = init("--mqtt", "me:hunter%402@127.0.0.1")
    broker = load_config(CONFIG).mqtt
    assert (broker.username, broker.password.reveal()) == ("me", "hunter@2")
    assert "hunter" not in result.output + CONFIG.read_text()
    assert Path("mqtt-password").stat().st_mode & 0o777 == 0o600


def test_on_loopback_the_page_needs_no_secret():
    init("--listen", "127.0.0.1:9000")
    assert (load_config(CONFIG).http, list(Path().iterdir())) == (HttpSettings(port=9000), [CONFIG])


def test_a_page_for_other_computers_is_closed_and_the_commands_get_in(tmp_path, monkeypatch):
    program("openssl")
    port = free_port()
    result = init("--listen", f"0.0.0.0:{port}", "-o", "etc/config.yaml", "--unit", "unit")
    config = tmp_path / "etc/config.yaml"
    assert load_config(config).http.address == f"0.0.0.0:{port}"
    for secret in map(config.with_name, ("http-password", "http.key")):
        assert secret.stat().st_mode & 0o777 == 0o600
        assert f"\nLoadCredential={secret.name}:{secret}\n" in Path("unit").read_text()
        assert secret.read_text().strip() not in result.output + config.read_text()
    fingerprint = ["openssl", "x509", "-in", "etc/http.pem", "-noout", "-fingerprint", "-sha256"]
    assert subprocess.check_output(fingerprint, text=True).partition("=")[2] in result.stdout

    config.write_text(config.read_text().replace("0.0.0.0", "127.0.0.1"))
    monkeypatch.setattr("agent.cli.options.SERVICE_CONFIG", config)
    with subprocess.Popen([RIGTHERM, "run", "-c", config], stderr=subprocess.DEVNULL) as daemon:
        try:
            eventually(lambda: CliRunner().invoke(cli, ["status"]).exit_code == 0)
            assert "a running rigtherm serves it" in CliRunner().invoke(cli, ["check", "--live"]).stdout
            trust = ssl.create_default_context(cafile="etc/http.pem")
            with closing(HTTPSConnection("127.0.0.1", port, context=trust)) as stranger:
                stranger.request("GET", "/")
                assert stranger.getresponse().status == 401
        finally:
            daemon.terminate()


def test_without_openssl_no_open_page_is_written(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = init("--listen", "0.0.0.0:9958")
    assert (result.exit_code, "openssl" in result.stderr, list(Path().iterdir())) == (2, True, [])


def test_a_port_that_the_service_may_not_take():
    assert "may not listen on port 80." in init("--listen", "127.0.0.1:80", "--unit", "unit").stderr


def test_a_command_in_a_home_folder():
    (warning,) = unit_warnings(Path("/home/me/.local/bin/rigtherm"), Path("/etc/rigtherm/config.yaml"), 9958)
    assert "/home/me/.local/bin/rigtherm is in a home folder" in warning


def test_examples_come_under_the_paths_that_the_manual_names():
    assert init("--examples").exit_code == 0
    manual = "".join(page.read_text() for page in ROOT.glob("docs/**/*.md"))
    named = set(
        re.findall(r"(?:config/(?!boards/)|\bsystemd/rig)[\w@./-]+\.(?:ya?ml|json|csv|service)", manual)
    )
    assert len(named) > 10
    for name in named:
        assert Path(name).read_bytes() == (ROOT / name).read_bytes()
    assert not CONFIG.exists()


def test_examples_leave_out_what_pip_or_an_owner_put_beside_them(tmp_path, monkeypatch):
    names = "examples/__pycache__/plug.pyc", "compose/.env", "compose/site/a.yaml", "prometheus/a.password"
    for name, content in (dict.fromkeys(names, b"\xa7\r\r\n") | {"examples/plug.py": b""}).items():
        (path := tmp_path / "installed/config" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    monkeypatch.setattr("agent.cli.init.shipped", (tmp_path / "installed").joinpath)
    assert init("--examples").stdout == "Wrote config/examples/plug.py\n"


def test_examples_keep_an_edited_copy():
    edited = Path("config/examples/bench.board.yaml")
    edited.parent.mkdir(parents=True)
    edited.write_text("mine")
    result = init("--examples")
    assert result.exit_code == 2
    assert "another folder" in result.stderr
    assert init("--examples", "--force", "--out", "there").exit_code == 2
    assert edited.read_text() == "mine"
    assert not Path("systemd").exists()
    assert init("--examples", "--force").exit_code == 0
    assert edited.read_text() != "mine"
