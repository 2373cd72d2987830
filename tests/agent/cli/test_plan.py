import json
import re

import pytest

from model.files.board_file import load_board
from tests.support.daemon import rigtherm
from tests.support.plans import is_legal

SMALL = """
format: 1
size: [40 mm, 20 mm]
layers: [{name: plate, thickness: 1 mm, conductivity: 20}]
bottom: {h: 500}
keep_out: [{at: [20 mm, 10 mm], size: [6 mm, 20 mm]}]
sources:
  - {name: a, at: [4 mm, 4 mm], size: [4 mm, 4 mm], power: 2}
  - {name: b, at: [9 mm, 4 mm], size: [4 mm, 4 mm], power: 2}
  - {name: plug, at: [4 mm, 16 mm], size: [4 mm, 4 mm], power: 0.1, fixed: true}
"""


def hottest(*arguments):
    points = json.loads(rigtherm("solve", *arguments, "--json").stdout)["points"]
    return max(point["temperature"] for point in points.values())


def test_planned_power_solves_to_the_limit():
    asked = "hashboard", "--ambient", "35", "--fan", "4000"
    plan = json.loads(rigtherm("plan", "power", *asked, "--limit", "85", "--derate", "--json").stdout)
    assert hottest(*asked, "--power", str(plan["power"])) == pytest.approx(85, abs=0.05)
    assert {"ambient": 35, "power": plan["power"]} in plan["derating"]


def test_a_layout_is_an_ordinary_board_that_keeps_its_rules(tmp_path):
    given, out, picture = tmp_path / "small.yaml", tmp_path / "out.yaml", tmp_path / "out.png"
    given.write_text(SMALL)
    assert (
        rigtherm("plan", "layout", given, "--out", out, "--clearance", "1mm", "--plot", picture).returncode
        == 0
    )
    before, after = load_board(given), load_board(out)
    assert is_legal(after, 1e-3)
    assert (after.sources[2], after.keep_out) == (before.sources[2], before.keep_out)
    assert hottest(out) < hottest(given) - 5
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_planned_sensors_are_the_probes_of_the_written_board(tmp_path):
    out = tmp_path / "out.yaml"
    plan = json.loads(rigtherm("plan", "sensors", "hashboard", "--count", "2", "--out", out, "--json").stdout)
    assert [list(p.at) for p in load_board(out).probes] == [pytest.approx(s["at"]) for s in plan["sensors"]]


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("power hybrid-circuit --limit 60", "held faces more than 10.0 K cooler"),
        ("cooling hashboard --power 9kW", "Lower the power to"),
        ("power hashboard --workload mining", "Leave it out"),
        ("power hybrid-circuit --fan 100", "leave --fan out"),
    ],
)
def test_an_impossible_request_says_what_would_do(arguments, remedy):
    refused = rigtherm("plan", *arguments.split())
    assert refused.returncode == 2
    assert remedy in refused.stderr


def test_the_power_as_printed_is_safe():
    asked = "hashboard", "--limit", "85"
    lines = rigtherm("plan", "power", *asked, "--derate").stdout
    exact = json.loads(rigtherm("plan", "power", *asked, "--derate", "--json").stdout)["derating"]
    for printed, row in zip(re.findall(r"°C: ([\d.]+) W", lines), exact, strict=True):
        assert row["power"] - 0.1 < float(printed) <= row["power"]


def test_the_sigma_of_a_cooling_plan_is_that_at_the_planned_fan_speed():
    cooling = rigtherm("plan", "cooling", "hashboard", "--power", "400").stdout
    power = rigtherm("plan", "power", "hashboard", "--fan", re.search(r"need (\d+) rpm", cooling)[1]).stdout
    assert cooling.splitlines()[-1] == power.splitlines()[-1]


def test_a_layout_warns_of_a_point_that_it_takes_over_its_limit(tmp_path):
    given = tmp_path / "small.yaml"
    given.write_text(
        SMALL + "probes: [{name: cap, at: [32 mm, 10 mm]}]\nlimits: {points: {cap: {warning: 30}}}\n"
    )
    planned = rigtherm("plan", "layout", given, "--out", tmp_path / "out.yaml")
    assert re.search(r"warms cap to [\d.]+ °C, over its limit of 30 °C", planned.stdout)


def test_solve_shares_a_planned_power_as_the_plan_did():
    plan = json.loads(rigtherm("plan", "power", "bitaxe-gamma", "--limit", "80", "--json").stdout)
    assert hottest("bitaxe-gamma", "--power", plan["power"]) == pytest.approx(80, abs=0.05)


def test_a_cards_plan_names_its_power_for_mining_too():
    mining = re.search(r"[\d.]+ W", rigtherm("plan", "power", "gpu", "--workload", "mining").stdout)[0]
    assert f"While mining, it is {mining}." in rigtherm("plan", "power", "gpu").stdout


def test_a_plan_stops_short_of_a_power_at_which_the_board_runs_away(tmp_path):
    # k = 2 (1 - T / 200), so the slab carries 0.4 ((T - 25) - (T² - 25²) / 400) W, and 30.6 W at the most.
    path = tmp_path / "slab.yaml"
    path.write_text(
        "size: [20 mm, 20 mm]\nlayers: [{thickness: 2 mm, conductivity: 2, conductivity_slope: 0.005}]\n"
        "bottom: {temperature: 25}\nsources: [{name: a, at: [10 mm, 10 mm], size: [20 mm, 20 mm], power: 26}]"
    )
    refused = rigtherm("solve", path, "--power", 60)
    assert (refused.returncode, "no steady state" in refused.stderr) == (2, True)
    plan = json.loads(rigtherm("plan", "power", path, "--limit", 150, "--json").stdout)
    assert plan["power"] == pytest.approx(28.125, rel=0.005)
    assert "runs away" in rigtherm("plan", "cooling", path, "--limit", 150, "--power", 60).stderr


def test_a_card_is_planned_for_mining_too_with_each_note_said_once():
    result = rigtherm("plan", "power", "gpu", "--fan", "90000")
    assert "While mining" in result.stdout
    assert result.stderr.count("The model ends") == 1
