from dataclasses import replace

import numpy as np
import pytest

from benchmarks import dies, logs
from model.board import Airflow, Board, Face, Layer, Probe, Source
from model.calibration.calibrate import calibrate
from model.compile import compile_board, compile_transient
from model.estimation.conditions import Conditions
from model.estimation.memory import NEVER
from model.estimation.recording import Recording
from model.files.board_file import load_board
from model.files.board_library import builtin_boards
from model.files.board_writer import board_text
from tests.support.needs import shared
from tools.refit.die_captures import captured
from tools.refit.dies import build

BOARD = Board(
    "bench",
    (0.1, 0.06),
    (Layer("plate", 3e-3, 200, 200, 2.4e6),),
    (Source("U1", (0.03, 0.03), (0.01, 0.01), 40, resistance=0.5),),
    (Probe("tmp", (0.08, 0.04)),),
    bottom=Face(300),
    airflow=Airflow("+x", 8.0),
)
TRUTH = replace(
    BOARD, bottom=Face(190, capacity=30), sources=(replace(BOARD.sources[0], resistance=0.9),), ambient=21
)


def simulated(powers, seed):
    """The power changes midway between rows, and the sensors read in steps of a quarter kelvin."""
    plant, rng = compile_transient(TRUTH), np.random.default_rng(seed)
    plant.step(powers[:1], 1e5)
    rows = []
    for before, power in zip([powers[0], *powers], powers, strict=False):
        plant.step(np.array([before]), 2.5)
        rows.append(plant.step(np.array([power]), 2.5))
    readings = np.round(4 * rng.normal(rows, 0.2)) / 4
    steps = np.array([NEVER, *[5.0] * (len(powers) - 1)])
    return Recording(steps, Conditions.of(powers), {"U1": readings[:, 0], "tmp": readings[:, 1]})


def test_a_simulated_board_is_recovered_and_predicts_another_log():
    result = calibrate(BOARD, [simulated(np.repeat([10.0, 45, 20, 50, 5, 35], 50), 0)])
    unseen = simulated(np.repeat([30.0, 8, 48], 40), 1)
    estimator, estimate = unseen.estimate(compile_board(result.board), ["tmp"])
    errors = estimate.mean[:, 0] - unseen.readings["U1"]
    assert np.sqrt(np.mean(errors**2)) < 0.6
    assert np.mean(np.abs(errors) < 2 * estimate.sigma[:, 0]) > 0.85
    ahead = estimate.mean[82, 0] + estimator.change(estimate, 60)[82, 0]
    assert ahead == pytest.approx(unseen.readings["U1"][94], abs=1.5)
    assert result.board.sources[0].resistance == pytest.approx(0.9, rel=0.15)
    assert result.held_back[0].after < 0.1 * result.held_back[0].before
    assert "resistance of U1" not in result.undetermined


def test_a_flat_log_gives_no_nonsense_and_says_what_it_could_not_tell():
    result = calibrate(BOARD, [simulated(np.full(100, 40.0), 0)])
    assert "heat capacity" in result.undetermined
    assert result.board.heat_capacity == pytest.approx(BOARD.heat_capacity, rel=0.5)
    unseen = simulated(np.repeat([40.0, 10], 60), 1)
    _, estimate = unseen.estimate(compile_board(result.board), ["tmp"])
    assert estimate.sigma[-1, 0] > 5 * estimate.sigma[0, 0]
    assert abs(estimate.mean[-1, 0] - unseen.readings["U1"][-1]) < 2 * estimate.sigma[-1, 0]


@pytest.mark.parametrize("name", builtin_boards())
def test_a_written_board_reads_back_the_same(tmp_path, name):
    board = load_board(name)
    (tmp_path / "copy.yaml").write_text(board_text(board))
    copy = load_board(tmp_path / "copy.yaml")
    assert (copy.limits, copy.sensors, copy.memory_rail, copy.basis) == (
        board.limits,
        board.sensors,
        board.memory_rail,
        board.basis,
    )
    assert (copy.top, copy.generic, copy.calibrated) == (board.top, board.generic, board.calibrated)
    assert copy.heat_capacity == pytest.approx(board.heat_capacity)
    if board.airflow:
        assert copy.airflow.capacity_rate == pytest.approx(board.airflow.capacity_rate, rel=1e-5)
    for new, old in zip(copy.points, board.points, strict=True):
        assert vars(new) == {name: pytest.approx(value) for name, value in vars(old).items()}


@pytest.mark.parametrize("case", [logs.STRESS, logs.H800], ids=lambda case: case.label)
def test_a_real_log_is_estimated_better_than_by_regression(case):
    shared("captures", "logs")
    for score in logs.halves(case):
        assert score.rmse < score.regression
        assert score.covered >= 0.85


def test_four_real_dies_give_the_others_on_a_board_that_the_fit_did_not_see():
    shared("captures", "miners")
    machine = captured("canaan-avalon1066-19101244", "avalon-1066")
    readings = {
        n: np.array([s.readings[n] for s in machine.snapshots]) for n in machine.snapshots[0].readings
    }
    rows = Recording(np.full(3, NEVER), machine.conditions, readings)
    unfitted = build("avalon-1066", {"h": 1400, "flow": 100, "resistance": 0.7})
    board, unseen = calibrate(unfitted, [rows[:2]]).board, replace(machine, snapshots=machine.snapshots[2:])
    score = dies.score(board, unseen)
    means = dies.shown(board, unseen.snapshots, ["chip15", "chip43", "chip72", "chip100"])[0, 0, :-1]
    assert score.errors.std() < score.interpolated.std()
    assert np.sqrt(np.mean(score.errors**2)) <= 3
    assert abs(means.max() - max(unseen.snapshots[0].readings.values())) <= 3
    assert np.mean(abs(score.errors) <= 2 * score.sigmas) >= 0.85


def test_a_sensor_that_rests_on_a_whole_degree_may_step_within_two_sigma():
    readings = {"U1": np.full(40, 70.0), "tmp": np.full(40, 45.0)}
    log = Recording(np.array([NEVER, *[60.0] * 39]), Conditions.of(np.full(40, 40.0)), readings)
    _, estimate = log.estimate(compile_board(calibrate(BOARD, [log]).board), ["tmp"])
    assert 1 <= 2 * estimate.sigma[-1, 0] < 1.5
