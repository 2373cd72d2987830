"""The state of the cooling, on sensors that follow plain curves."""

import numpy as np
import pytest

from benchmarks.rigs import MODELS
from model.estimation.conditions import Conditions
from model.estimation.memory import State
from model.estimation.recording import Recording, steps_between
from model.files.board_file import load_board

TIMES = np.arange(0.0, 200, 5)
RAMP = np.round(53 + 0.2 * np.maximum(TIMES - 50, 0))


def estimated(readings):
    log = Recording(steps_between(TIMES), Conditions.of(np.full(len(TIMES), 1000.0)), {"pcb_out1": readings})
    return log, *log.estimate(MODELS.get(load_board("antminer-s19-pro")), ["pcb_out1"])


def test_a_log_gives_what_its_steps_give_one_by_one():
    readings = np.where(TIMES == 100, np.nan, RAMP)
    (log, estimator, whole), state = estimated(readings), State()
    for row in (slice(row, row + 1) for row in range(len(TIMES))):
        step = estimator.step(state, log.steps[row], log.conditions[row], readings[row, None])
        assert step.drift == pytest.approx(whole.drift[row], abs=1e-9)


def test_a_climb_is_a_drift_of_every_point_and_stays_in_the_residuals():
    _, estimator, estimate = estimated(RAMP)
    assert estimate.drift[-1, estimator.model.names.index("pcb_out1")] == pytest.approx(0.2, abs=0.02)
    assert estimate.drift[-1].min() > 0.05
    assert estimate.residuals[:, 0] - estimate.residuals[0, 0] == pytest.approx(RAMP - 53)


@pytest.mark.parametrize("odd", [4 * (TIMES >= 50), 60 * (TIMES == 50), -30 * (TIMES == 50)])
def test_a_step_or_a_garbled_read_is_no_drift(odd):
    assert not estimated(53.0 + odd)[2].drift.any()
