"""`section` and `inclusion`, and their files."""

import json

import pytest
from click.testing import CliRunner

from agent.cli import cli
from tests.support.needs import ROOT

EXAMPLES = ROOT / "config/examples"


def run(*words):
    return CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)


def test_a_section_gives_points_and_heat():
    report = json.loads(run("section", EXAMPLES / "plate.section.yaml", "--json").stdout)
    assert report["points"] == {"E": pytest.approx({"temperature": 18.25, "centre": 18.25}, abs=0.01)}
    assert [side["heat_out"] > 0 for side in report["sides"]] == [False, True, True]


def test_the_mount_change_makes_a_plain_board_match_one_with_the_cylinder(tmp_path):
    path = tmp_path / "coin.yaml"
    path.write_text(
        "layer: {thickness: 2 mm, radius: 11.284 mm, conductivity: 10}\nbottom: {h: 2000}\ntop: {power: 5}\n"
        "cylinder: {radius: 2.257 mm, material: copper}\n"
    )
    report = json.loads(run("inclusion", path, "--json").stdout)
    path.write_text(  # The same areas, as squares.
        "size: [20 mm, 20 mm]\nlayers: [{thickness: 2 mm, conductivity: 10}]\nbottom: {h: 2000}\nsources:\n"
        f"- {{name: U, at: [10 mm, 10 mm], size: [4 mm, 4 mm], power: 5,"
        f" resistance: {10 + report['mount_change']}}}"
    )
    board = json.loads(run("solve", path, "--json").stdout)["points"]["U"]["temperature"]
    assert board - 5 * 10 == pytest.approx(report["points"]["top"]["temperature"], abs=1)


@pytest.mark.parametrize(
    ("example", "old", "new", "said"),
    [
        ("plate.section", "format: 1", "format: 2", "Upgrade"),
        ("plate.section", "conductivity: 52", "", "no conductivity"),
        ("plate.section", "conductivity: 52", "conductivity: [1, 2, 3]", "two directions"),
        ("plate.section", "side: right", "side: bottom", "overlaps"),
        ("plate.section", "temperature: 100", "temperature: 100, h: 5", "held side"),
        ("plate.section", "0.2 m]", "2 m]", "outside"),
        ("spreader.section", "side: top", "side: left", "axis"),
        ("spreader.section", "h: 3000", "flux: 1", "nothing is cooled"),
        ("spreader.section", "[0.5 mm, 0.6 mm]", "[0.6 mm, 0.5 mm]", "smaller first"),
        ("spreader.section", "name: lid", "name: die", "another point"),
        ("spreader.section", "heat:", "heats:", "unknown key"),
        ("buried.inclusion", "top: {h: 2000}", "", "every face is insulated"),
        ("buried.inclusion", "depth: 1 mm", "depth: 3 mm", "more than the layer"),
        ("buried.inclusion", "radius: 2 mm", "radius: 20 mm", "less than the layer"),
        ("buried.inclusion", "radius: 2 mm", "radius: 2", "Add the unit"),
        ("buried.inclusion", ", power: 10 W", "", "nothing is heated"),
        ("buried.inclusion", "name: under", "name: top", "another point"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, example, old, new, said):
    path = tmp_path / "bad.yaml"
    path.write_text((EXAMPLES / f"{example}.yaml").read_text().replace(old, new))
    result = run(example.partition(".")[2], path)
    assert result.exit_code == 2
    assert f"{path}:" in result.stderr
    assert said in result.stderr


def test_a_cylinder_with_no_depth_goes_through(tmp_path):
    path = tmp_path / "coin.yaml"
    path.write_text((EXAMPLES / "buried.inclusion.yaml").read_text().replace("depth: 1 mm, ", ""))
    assert "changes the mount resistance by" in run("inclusion", path).stdout
