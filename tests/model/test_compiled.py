from dataclasses import replace

import numpy as np
import pytest

from model.board import Airflow, Face
from model.compile import compile_board
from tests.support.plates import small_board

AIR = Airflow("+x", 4, fan_speed=5000)
POWERS = np.array([6.0, 9.0, 4.0])


@pytest.fixture(scope="module")
def model():
    return compile_board(small_board(airflow=AIR, ambient=30))


def solved_directly(board, film=1.0, flow=1.0):
    air = board.airflow and Airflow(board.airflow.direction, board.airflow.capacity_rate * flow)
    top, bottom = (replace(face, h=face.h * film) for face in (board.top, board.bottom))
    return compile_board(replace(board, top=top, bottom=bottom, airflow=air)).at()


def interpolation_error(board):
    """The worst midway between levels: of the largest influence, the largest rise, and the inlet's weight."""
    model = compile_board(board)
    errors = []
    for share in np.sqrt(np.multiply(model.fan_levels[1:], model.fan_levels[:-1])):
        exact, blended = solved_directly(board, share**board.airflow.exponent, share), model.at(5000 * share)
        gap = blended.influence - exact.influence
        errors.append(abs(gap).max() / exact.influence.max())
        errors.append(abs(gap @ POWERS).max() / (exact.influence @ POWERS).max())
        errors.append(abs(blended.inlet_weight - exact.inlet_weight).max())
    return max(errors)


FAN_COOLED = [
    small_board(airflow=AIR),
    small_board(airflow=replace(AIR, capacity_rate=0.5, exponent=0.9)),
    small_board(airflow=replace(AIR, stopped=0.001)),
    small_board(airflow=replace(AIR, stopped=0.9)),
    small_board(airflow=AIR, top=Face(temperature=60)),
]


@pytest.mark.parametrize("board", FAN_COOLED)
def test_fan_speeds_between_levels_are_within_half_a_percent(board):
    assert interpolation_error(board) < 0.005


def test_nominal_and_stopped_fans_are_solved_exactly(model):
    assert model.at(5000) is model.at()
    assert model.at().influence == pytest.approx(solved_directly(model.board).influence)
    assert model.at(0).influence == pytest.approx(solved_directly(model.board, 0.03**0.6, 0.03).influence)


def test_faster_fans_cool_until_the_model_ends(model):
    temperatures = np.array([model.temperatures(POWERS, fan=rpm) for rpm in np.geomspace(150, 10_000, 200)])
    assert (np.diff(temperatures, axis=0) < 0).all()
    assert model.at(1e6) is model.at(10_000)


@pytest.mark.parametrize("fan", [-1, 100, float("nan")])
def test_a_slow_or_senseless_fan_speed_counts_as_stopped(model, fan):
    assert model.at(fan) is model.at(0)


@pytest.mark.parametrize("airflow", [None, Airflow("+x", 4)])
def test_a_board_without_a_fan_has_one_level(airflow):
    model = compile_board(small_board(airflow=airflow))
    assert model.fan_levels == (1.0,)
    assert model.at(0) is model.at()
    assert model.at().flow_sensitivity.any() == bool(airflow)


@pytest.mark.parametrize("share", [1, 0.3])
def test_sensitivities_predict_a_change_in_cooling(model, share):
    steady, film = model.at(5000 * share), share**0.6
    for slope, (d_film, d_flow) in (
        (steady.film_sensitivity, (1.05, 1)),
        (steady.flow_sensitivity, (1, 1.05)),
    ):
        more = solved_directly(model.board, film * d_film, share * d_flow).influence
        less = solved_directly(model.board, film / d_film, share / d_flow).influence
        assert slope == pytest.approx((more - less) / (2 * np.log(1.05)), abs=0.005 * abs(slope).max())


def test_a_batch_is_its_rows_one_by_one(model):
    batch = np.random.default_rng(0).random((4, 3))
    expected = [model.temperatures(row, 20, 3000) for row in batch]
    assert model.temperatures(batch, 20, 3000) == pytest.approx(np.array(expected))


def test_with_no_power_every_point_is_at_the_inlet(model):
    assert model.names == ("U1", "U2", "U3", "corner", "inside")
    assert model.temperatures([0, 0, 0]) == pytest.approx([30] * 5)
    assert model.temperatures([0, 0, 0], inlet=0, fan=1234) == pytest.approx([0] * 5)


def test_a_caller_cannot_spoil_the_shared_arrays(model):
    with pytest.raises(ValueError, match="read-only"):
        model.at(2000).influence[0, 0] = 0
