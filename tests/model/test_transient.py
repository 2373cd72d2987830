from dataclasses import replace

import numpy as np
import pytest

from model.board import Board, Face, Layer, Probe, Source
from model.compile import after_step, compile_steady, compile_transient
from model.solvers.fourier import FourierSolver
from tests.support import steps
from tests.support.histories import talbot
from tests.support.needs import shared


def test_the_reference_inverts_a_double_lag():
    assert talbot(lambda s: 1 / (1 + s) ** 2, 2.0) == pytest.approx(1 - 3 * np.exp(-2), abs=1e-6)


@pytest.mark.parametrize(("seed", "air"), [(0, False), (1, False), (2, False), (3, False), (5, True)])
def test_random_stacks_follow_talbot_inversion(seed, air):
    board = steps.random_board_in_time(seed, air)
    transient, solve, _ = steps.step_errors(board, np.array([1, 20, 300.0]), terms=64 if air else 40)
    assert max(transient, solve) < 0.005


@pytest.mark.parametrize("share", [0.4, 0])
def test_warming_air_follows_finite_volumes_in_both_forms(share):
    assert steps.air_errors("hashboard", share).max() < 0.005


def test_the_daemons_lags_keep_the_heat_through_a_fan_stop():
    found, true = steps.fan_change("hashboard", 0, 120)
    assert true.max() > true[0].max() + 50
    assert abs(found - true).max() < 0.05 * true.max()


@pytest.mark.parametrize(("name", "cells", "tolerance"), steps.PEER_TRANSIENTS)
def test_3d_ice_transients(name, cells, tolerance):
    gap, to_come = steps.gaps_to_3d_ice(shared("reference", "peers", name), cells)
    assert gap < tolerance
    assert to_come < steps.STILL_TO_COME


def test_uneven_steps_and_gaps_change_nothing():
    board, rng = steps.random_board_in_time(4), np.random.default_rng(0)
    whole, cut = compile_transient(board), compile_transient(board)
    for seconds in (0.3, 7, 0, 4000, 2, 1e300):
        powers = rng.uniform(0, 10, len(board.sources))
        for part in rng.dirichlet(np.ones(9)):
            found = cut.step(powers, seconds * part)
        assert found == pytest.approx(whole.step(powers, seconds), abs=1e-5)
    assert found == pytest.approx(compile_steady(board).influence @ powers, abs=1e-5)


@pytest.mark.parametrize("side", ["top", "bottom"])
@pytest.mark.parametrize("seconds", [0.01, 1, 30, 1000])
def test_a_held_face_steps_from_ambient(side, seconds):
    thickness, diffusivity, depths = 0.01, 2e-6, np.array([0, 1e-4, 0.004, 0.01])
    board = Board(
        "slab",
        (0.1, 0.1),
        (Layer("slab", thickness, 4, 4, 4 / diffusivity),),
        (Source("off", (0.05, 0.05), (0.01, 0.01), 0),),
        tuple(Probe("at", (0, 0), depth if side == "top" else thickness - depth) for depth in depths),
        ambient=20,
        **{side: Face(temperature=70)},
    )
    k = (np.arange(2000) + 0.5) * np.pi / thickness
    to_come = np.sin(np.outer(depths, k)) @ (2 / (k * thickness) * np.exp(-diffusivity * k**2 * seconds))
    assert after_step(board, seconds)[1:] == pytest.approx(70 - 50 * to_come, abs=0.1)


def test_the_first_instants_are_those_of_a_half_space():
    board = steps.random_board_in_time(0)
    source, layer = replace(board.sources[0], lag=0, resistance=0), board.layers[0]
    board = replace(board, sources=(source,), top=Face())
    flux = source.power / np.prod(source.size)
    expected = 2 * flux * np.sqrt(1e-6 / (np.pi * layer.k_through * layer.heat_capacity))
    assert after_step(board, 1e-6)[0] == pytest.approx(expected, rel=0.01)


def test_a_long_truncated_sum_agrees_in_time():
    board = steps.random_board_in_time(1, air=True)
    converged = after_step(board, 20)
    assert after_step(board, 20, FourierSolver((80, 80))) == pytest.approx(
        converged, abs=0.01 * converged.max()
    )
