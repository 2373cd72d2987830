"""Simulated: the plant is our own model with other parameters."""

from dataclasses import replace

import numpy as np
import pytest

from model.compile import compile_board
from model.estimator import Conditions, estimate
from model.files.board_file import load_board

SENSED = np.arange(114, 118)


@pytest.fixture(scope="module")
def model():
    return compile_board(load_board("antminer-s19-pro"))


def test_without_sensors_it_is_the_model(model):
    mean, _ = estimate(model, Conditions(model.board.power, inlet=30, fan=4000), SENSED[:0], np.empty(0))
    assert mean == pytest.approx(
        model.temperatures([source.power for source in model.board.sources], 30, 4000)
    )


def test_sensors_find_a_dusty_board_in_a_warm_room(model):
    board = model.board
    air = replace(board.airflow, capacity_rate=board.airflow.capacity_rate * 0.75)
    plant = compile_board(replace(board, airflow=air, bottom=replace(board.bottom, h=board.bottom.h * 0.7)))
    truth = plant.temperatures([source.power for source in board.sources], 38)
    blind, blind_sigma = estimate(model, Conditions(board.power), SENSED[:0], np.empty(0))
    mean, sigma = estimate(model, Conditions(board.power), SENSED, truth[SENSED])
    assert np.abs(blind - truth).min() > 15
    assert np.abs(mean - truth).max() < 2
    assert (np.abs(mean - truth) < 2 * sigma).all()
    assert (sigma < blind_sigma / 2).all()


def test_sensors_that_disagree_widen_the_sigma(model):
    agreed, odd = (
        estimate(model, Conditions(1000), SENSED, np.array([first, 45, 64, 65.0]))[1] for first in (45, 73)
    )
    assert (odd > 1.5 * agreed).all()
