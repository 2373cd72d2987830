import csv
import io

import pytest
from click.testing import CliRunner

from agent.cli import cli
from model.files.board_file import load_board
from tests.support.bench import BOARD, Bench
from tests.support.daemon import Daemon
from tests.support.needs import eventually


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bench.yaml").write_text(BOARD)
    powers = [5 + 5 * (row % 4) for row in range(48)]
    lines = [
        f"{100 * row},{watts},{25 + 0.36 * watts},{25 + 2.4 * watts}\n" for row, watts in enumerate(powers)
    ]
    (tmp_path / "log.csv").write_text("time,power,tmp1,U1\n" + "".join(lines))
    (tmp_path / "short.csv").write_text("time,power,tmp1,U1\n" + "".join(lines[:3]))


def test_the_written_board_estimates_a_hidden_point(tmp_path):
    result = run("calibrate", tmp_path / "log.csv", "--board", "bench.yaml", "--out", "mine.yaml")
    assert "RMSE after" in result.stdout
    assert "held back" in result.stderr
    board = load_board("mine.yaml")
    assert board.name == "mine"
    assert board.basis["calibration"].endswith("48 rows of log.csv")
    replayed = run("replay", "log.csv", "--board", "mine.yaml", "--map", "tmp1=tmp1", "--csv")
    assert float(list(csv.DictReader(io.StringIO(replayed.stdout)))[-1]["U1"]) == pytest.approx(73, abs=1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("log.csv --out ./log.csv", "one of the inputs"),
        ("log.csv --out bench.yaml", "one of the inputs"),
        ("log.csv --out missing/x.yaml", "cannot be written"),
        ("log.csv --out .", "not a plain file"),
        ("short.csv --out x.yaml", "too few"),
        ("log.csv --map U1= --map tmp1= --out x.yaml", "no temperature"),
    ],
)
def test_refusals_come_before_the_fit_and_change_nothing(tmp_path, arguments, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = run("calibrate", "--board", "bench.yaml", *arguments.split())
    assert result.exit_code == 2
    assert cause in result.stderr
    assert "fitting" not in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_record_then_calibrate_then_replay(tmp_path):
    bench, log = Bench(tmp_path), tmp_path / "state/logs/bench.board-0.csv"
    with Daemon(tmp_path, [bench.device], record=True, interval="0.02 s", state_dir="state") as daemon:

        def recorded():
            daemon.reload()
            return log.exists() and log.read_text().count("measured") > 12

        eventually(recorded)
    assert run("calibrate", log, "--board", "bench.yaml", "--out", "mine.yaml").exit_code == 0
    table = list(csv.DictReader(io.StringIO(run("replay", log, "--board", "mine.yaml", "--csv").stdout)))
    assert len(table) == log.read_text().count("measured")
    assert float(table[-1]["tmp1"]) == 28.6
    assert float(table[-1]["U1"]) > 35


@pytest.mark.parametrize(
    ("arguments", "several"),
    [
        ("unit.csv", True),
        ("rig.csv --map unit=rig", True),
        ("log.csv other.csv", True),
        ("log.csv other.csv --map unit=", False),
        ("log.csv log.old.csv", False),
        ("unit.csv --where unit=a", False),
    ],
)
def test_units_come_from_a_column_or_from_several_logs(tmp_path, arguments, several):
    header, *lines = (tmp_path / "log.csv").read_text().splitlines()[:13]
    by_turns = "".join(f"a,{line}\nb,{line}\noff,0,,,\n" for line in lines)
    for column in ("unit", "rig"):
        (tmp_path / f"{column}.csv").write_text(f"{column},{header}\n{by_turns}")
    for name in ("other.csv", "log.old.csv"):
        (tmp_path / name).write_text("\n".join([header, *lines]))
    result = run("calibrate", *arguments.split(), "--board", "bench.yaml", "--out", "mine.yaml")
    assert ("each of 2 units" in result.stdout) == several
    assert (load_board("mine.yaml").spread is not None) == several
    assert ("unit off is left out" in result.stderr) == (several and "log.csv" not in arguments)
