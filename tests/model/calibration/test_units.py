from dataclasses import replace

import numpy as np
import pytest

from model.board import Airflow, Board, Face, Layer, Probe, Source, Spread
from model.calibration.calibrate import calibrate
from model.calibration.spread import HeldOutUnit, learn_spread
from model.compile import compile_board
from model.estimation.conditions import Conditions
from model.estimation.memory import NEVER
from model.estimation.recording import Recording, as_readings
from model.estimation.summary import hottest_die
from model.files.board_file import load_board
from model.files.board_writer import board_text

BOARD = Board(
    "bench",
    (0.1, 0.06),
    (Layer("plate", 3e-3, 200, 200),),
    (Source("U1", (0.03, 0.03), (0.01, 0.01), 40, resistance=0.5),),
    (Probe("tmp", (0.08, 0.04)),),
    bottom=Face(300),
    airflow=Airflow("+x", 8.0),
)
WATTS = np.tile([15.0, 25, 35, 40], 4)


def steady(readings):
    return Recording(np.full(len(WATTS), NEVER), Conditions.of(WATTS, inlet=25), readings)


def unit(mount=0.5, cooling=0.65):
    """Two resistances in series, in K/W."""
    return steady({"tmp": 25 + cooling * WATTS, "U1": 25 + (cooling + 0.3 + mount) * WATTS})


def test_the_spread_of_mounting_follows_that_of_the_units():
    model = compile_board(BOARD)
    nominal = model.temperatures([40.0]) - 25

    def learnt(share):
        mounts = 20 * share * np.tile([-1, 1], 8)
        logs = (
            steady({"U1": 25 + (nominal[0] + m) * WATTS / 40, "tmp": 25 + nominal[1] * WATTS / 40})
            for m in mounts
        )
        return learn_spread(BOARD, [HeldOutUnit(model, log, np.arange(len(WATTS)) == 3) for log in logs])

    wide = learnt(0.6)
    assert wide.mounting == pytest.approx(0.6, rel=0.2)
    assert learnt(0.02).mounting < Spread().mounting / 2
    assert wide.inlet == Spread().inlet


def test_each_unit_is_scored_by_a_fit_that_did_not_see_it():
    result = calibrate(BOARD, [unit(0.4), unit(0.6)], units=["a", "b"])
    # Each is 0.2 K/W from the other, and would be half as far from a fit to both.
    assert result.held_back[0].after == pytest.approx(0.2 * np.sqrt(np.mean(WATTS**2)), rel=0.15)
    assert (result.units, result.held_back[0].rows) == (2, 32)
    _, estimate = unit().estimate(compile_board(result.board), ["tmp"])
    assert estimate.mean[:, 0] == pytest.approx(unit().readings["U1"], abs=1.5)


def test_one_unit_is_sure_of_itself_and_keeps_the_spread_for_another(tmp_path):
    family = replace(BOARD, spread=Spread(mounting=0.2))
    (tmp_path / "mine.yaml").write_text(board_text(calibrate(family, [unit()]).board))
    model, other = compile_board(load_board(tmp_path / "mine.yaml")), unit(0.65, 0.45)
    assert model.board.spread == family.spread
    assert unit().estimate(model, ["tmp"])[1].sigma[:, 0].max() < 1
    _, estimate = other.estimate(model, ["tmp"])
    assert (abs(estimate.mean[:, 0] - other.readings["U1"]) < 2 * estimate.sigma[:, 0]).all()


def test_a_hidden_chip_max_is_fitted_as_the_hottest_die():
    dies = (Source(f"U{n}", (0.01 + 0.011 * n, 0.03), (0.008, 0.008), 5, resistance=3) for n in range(8))
    log = steady({"tmp": 25 + 0.65 * WATTS, "chip_max": 25 + 1.5 * WATTS})
    model = compile_board(calibrate(replace(BOARD, sources=tuple(dies)), [log]).board)
    _, estimate = log.estimate(model, ["tmp"])
    hottest = hottest_die(estimate, np.arange(8))[:, 0]
    assert hottest == pytest.approx(log.readings["chip_max"], abs=1)
    assert hottest == pytest.approx(as_readings(model, estimate, ["chip_max"])[0][:, 0])
    assert estimate.mean[-1].max() < hottest[-1] - 2
