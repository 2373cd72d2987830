from itertools import pairwise

import pytest

from model.files.board_file import load_board
from model.planning.sensors import plan_sensors
from tests.support.plans import sensor_errors


@pytest.mark.parametrize("name", ["hashboard", "antminer-s19-pro"])
def test_planned_sensors_beat_corners_and_chance_on_simulated_units(name):
    planned, corners, random = sensor_errors(load_board(name), units=150, sets=8)
    assert planned < min(corners, random)


def test_each_sensor_helps_and_those_that_are_there_count():
    board = load_board("hashboard")
    fresh, added = plan_sensors(board, 3), plan_sensors(board, 3, keep=True)
    assert all(later < earlier for earlier, later in pairwise(fresh.sigmas))
    assert added.sigmas[0] < fresh.sigmas[0]
    assert added.board.probes[:-3] == board.probes
