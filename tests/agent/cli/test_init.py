import re
import subprocess
from pathlib import Path

import pynvml
import pytest
from click.testing import CliRunner

from agent.cli import cli
from agent.config.file import load_config
from agent.core.readings import Sample, Slot
from agent.setup.config_text import config_text
from agent.setup.survey import Found
from agent.setup.unit import unit_warnings
from tests.support.miners import antminer_stats, serve
from tests.support.needs import ROOT, program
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
    CONFIG.write_text(config_text({"null": Found(source, Sample((), (Slot("0"),), model))}, None))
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
        ["--mqtt", "me:hunter2@127.0.0.1"],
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
    verify = [program("systemd-analyze"), "verify", "--recursive-errors=no", "./rigtherm.service"]
    verified = subprocess.run(verify, capture_output=True, text=True)
    assert (verified.returncode, verified.stderr) == (0, "")


def test_a_command_in_a_home_folder():
    (warning,) = unit_warnings(Path("/home/me/.local/bin/rigtherm"), Path("/etc/rigtherm/config.yaml"))
    assert "/home/me/.local/bin/rigtherm is in a home folder" in warning


def test_examples_come_under_the_paths_that_the_manual_names():
    assert init("--examples").exit_code == 0
    manual = "".join(page.read_text() for page in ROOT.glob("docs/*.md"))
    named = set(
        re.findall(r"(?:config/(?!boards/)|\bsystemd/rig)[\w./-]+\.(?:ya?ml|json|csv|service)", manual)
    )
    assert len(named) > 10
    for name in named:
        assert Path(name).read_bytes() == (ROOT / name).read_bytes()
    assert not CONFIG.exists()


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
