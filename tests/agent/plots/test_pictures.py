"""`--plot` and `--compare`, through the commands."""

import csv
import io
import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

from agent.cli import cli
from tests.support.bench import BOARD

CHAIN = BOARD.partition("sources:")[0] + (
    "sources: [{name: chip, at: [10 mm, 30 mm], size: [4 mm, 4 mm], power: 2, resistance: 2,\n"
    "           array: {columns: 12, rows: 1, to: [90 mm, 30 mm]}}]\n"
)


@pytest.fixture(autouse=True)
def figures(tmp_path, monkeypatch):
    """Those that were saved."""
    monkeypatch.chdir(tmp_path)
    Path("bench.yaml").write_text(BOARD)
    lines = ["time,power,tmp1,U1\n"]
    for row in range(22):
        watts = 5 + 5 * (row % 4)
        lines.append(f"{60 * row + 90000 * (row > 9)},{watts},{25 + 0.36 * watts},{25 + 2.4 * watts}\n")
    Path("log.csv").write_text("".join(lines))
    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: (saved.append(f), save(f, *a, **k)))
    return saved


def run(line, code=0):
    result = CliRunner().invoke(cli, line.split(), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def line_of(axes, label):
    return next(line for line in axes.lines if line.get_label() == label).get_data()


def test_solve_draws_to_scale_and_names_stay_text(figures):
    name = r"$\x{<b>$"
    Path("odd.yaml").write_text(BOARD.replace("U1", f"'{name}'") + "airflow: {direction: -y, flow: 9 cfm}\n")
    points = json.loads(run("solve odd.yaml --plot a.svg --plane bottom --json").stdout)["points"]
    words = "".join(ElementTree.parse("a.svg").getroot().itertext())
    for wanted in (
        f"{name}: {points[name]['temperature']:.1f}",
        "bottom face",
        "↓",
        "by its",
        "another plane",
    ):
        assert wanted in words
    box = figures[0].axes[0].get_position()
    assert box.width / box.height * np.divide(*figures[0].get_size_inches()) == pytest.approx(100 / 60)


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_an_even_field_in_each_type(name, start):
    run(f"solve bench.yaml --time 0 --plot {name}")
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve bench.yaml --plot a.jpg", ".png, .svg or .pdf"),
        ("solve bench.yaml --plot a.png --plane plat", "Did you mean 'plate'"),
        ("solve bench.yaml --plane top", "Add --plot"),
        ("replay log.csv --board bench.yaml --plot none/a.png", "cannot be written"),
        ("calibrate log.csv --board bench.yaml --out a.svg --plot a.svg", "another of"),
        ("replay log.csv --board bench.yaml --compare U9=U1", "no point"),
        ("replay log.csv --board bench.yaml --compare U2=none", "--compare U2: there is no column"),
        ("replay log.csv --board bench.yaml --compare U2=U1", "the estimator reads 'U1'"),
        ("replay log.csv --board bench.yaml --compare U1=U1 --map u1=tmp1", "not estimated"),
    ],
)
def test_refusals_come_before_the_work(tmp_path, line, cause):
    result = run(line, 2)
    assert cause in result.stderr
    assert (result.stdout, len(list(tmp_path.iterdir()))) == ("", 2)


def test_a_missing_extra_is_said_before_the_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = run("calibrate log.csv --board bench.yaml --out mine.yaml --plot a.png", 1)
    assert "`plot` extra" in result.stderr
    assert "rows" not in result.stderr


@pytest.mark.parametrize("hidden", ["", "--map tmp1=", "--map time="])
def test_a_compared_column_changes_no_row_and_is_scored(hidden):
    Path("log.csv").write_text(
        "time,power,tmp1,U1\n0,10,28,40\n9,20,32,\n18,20,,77\n18,20,32,60\n27,5,27,33\n"
    )
    replay = f"replay log.csv --board bench.yaml --csv {hidden}"
    result = run(f"{replay} --compare u1=U1")
    assert result.stdout == run(f"{replay} --map U1=").stdout
    estimates = [float(row["U1"]) for row in csv.DictReader(io.StringIO(result.stdout))]
    errors = np.subtract(estimates, [40, np.nan, 77, 60, 33] if "tmp1" in hidden else [40, np.nan, 60, 33])
    printed = float(re.search(r"RMSE (\S+) K", result.stderr)[1])
    assert printed == pytest.approx(np.sqrt(np.nanmean(errors**2)), abs=0.006)


def test_replay_draws_its_own_figures_and_keeps_a_gap(figures):
    result = run("replay log.csv --board bench.yaml --compare U1=U1 --csv --plot a.png")
    table = np.array(
        [(row["U1"], row["U1_sigma"]) for row in csv.DictReader(io.StringIO(result.stdout))], float
    )
    first, *_, power = figures[0].axes
    np.testing.assert_allclose(line_of(first, "estimated")[1], np.insert(table[:, 0], 10, np.nan), atol=1e-3)
    assert line_of(first, "measured")[1][:2] == pytest.approx([37, 49])
    band = np.vstack([path.vertices for path in first.collections[0].get_paths()])
    assert band[:, 1].max() == pytest.approx((table @ [1, 2]).max(), abs=0.01)
    assert "gaps shortened" in power.get_xlabel()


def test_calibrate_shades_the_rows_that_it_held_back(figures):
    result = run("calibrate log.csv --board bench.yaml --out mine.yaml --plot a.png")
    axes = figures[0].axes[0]
    assert axes.get_title("left").startswith("U1, estimated from tmp1")
    x, estimate = line_of(axes, "estimated")
    assert np.nanmax(abs(estimate - line_of(axes, "measured")[1])) < 2
    [shade] = axes.patches
    assert f"with {(x >= shade.get_x()).sum()} held back" in result.stderr


def test_snapshots_go_along_the_chain(figures):
    Path("chain.yaml").write_text(CHAIN)
    rows = [[watts, *(25 + watts * (0.6 + 0.01 * chip) for chip in range(12))] for watts in (20, 24, 28)]
    header = ",".join(["power", *(f"chip{chip + 1}" for chip in range(12))])
    np.savetxt("chips.csv", rows, "%.2f", ",", header=header, comments="")
    run("calibrate chips.csv --board chain.yaml --out mine.yaml --plot a.png")
    run("replay chips.csv --board chain.yaml --map chip1=chip1 --compare chip_max=chip12 --plot b.png")
    calibrated, replayed = (figure.axes for figure in figures)
    assert [len(axes.patches) for axes in calibrated] == [0, 0, 1]
    assert line_of(calibrated[2], "measured")[1] == pytest.approx(rows[2][1:])
    assert len(line_of(calibrated[2], "given to the estimator")[0]) == 4
    assert np.isfinite(line_of(replayed[0], "estimated")[1]).tolist() == [False] + [True] * 11
