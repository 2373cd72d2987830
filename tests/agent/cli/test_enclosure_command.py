import json

import pytest
from click.testing import CliRunner

from agent.cli import cli
from model.files.enclosure_file import load_enclosure
from tests.support.needs import ROOT

CABINET, SEALED = (ROOT / f"config/examples/{name}.enclosure.yaml" for name in ("cabinet", "sealed"))


def run(*words):
    return CliRunner().invoke(cli, ["enclosure", *map(str, words)], catch_exceptions=False)


def test_json_has_the_points_of_solve_and_a_plan():
    report = json.loads(run(CABINET, "--json", "--limit", "40").stdout)
    middle = report["points"]["middle"]
    assert report["points"]["door"]["centre"] < middle["temperature"] <= report["hottest"]["temperature"]
    assert sum(report["losses"].values()) == pytest.approx(900)
    assert report["plan"]["flow"] > 120 / 3600
    assert not report["plan"]["held"]


def test_gap_casing_and_outside_are_in_series():
    walls = load_enclosure(CABINET).walls
    assert (walls[0].conductance, walls[4].conductance) == pytest.approx((1 / (1 / 8 + 1e-3 / 50 + 1 / 9), 0))
    assert load_enclosure(SEALED).walls[5].resistance == pytest.approx(0.003 / 0.027 + 0.002 / 200)


@pytest.mark.parametrize(
    ("limit", "said"), [(20, "air enters at 22 °C"), (30, "still reaches"), (90, "every face insulated")]
)
def test_the_plan_gives_its_reasons(limit, said):
    assert said in run(CABINET, "--limit", limit).stdout


@pytest.mark.parametrize(
    ("example", "old", "new", "words", "said"),
    [
        (CABINET, "format: 1", "format: 2", [], "Upgrade"),
        (CABINET, "power:", "powr:", [], "Did you mean 'power'"),
        (CABINET, "600 mm, 500 mm, 900 mm", "600, 500, 900", [], "its unit"),
        (CABINET, "[2, 4, 6]", "[2, 4]", [], "three numbers"),
        (CABINET, "120 m3/h", "120", [], "Add the unit"),
        (CABINET, "750 mm", "950 mm", [], "along z exceeds"),
        (CABINET, "name: upper", "name: lower", [], "Rename"),
        (CABINET, "name: upper", 'name: "\\e[2J"', [], "printable"),
        (CABINET, "  h: 9", "  gap: 1 mm", [], "Keep one"),
        (CABINET, "  h: 9", "", [], "no `h`"),
        (CABINET, ", heat_capacity: 150 kJ/(m3 K)", "", ["--time", "5"], "needs a heat capacity"),
        (CABINET, "", "", ["--time", "-1"], "--time"),
        (CABINET, "", "", ["--limit", "hot"], "not a number"),
        (SEALED, "h: 9", "h: 0", [], "never settles"),
        (SEALED, "1.6 mm", "16 mm", [], "the cell's pitch"),
        (SEALED, "zone:", "zone:\n  conductivity: 1", [], "either"),
    ],
)
def test_bad_input_is_explained(tmp_path, example, old, new, words, said):
    path = tmp_path / "box.yaml"
    path.write_text(example.read_text().replace(old, new))
    result = run(path, *words)
    assert result.exit_code == 2
    assert said in result.stderr


def test_it_says_that_the_top_runs_hotter():
    assert "ignores buoyancy" in run(CABINET).stdout
