import json
import math
from itertools import pairwise

import pytest
import yaml
from click.testing import CliRunner

from agent.cli import cli
from tests.support.needs import ROOT

SIGMA = 5.670374419e-8
RC = "nodes: [{name: a, power: 10, capacity: 5}]\nbranches: [{between: [a, ambient], resistance: 2}]\n"
SQUARE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]


@pytest.fixture
def run(tmp_path):
    def run(network, *options):
        path = tmp_path / "n.yaml"
        path.write_text(network if isinstance(network, str) else yaml.safe_dump(network))
        return CliRunner().invoke(cli, ["network", str(path), *options], catch_exceptions=False)

    return run


@pytest.fixture
def solved(run):
    def solved(network, *options):
        result = run(network, *options, "--json")
        assert (result.exit_code, "Warning" in result.stderr) == (0, False), result.output
        return json.loads(result.stdout)

    return solved


def test_nafems_t2(solved):
    names = [f"x{n}" for n in range(11)]
    bar = [
        {"between": list(ends), "conductivity": 55.563, "area": 1, "length": 0.01} for ends in pairwise(names)
    ]
    network = {
        "ambient": "300 K",
        "nodes": [{"name": "x0", "temperature": "1000 K"}, *({"name": name} for name in names[1:])],
        "branches": [*bar, {"between": ["x10", "ambient"], "emissivity": 0.98, "area": 1}],
    }
    assert solved(network)["points"]["x10"]["temperature"] + 273.15 == pytest.approx(926.967, abs=1e-3)


@pytest.mark.parametrize(("options", "error"), [((), 2e-3), (("--explicit", "--step", "0.01"), 5e-3)])
def test_an_rc_step_follows_the_exponential(solved, options, error):
    point = solved(RC, "--time", "10", *options)["points"]["a"]
    assert point["temperature"] == point["centre"] == pytest.approx(45 - 20 / math.e, abs=error)


def test_the_default_explicit_step_stays_stable_as_it_warms(solved):
    text = (ROOT / "config/examples/fans-stopped.network.yaml").read_text()
    explicit, implicit = (solved(text, "--time", "10min", *more)["points"] for more in (["--explicit"], []))
    for name, point in implicit.items():
        assert explicit[name] == pytest.approx(point, abs=0.1)


def test_natural_convection(solved):
    text = RC.replace("resistance: 2", "natural: vertical, area: 200 cm2, length: 0.1")
    rise = (10 / (1.42 * 0.02 / 0.1**0.25)) ** 0.8
    assert solved(text)["points"]["a"]["temperature"] == pytest.approx(25 + rise, abs=1e-5)


def test_two_grey_surfaces(solved):
    # The closed form needs one radiosity on each surface, which a regular tetrahedron has by symmetry.
    a, b, c, d = [1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]
    surfaces = [
        {"name": f"s{n}", "node": "cold" if n else "hot", "emissivity": 0.3 if n else 0.6, "corners": face}
        for n, face in enumerate([[a, c, b], [a, b, d], [a, d, c], [b, c, d]])
    ]
    nodes = [{"name": "hot", "temperature": "500 K"}, {"name": "cold", "temperature": "300 K"}]
    report = solved({"nodes": nodes, "enclosures": [{"name": "e", "surfaces": surfaces}]})
    expected = SIGMA * 2 * math.sqrt(3) * (500**4 - 300**4) / (1 / 0.6 + (1 / 0.3 - 1) / 3)
    assert report["absorbed"] == pytest.approx({"hot": -expected, "cold": expected, "ambient": 0}, rel=1e-8)
    assert report["view_factors"]["e"]["s0"]["s1"] == pytest.approx(1 / 3, abs=1e-8)


def test_an_open_enclosure_reflects_and_loses_to_the_ambient(solved):
    lid = [[x, y, 1] for x, y, _ in reversed(SQUARE)]
    surfaces = [
        {"name": name, "node": "a", "emissivity": 0.4, "corners": corners}
        for name, corners in (("floor", SQUARE), ("lid", lid))
    ]
    enclosures = [{"name": "e", "open": True, "surfaces": surfaces}]
    report = solved({"nodes": [{"name": "a", "power": 500}], "enclosures": enclosures})
    resistance = (0.6 / 0.4 + 1 / (1 - 0.199824896)) / 2
    kelvin = (298.15**4 + 500 * resistance / SIGMA) ** 0.25
    assert report["points"]["a"]["temperature"] == pytest.approx(kelvin - 273.15, abs=1e-5)


@pytest.mark.parametrize("name", ["regulator", "fans-stopped"])
def test_energy_balances_at_every_node_of_the_examples(solved, name):
    text = (ROOT / f"config/examples/{name}.network.yaml").read_text()
    report, nodes = solved(text), yaml.safe_load(text)["nodes"]
    heat = {"ambient": 0} | {node["name"]: float(node.get("power", "0").removesuffix(" W")) for node in nodes}
    for flow in report["flows"]:
        heat[flow["from"]] -= flow["watts"]
        heat[flow["to"]] += flow["watts"]
    assert heat == pytest.approx(dict.fromkeys(heat, 0) | report["absorbed"], abs=1e-6)


def test_an_insulated_network_stores_all_its_heat_and_never_settles(run, solved):
    text = """
nodes: [{name: a, power: 10, capacity: 5}, {name: b}, {name: c, capacity: 20}]
branches: [{between: [a, b], emissivity: 0.9, area: 0.1}, {between: [b, c], h: 10, area: 0.1}]
"""
    rise = {
        name: point["temperature"] - 25 for name, point in solved(text, "--time", "1min")["points"].items()
    }
    assert 5 * rise["a"] + 20 * rise["c"] == pytest.approx(600, rel=1e-8)
    assert "'a', 'b', 'c': no path leads to a held node" in run(text).stderr


def test_the_table_keeps_names_as_text(run):
    output = run(RC.replace("a,", "'[red]a',")).output
    assert "[red]a" in output
    assert "45.0" in output


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (RC, "--time 100 --step 11 --explicit", "unstable here. Take at most 10 s"),
        (RC.replace(", capacity: 5", ""), "--time 1 --explicit", "'a': explicit steps need a `capacity`"),
        ("nodes: [{name: a}]", "--time 1", "or one with `capacity`"),
        ("format: 2\n" + RC, "", "up to format 1"),
        ("format: 1", "", "needs nodes"),
        (RC.replace("ambient", "ambiant"), "", "Did you mean 'ambient'"),
        (RC.replace("ambient", "a"), "", "two different nodes"),
        (RC.replace("2}", "0}"), "", "must be at least"),
        (RC.replace("2}", "2, h: 5}"), "", "exactly one of"),
        (RC.replace("2}", "2, area: 5}"), "", "no effect beside `resistance`"),
        (RC.replace("resistance", "h"), "", "area: a value is required"),
        (RC.replace("capacity", "temperature"), "", "no effect on a node held"),
        ("nodes: [{name: a}, {name: a}]", "", "also the name on line 1"),
        ('nodes: [{name: "a\\e[2J"}]', "", "control character"),
        (RC + "enclosures: [{name: e}]", "", "needs surfaces"),
        (RC + "enclosures: [{name: e, surfaces: [{name: s, corners: [[0, 1]]}]}]", "", "three lengths"),
        (RC + "enclosures: [{name: e, surfaces: [{name: s}]}]", "", "corners: a polygon needs"),
    ],
)
def test_refusals_name_the_file(run, text, options, message):
    result = run(text, *options.split())
    assert result.exit_code == 2
    assert "n.yaml" in result.stderr
    assert message in result.stderr
