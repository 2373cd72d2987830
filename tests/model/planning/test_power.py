from dataclasses import replace

import numpy as np
import pytest

from model.board import Airflow, Board, Face, Layer, Source
from model.compile import default_solver, temperatures
from model.files.board_file import load_board
from model.planning.margins import Margins, Operating
from model.planning.power import Impossible, lowest_fan, safe_power, warmest_inlet
from model.planning.split import safe_split


def solved(board, powers, inlet, fan=None):
    sources = tuple(
        replace(s, power=w, resistance=s.mount, pattern=0) for s, w in zip(board.sources, powers, strict=True)
    )
    return temperatures(replace(board, sources=sources, ambient=inlet), default_solver(board), fan)


def shared_out(board, watts):
    return [source.power * watts / board.power for source in board.sources]


@pytest.fixture(scope="module")
def margins():
    return Margins(load_board("hashboard"), 90)


@pytest.mark.parametrize(
    ("name", "inlet", "fan"),
    [
        ("hashboard", 35, 6000),
        ("hashboard", 10, 2500),
        ("antminer-s19-pro", 30, 4100),
        ("avalon-1246", 25, 3000),
        ("gpu", 30, 1234),
        ("hybrid-circuit", 70, None),
    ],
)
def test_solving_at_the_planned_power_meets_the_limit(name, inlet, fan):
    board = load_board(name)
    watts = safe_power(Margins(board, 90), inlet, fan)
    assert solved(board, shared_out(board, watts), inlet, fan).max() == pytest.approx(90, abs=0.05)


def test_a_non_linear_board_is_not_planned_as_if_it_were_linear():
    heater = Source("heater", (0.02, 0.02), (0.04, 0.04), 0.5)
    board = Board("slab", (0.04, 0.04), (Layer("slab", 2e-3, 50, 50),), (heater,), top=Face(emissivity=0.9))
    watts = safe_power(Margins(board, 120), 25, None)
    assert watts == pytest.approx(0.9 * 5.670374e-8 * 0.04**2 * (393.15**4 - 298.15**4), rel=1e-3)


def test_sigmas_are_kept_in_hand(margins):
    careful = Margins(margins.board, 90, sigmas=2)
    at = Operating(safe_power(careful, 25, 6000), 25, 6000)
    reached = solved(margins.board, shared_out(margins.board, at.power), 25, 6000)
    assert reached.max() < 85
    assert (reached + 2 * careful.sigma(at)).max() == pytest.approx(90, abs=0.05)


def test_a_finer_split_takes_more_power_and_holds_the_limit(margins):
    splits = [safe_split(margins, 25, 6000, domain) for domain in (108, 9, 1)]
    assert splits[0].sum() == pytest.approx(safe_power(margins, 25, 6000), rel=1e-4)
    assert splits[0].sum() < splits[1].sum() < splits[2].sum()
    assert np.ptp(splits[1][:9]) < 1e-9
    for split in splits:
        assert solved(margins.board, split, 25, 6000).max() == pytest.approx(90, abs=0.05)


def test_solving_at_the_planned_cooling_meets_the_limit(margins):
    at, board = Operating(1100, 30, 5000), margins.board
    powers = shared_out(board, 1100)
    assert solved(board, powers, 30, lowest_fan(margins, at)).max() == pytest.approx(90, abs=0.05)
    assert solved(board, powers, warmest_inlet(margins, at), 5000).max() == pytest.approx(90, abs=0.05)


def test_an_inlet_over_the_limit_says_what_would_do(margins):
    with pytest.raises(Impossible, match=r"an inlet more than 5\.0 K cooler"):
        safe_power(margins, 95, 6000)


def plate(*sources, **more):
    return Board("plate", (0.06, 0.04), (Layer("plate", 2e-3, 100, 100),), sources, bottom=Face(500), **more)


ASIC = Source("asic", (0.015, 0.02), (8e-3, 8e-3), 10, resistance=2)
CONTROLLER = Source("controller", (0.045, 0.02), (8e-3, 8e-3), 10, constant=True)


def test_a_constant_source_keeps_its_watts():
    board = plate(ASIC, CONTROLLER)
    watts = safe_power(Margins(board, 100), 25, None)
    assert solved(board, [watts - 10, 10], 25).max() == pytest.approx(100, abs=0.05)
    with pytest.raises(Impossible, match="only the 10 W of its constant sources"):
        safe_power(Margins(board, 30), 25, None)


def test_a_split_leaves_alone_what_is_constant_or_has_no_limit():
    margins = Margins(load_board("bitaxe-gamma"), None)
    asic, _, inductor, controller = safe_split(margins, 25, 4000, 1)
    assert asic > 20
    assert inductor == pytest.approx((safe_power(margins, 25, 4000) - 3.6) * 0.4 / 15.4)
    assert controller == pytest.approx(3.6)


@pytest.mark.parametrize("name", ["hashboard", "gpu-rtx-3090"])
def test_a_split_keeps_its_own_sigmas_in_hand(name):
    board = load_board(name)
    careful = Margins(board, 95, sigmas=2)
    split = safe_split(careful, 25, None, 1)
    sources = tuple(replace(s, power=w) for s, w in zip(board.sources, split, strict=True))
    sigma = Margins(replace(board, sources=sources, memory_rail=None), 95).sigma(
        Operating(split.sum(), 25, None)
    )
    assert (solved(board, split, 25) + 2 * sigma).max() == pytest.approx(95, abs=0.05)
    assert split.sum() > 1.01 * safe_power(careful, 25, None)


def test_a_board_for_the_grid_is_planned_on_the_mesh_that_solves_it():
    parts = [
        Source(f"U{x}{y}", (0.02 + 0.03 * x, 0.015 + 0.03 * y), (5e-3, 5e-3), 0.5)
        for x in range(3)
        for y in range(2)
    ]
    layers = Layer("pcb", 1.6e-3, 30, 0.5, k_y=20), Layer("base", 2e-3, 200, 200)
    edges = Face(temperature=30), Face(), Face(), Face()
    board = Board("clamped", (0.1, 0.06), layers, tuple(parts), bottom=Face(100), edges=edges)
    margins = Margins(board, 100)
    watts = safe_power(margins, 35, None)
    assert solved(board, shared_out(board, watts), 35).max() == pytest.approx(100, abs=0.05)
    assert solved(board, safe_split(margins, 35, None, 1), 35).max() == pytest.approx(100, abs=0.05)


def test_a_held_board_may_lie_in_air_that_is_over_its_limit():
    board = replace(
        plate(replace(ASIC, power=1, resistance=0), top=Face(300), airflow=Airflow("+x", 0.5, 3000)),
        layers=(Layer("plate", 2e-3, 2, 2),),
        bottom=Face(temperature=20),
    )
    margins, at = Margins(board, 45), Operating(1, 110, 3000)
    inlet = warmest_inlet(margins, at)
    assert 45 < inlet < 110
    assert solved(board, [1], inlet, 3000).max() == pytest.approx(45, abs=0.05)
    assert lowest_fan(margins, at) == 0
    assert solved(board, [1], 110, 0).max() < 45
