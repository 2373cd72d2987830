from dataclasses import replace
from itertools import pairwise

import pytest

from model.board import Area
from model.files.board_file import load_board
from model.planning.power import Impossible
from model.planning.sensors import plan_sensors
from tests.support.plans import sensor_errors


def test_planned_sensors_beat_corners_and_chance_on_simulated_units():
    planned, corners, random = sensor_errors(load_board("hashboard"), units=150, sets=8)
    assert planned < min(corners, random)


def test_each_sensor_helps_and_those_that_are_there_count():
    board = load_board("hashboard")
    fresh, added = plan_sensors(board, 3), plan_sensors(board, 3, keep=True)
    assert all(later < earlier for earlier, later in pairwise(fresh.sigmas))
    assert added.sigmas[0] < fresh.sigmas[0]
    assert added.board.probes[:-3] == board.probes


def test_the_diodes_of_a_board_count_as_sensors_that_are_there():
    board = load_board("antminer-s17")
    with_diodes, without = (plan_sensors(b, 1, keep=True) for b in (board, replace(board, sensors={})))
    assert with_diodes.sigmas[0] < 0.9 * without.sigmas[0]


def test_a_full_face_is_not_told_to_ask_for_fewer():
    board = load_board("bitaxe-gamma")
    everywhere = Area((board.size[0] / 2, board.size[1] / 2), board.size)
    with pytest.raises(Impossible, match="no room for a sensor"):
        plan_sensors(replace(board, keep_out=(everywhere,)), 1)
