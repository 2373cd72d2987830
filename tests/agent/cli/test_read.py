import json

from click.testing import CliRunner

from agent.cli import cli
from tests.support.miners import antminer_stats, avalon_stats, serve
from tests.support.sysfs import add_chip


def read(*arguments):
    return CliRunner().invoke(cli, ["read", *arguments])


def test_json_has_every_chip():
    with serve({"stats": avalon_stats()}) as miner:
        readings = json.loads(read(miner.address, "--json").stdout)["readings"]
    common = {"origin": "measured", "kind": "temperature", "unit": "°C"}
    stop = {"stop": 100, "stop_source": "assumed for this model"}
    assert {"name": "chip4", "value": 69, "board": "1", "part": "die", **common, **stop} in readings
    assert {
        "name": "inlet",
        "value": 21,
        "board": None,
        "part": "inlet",
        **common,
        **dict.fromkeys(stop),
    } in readings


def test_the_table_sums_up_the_chips():
    with serve({"stats": avalon_stats()}) as miner:
        lines = [" ".join(line.split()) for line in read(miner.address).stdout.splitlines()]
    assert (
        "0 4 chips 67.0 to 73.0 °C die measured mean 70.0, highest chip4, "
        "stop at 100 (assumed for this model)" in lines
    )
    assert not any("chip2" in line for line in lines)


def test_an_estimate_says_how_it_came_about():
    with serve({"stats": antminer_stats()}) as miner:
        assert "estimated  hashrate 111.0 TH/s x rated 29.5 J/TH" in read(miner.address).stdout


def test_text_from_a_device_stays_text(tmp_path):
    add_chip(tmp_path, 0, "[bold]x:fire:", temp1_input=1000, temp1_label="\x1b[2J[/red]")
    shown = read(f"hwmon:{tmp_path}").stdout
    assert "[bold]x:fire:/temp1" in shown
    assert "?[2J[/red]" in shown


def test_a_failure_shows_no_password():
    with serve() as miner:
        result = read(miner.address_with("root", "hunter2"))
    assert (result.exit_code, "refused" in result.stderr) == (1, True)
    assert "hunter2" not in result.output


def test_a_bad_broker():
    for broker in ("rig:0", "rig:port", "me@rig", "rig/topic", ""):
        result = read("mqtt:plug", "--mqtt", broker)
        assert (result.exit_code, "HOST[:PORT]" in result.stderr) == (2, True)


def test_exit_codes(tmp_path):
    for address, code in (("minr://rig", 2), (f"hwmon:{tmp_path}", 1)):
        result = read(address, "--json")
        assert (result.exit_code, result.stdout) == (code, "")
        assert result.stderr.startswith("Error: ")
