from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from model.board import Block, Board, Face, Layer, Source
from model.cache import load_field, store_field
from model.compile import compile_board, default_solver
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimator
from model.estimation.field import FieldEstimate, LastStep
from model.estimation.memory import NEVER, State
from model.field import compile_field, solve_field
from model.files.board_file import load_board
from model.files.board_library import find_board
from model.immersion import immersed
from model.sharing import PowerSharing, with_powers


@pytest.fixture(autouse=True)
def few_nodes(monkeypatch):
    monkeypatch.setattr("model.field._NODES", 500)


def compile_both(board):
    model = compile_board(board)
    return model, compile_field(board, model.lags.time_constants)


@cache
def compiled(name):
    board = load_board(find_board(name.removesuffix(" in oil")))
    return compile_both(immersed(board) if name.endswith("oil") else board)


def after(model, steps, readings=None):
    """`steps` are seconds and conditions, and `readings` °C by the index of the point."""
    readings = readings or {}
    estimator, state, values = Estimator(model, list(readings)), State(), np.array([*readings.values()])
    for seconds, conditions in steps:
        estimator.step(state, np.array([seconds]), conditions, values[None])
    return FieldEstimate(LastStep(estimator, state, conditions, values))


def solved(board, conditions, fan=None, seconds=None):
    sharing = PowerSharing(board)
    rails = sharing.rails(conditions.power, conditions.memory_load, conditions.memory_power)
    powers = rails @ sharing.patterns
    if conditions.activity is not None:
        powers += sharing.unevenness(rails, conditions.activity)
    driven = with_powers(board, powers[0])
    return solve_field(driven, board.busiest_plane, default_solver(board), fan, seconds).temperatures


@pytest.mark.parametrize(("load", "speed"), [(1, 1), (0.7, 0.6), (1.2, 1.3)])
@pytest.mark.parametrize("name", ["bitaxe-gamma", "gpu-rtx-3080", "antminer-s19", "bitaxe-gamma in oil"])
def test_with_no_sensor_it_is_what_solve_gives(name, load, speed):
    model, field = compiled(name)
    board = model.board
    fan = board.airflow.fan_speed and speed * board.airflow.fan_speed
    conditions = Conditions.of(load * board.power, fan=fan, inlet=31.0)
    served = after(model, [(NEVER, conditions)]).temperatures(field)
    assert served == pytest.approx(solved(replace(board, ambient=31.0), conditions, fan), abs=0.2)


def test_it_warms_up_and_is_forecast_as_solve_says():
    model, field = compiled("bitaxe-gamma")
    on = Conditions.of(model.board.power)
    estimate = after(model, [(NEVER, Conditions.of(0.0)), (1e-3, on), (20, on)])
    for ahead in (0, 60):
        expected = solved(model.board, on, seconds=20 + ahead)
        assert estimate.temperatures(field, ahead) == pytest.approx(expected, abs=0.2)


def test_a_dead_chip_leaves_a_cool_place():
    model, field = compiled("antminer-s19")
    conditions = Conditions.of(model.board.power, activity=1.0 * (np.arange(len(model.board.sources)) != 30))
    served = after(model, [(NEVER, conditions)]).temperatures(field)
    assert served == pytest.approx(solved(model.board, conditions), abs=0.2)


def test_a_board_for_the_mesh_solver_has_a_field_with_its_cut_out():
    sources = (Source("U1", (0.01, 0.01), (0.01, 0.01), 2.0),)
    hole = Block("hole", (0.03, 0.01), (0.008, 0.008), (0, 0.002), 0, 0)
    layers = (Layer("plate", 0.002, 50, 50),)
    board = Board("holed", (0.04, 0.02), layers, sources, bottom=Face(h=100), blocks=(hole,))
    (model, field), conditions = compile_both(board), Conditions.of(3.0)
    served = after(model, [(NEVER, conditions)]).temperatures(field)
    assert np.isnan(served).any()
    assert served == pytest.approx(solved(board, conditions), abs=0.2, nan_ok=True)


def test_it_passes_through_board_sensors():
    model, field = compiled("antminer-s19")
    board, first = model.board, len(model.board.sources)
    readings = dict(enumerate([47.0, 52.0, 71.0, 64.0], first))
    served = after(model, [(NEVER, Conditions.of(board.power))], readings).temperatures(field)
    at = RegularGridInterpolator((field.x, field.y), served.T)
    assert at([probe.at for probe in board.probes]) == pytest.approx([*readings.values()], abs=0.05)


def test_under_a_measured_die_it_is_the_reading_less_the_mount():
    model, field = compiled("bitaxe-gamma")
    board, die = model.board, model.board.sources[0]
    steps = [(NEVER, Conditions.of(board.power, inlet=board.ambient))]
    modelled = model.temperatures([source.power for source in board.sources])[0]
    estimate = after(model, steps, {0: modelled + 9})
    alone, corrected = (
        RegularGridInterpolator((field.x, field.y), each.temperatures(field).T)(die.at)
        for each in (after(model, steps), estimate)
    )
    assert corrected - alone == pytest.approx(9, abs=0.5)
    assert estimate.departures[0] == pytest.approx(9, abs=0.01)


def test_one_hot_chip_departs_alone_from_a_board_that_is_warm_all_over():
    model, _ = compiled("antminer-s19")
    board = model.board
    chips = model.temperatures([source.power for source in board.sources], 33)[: len(board.sources)]
    chips[30] += 12
    own = after(model, [(NEVER, Conditions.of(board.power))], dict(enumerate(chips))).own_departures()
    assert own[30] == pytest.approx(12, abs=1)
    assert np.nanmax(abs(np.delete(own, 30))) < 1


def test_a_damaged_file_is_not_loaded(tmp_path):
    model, field = compiled("bitaxe-gamma")
    store_field(model.board, field, tmp_path)
    assert np.array_equal(load_field(model.board, tmp_path).residues, field.residues)
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for damaged in (b"", b"text", whole[:-100], whole[:90000] + b"12345678" + whole[90008:]):
        path.write_bytes(damaged)
        assert load_field(model.board, tmp_path) is None
