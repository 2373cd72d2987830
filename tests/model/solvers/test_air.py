from dataclasses import replace

import numpy as np
import pytest

from model.board import Airflow, Board, Face, Probe, Source
from model.compile import compile_board
from tests.support import series
from tests.support.plates import layer, small_board, temperatures


def gap_to_continuous_air(direction, top, rate):
    """As a share of the largest warming that the air causes."""
    still = small_board(top=Face(top))
    board = replace(still, airflow=Airflow(direction, rate))
    expected = series.air_cooled_sum(board, (1, 1)) - series.plain_sum(still, (1, 1))
    return abs(temperatures(board) - temperatures(still) - expected).max() / expected.max()


@pytest.mark.parametrize("direction", ["+x", "-x", "+y", "-y"])
@pytest.mark.parametrize(("top", "rate"), [(0, 3), (150, 0.2)])
def test_strips_match_air_that_warms_continuously(direction, top, rate):
    assert gap_to_continuous_air(direction, top, rate) < 1e-3


@pytest.mark.parametrize(("h", "rate"), [(400, 3), (1e6, 1e-3), (0.1, 1e3)])
def test_the_air_carries_off_what_the_sources_make(h, rate):
    board = small_board(top=Face(h / 4), bottom=Face(h), airflow=Airflow("+x", rate), probes=())
    count, (length, width) = 128, board.size
    strips = tuple(
        Source("strip", ((i + 0.5) * length / count, width / 2), (length / count, width), 0, plane)
        for plane in (0, 2)
        for i in range(count)
    )
    top, bottom = temperatures(replace(board, sources=board.sources + strips))[3:].reshape(2, count)
    air = 0
    for wall in 0.2 * top + 0.8 * bottom:
        air += (wall - air) * -np.expm1(-1.25 * h * length * width / count / rate)
    assert rate * air == pytest.approx(board.power, rel=1e-6)


@pytest.mark.parametrize("rate", [1e-3, 0.5, 50])
def test_a_plate_of_one_temperature_is_a_heat_exchanger(rate):
    board = small_board(
        layers=(layer(0.01, 1e8),), sources=(Source("U", (0.03, 0.03), (0.02, 0.02), 10),), probes=()
    )
    effectiveness = 1 - np.exp(-400 * 0.12 * 0.06 / rate)
    rise = temperatures(replace(board, airflow=Airflow("-y", rate)))
    assert rise == pytest.approx(10 / (rate * effectiveness), rel=1e-5)


@pytest.mark.parametrize("h", [400, 1e6])
def test_slower_flow_never_cools(h):
    models = [
        compile_board(small_board(bottom=Face(h), airflow=Airflow("+x", rate)))
        for rate in (10, 0.1, 1e-2, 1e-4)
    ]
    rises = np.array([model.temperatures([6, 9, 4]) for model in models])
    assert (rises > 0).all()
    assert (np.diff(rises, axis=0) > 0).all()


def test_air_is_warmed_by_a_held_face():
    # The layer conducts only through its thickness, so the air nears 80 °C exponentially.
    through = replace(layer(0.01, 1), k_plane=1e-9)
    places = (np.array([3, 40, 120]) + 0.5) * 0.2 / 128
    board = Board(
        "heater",
        (0.2, 0.1),
        (through,),
        (Source("off", (0.1, 0.05), (0.01, 0.01), 0),),
        tuple(Probe("p", (x, 0.05), 0.01) for x in places),
        top=Face(temperature=80),
        bottom=Face(100),
        airflow=Airflow("+x", 0.5),
    )
    air = 80 - 70 * np.exp(-50 * 0.1 * places / 0.5)
    assert compile_board(board).temperatures([0], inlet=10)[1:] == pytest.approx((80 + air) / 2, abs=0.01)


def test_air_that_passes_no_convecting_face_changes_nothing():
    board = small_board(bottom=Face(temperature=40))
    assert temperatures(replace(board, airflow=Airflow("+x", 1))) == pytest.approx(temperatures(board))
