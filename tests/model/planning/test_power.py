from dataclasses import replace

import numpy as np
import pytest

from model.board import Board, Face, Layer, Source
from model.compile import default_solver, temperatures
from model.files.board_file import load_board
from model.planning.margins import Margins, Operating
from model.planning.power import Impossible, lowest_fan, safe_power, safe_split, warmest_inlet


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
