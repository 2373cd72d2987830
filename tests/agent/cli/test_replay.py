import csv
import io
import subprocess

import numpy as np
import pytest
from click.testing import CliRunner

from agent.cli import cli
from agent.logs import read_log
from model.compile import compile_board
from model.estimation.sensing import dies_of
from model.estimation.summary import hottest_die
from model.files.board_file import load_board
from tests.support.bench import BOARD
from tests.support.daemon import RIGTHERM


@pytest.fixture
def replay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bench.yaml").write_text(BOARD + "limits: {warning: 80, critical: 95}\n")

    def run(text, *options, board="bench.yaml"):
        (tmp_path / "log.csv").write_text(text)
        return CliRunner().invoke(
            cli, ["replay", "log.csv", "--board", board, *options], catch_exceptions=False
        )

    return run


def rows(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_csv_has_readings_as_they_are_and_the_estimators_figures(replay):
    text = "time,power,Probe,U1\n0,10,28.5,1\n5,,28,1\n10.5,20,31.25,1\n20,20,32,1\n"
    result = replay(text, "--map", "tmp1=probe", "--forecast", "1 min", "--csv")
    table = rows(result)
    assert list(table[0])[:5] == ["time", "U1", "U1_sigma", "U1_forecast", "U2"]
    assert [(row["time"], float(row["tmp1"])) for row in table] == [("0", 28.5), ("10.5", 31.25), ("20", 32)]
    assert "1 with no power" in result.stderr
    board = load_board("bench.yaml")
    recording = read_log("log.csv", board, mapping={"tmp1": "probe"}).recording
    _, estimate = recording.estimate(compile_board(board), ["tmp1"])
    assert [float(row["U1"]) for row in table] == pytest.approx(estimate.mean[:, 0], abs=0.01)
    assert all(np.isfinite(float(row["tmp1_forecast"])) for row in table)


def test_the_summary_gives_alerts_their_time(replay):
    text = "time,power\n" + "".join(f"{t},{10 if t < 50 else 45}\n" for t in range(0, 100, 10))
    assert "\n60  [critical]" in replay(text).stdout
    assert "No alert" in replay("time,power\n0,10\n9,10\n").stdout


def test_a_fan_that_never_turned_is_stopped(replay):
    def core(rpm):
        return float(rows(replay(f"time,power,fan [rpm]\n0,40,{rpm}\n", "--csv", board="gpu"))[0]["core"])

    assert core(0) > core(1800) + 10


def test_names_stay_text(replay, tmp_path):
    (tmp_path / "odd.yaml").write_text(BOARD.replace("U1", '"=U1"'))
    assert replay("time,power\n0,1\n", "--csv", board="odd.yaml").stdout.startswith("time,'=U1,")


@pytest.mark.parametrize("options", [("--forecast", "nan"), ("--map", "U1"), ("--where", "a=b")])
def test_bad_options(replay, options):
    result = replay("time,power\n0,1\n", *options)
    assert (result.exit_code, result.stdout) == (2, "")


def test_a_closed_pipe_is_quiet(replay):
    replay("time,power\n0,1\n")
    command = [RIGTHERM, "replay", "log.csv", "--board", "bench.yaml", "--csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read()


def test_chip_max_is_estimated_unless_it_is_read_and_is_compared_as_such(replay):
    text = "time,power,chip_max\n0,1000,80\n"
    result = replay(text, "--csv", "--compare", "chip_max=chip_max", board="hashboard")
    [row] = rows(result)
    board = load_board("hashboard")
    _, estimate = read_log("log.csv", board).recording.estimate(compile_board(board), [])
    mean, sigma = hottest_die(estimate, dies_of(board))[0]
    assert (float(row["chip_max"]), float(row["chip_max_sigma"])) == pytest.approx((mean, sigma), abs=0.01)
    assert mean > estimate.mean.max() + 1
    assert f"mean error {mean - 80:+.2f} K" in result.stderr
    [row] = rows(replay(text, "--csv", board="hashboard"))
    assert (float(row["chip_max"]), float(row["chip_max_sigma"])) == (80, 0)


def test_a_log_that_outgrows_the_memory_gets_a_remedy(replay, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("agent.cli.replay.read_aloud", exhausted)
    assert "Split it by time" in replay("time,power\n0,1\n").stderr
