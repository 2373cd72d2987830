import json

import pytest
from click.testing import CliRunner

from agent.cli import cli

PLATE = """
format: 1
name: plate
size: [300 mm, 300 mm]
ambient: 25
layers: [{name: slab, thickness: 10 mm, conductivity: 10, heat_capacity: 2e6}]
bottom: {h: 10}
sources:
  - {name: U1, at: [90 mm, 90 mm], size: [25 mm, 25 mm], power: 10, resistance: 0.5}
  - {name: U2, at: [210 mm, 210 mm], size: [25 mm, 25 mm], power: 15}
probes:
  - {name: tmp1, at: [90 mm, 90 mm]}
"""


@pytest.fixture
def plate(tmp_path):
    path = tmp_path / "plate.yaml"
    path.write_text(PLATE)
    return path


def solve(*arguments):
    return CliRunner().invoke(cli, ["solve", *map(str, arguments)])


def points(*arguments):
    result = solve(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)["points"]


def test_json_gives_means_and_centres_with_the_mount_resistance(plate):
    assert points(plate, "--solver", "fourier") == {
        "U1": pytest.approx({"temperature": 80.705 + 5, "centre": 85.451 + 5}, abs=1e-3),
        "U2": pytest.approx({"temperature": 102.017, "centre": 109.152}, abs=1e-3),
        "tmp1": pytest.approx({"temperature": 85.451, "centre": 85.451}, abs=1e-3),
    }


def test_terms_truncate(plate):
    assert points(plate, "--terms", 50, 50)["U2"]["centre"] == pytest.approx(108.38, abs=0.005)


def test_power_and_ambient(plate):
    solved = points(plate, "--power", "0.05kW", "--ambient", "-5")
    assert solved["U1"]["centre"] == pytest.approx(-5 + 2 * (90.451 - 25), abs=2e-3)


def test_any_point_can_be_asked_for(plate):
    solved = points(plate, "--at", "21cm,0.21", "--at", "210 mm, 210 mm, 10 mm")
    assert solved["21cm,0.21"]["temperature"] == pytest.approx(109.152, abs=1e-3)
    assert 25 < solved["210 mm, 210 mm, 10 mm"]["temperature"] < 105


def test_fan_speed():
    slow, fast = (points("antminer-s19-pro", "--fan", rpm)["chip1"]["temperature"] for rpm in (2000, 6000))
    assert slow > fast + 5
    result = solve("antminer-s19-pro", "--fan", 90_000, "--json")
    assert "The model ends at" in result.stderr
    assert json.loads(result.stdout)["points"]["chip1"]["temperature"] < fast


def test_the_table_ranks_points_and_gives_headroom(plate):
    output = solve(plate).stdout
    rows = [line.split() for line in output.splitlines() if line.split()[:1] in (["U1"], ["U2"], ["tmp1"])]
    assert rows == [
        ["U2", "die", "15", "102.0", "109.2", "100", "-2.0"],
        ["U1", "die", "10", "85.7", "90.5", "100", "14.3"],
        ["tmp1", "board", "85.5", "85", "-0.5"],
    ]
    assert "Over the limit: 2 of 3 points." in output


def test_a_large_board_is_cut_short_but_hides_no_point_over_its_limit():
    chips = sum(name.startswith("chip") for name in points("antminer-s19-pro"))
    short = solve("antminer-s19-pro", "--power", 300).stdout
    assert short.count(" chip") == 20
    assert f"{chips - 20} more at" in short
    assert solve("antminer-s19-pro", "--power", 300, "--all").stdout.count(" chip") == chips
    assert solve("antminer-s19-pro", "--fan", 0).stdout.count(" chip") == chips


def test_names_are_text_not_markup(plate):
    plate.write_text(PLATE.replace("U1", '"[/b]:fire:"').replace("name: plate", 'name: "[/i]:fire:"'))
    output = solve(plate).stdout
    assert "[/b]:fire:" in output
    assert "[/i]:fire:" in output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--at", "40,20"], "outside 0 to 0.3 m"),
        (["--at", "4mm"], "X,Y"),
        (["--at", "4mm,4mm,11mm"], "outside 0 to 0.01 m"),
        (["--at", "4kg,4mm"], "not a unit of length"),
        (["--power", "-1"], "--power"),
        (["--power", "nan"], "not a number"),
        (["--ambient", "-300"], "--ambient"),
        (["--fan", "3000"], "no fan cools plate"),
        (["--terms", "-1", "5"], "--terms"),
        (["--solver", "magic"], "fourier"),
        (["--time", "-1"], "--time"),
        (["--time", "3 kg"], "not a unit of time"),
    ],
)
def test_bad_input_exits_2(plate, arguments, message):
    result = solve(plate, *arguments, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_time_runs_from_ambient_to_the_steady_state(plate):
    assert points(plate, "--time", 0)["U1"] == {"temperature": 25, "centre": 25}
    assert points(plate, "--time", "1e-300")["U1"] == pytest.approx(
        {"temperature": 30, "centre": 30}, abs=1e-3
    )
    # Under the middle of a source, the first seconds are those of a half-space: 2 q √(t / π k c).
    assert points(plate, "--time", "500 ms")["U2"]["centre"] == pytest.approx(25 + 4.282, abs=0.005)
    options = ("--terms", 20, 20, "--power", 40, "--at", "1cm,2cm,3mm")
    late = points(plate, "--time", "1e30", *options)
    for name, settled in points(plate, *options).items():
        assert late[name] == pytest.approx(settled, abs=1e-6)
    assert "after 300 s" in solve(plate, "--time", "5min").stdout


def test_time_follows_the_fans_and_a_centre_trails_as_its_part_does():
    stopped, running = (points("gpu", "--time", 60, "--fan", rpm)["core"]["centre"] for rpm in (0, 1800))
    assert stopped > running + 3
    assert points("gpu", "--time", 0.01)["vrm"] == pytest.approx({"temperature": 28, "centre": 28}, abs=0.05)


def test_time_needs_heat_capacities(plate):
    plate.write_text(PLATE.replace(", heat_capacity: 2e6", ""))
    result = solve(plate, "--time", 1)
    assert result.exit_code == 2
    assert "'slab' has no heat_capacity" in result.stderr
