import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from model.board import Board, Face, Layer, Probe, Source
from model.compile import compile_board
from model.errors import InputError
from tests.support import series
from tests.support.plates import layer, random_board, small_board, temperatures


@pytest.mark.parametrize("seed", range(24))
def test_random_stacks_match_an_independent_converged_sum(seed):
    board = random_board(seed)
    expected = series.converged_sum(board)
    assert temperatures(board) == pytest.approx(expected, abs=1e-4 * expected.max())


@pytest.mark.parametrize("terms", [(0, 0), (7, 0), (25, 35), (600, 3)])
def test_terms_give_the_plain_truncated_sum(terms):
    board = random_board(3)
    assert temperatures(board, terms) == pytest.approx(series.plain_sum(board, terms), rel=1e-8)


def test_the_truncated_sum_nears_the_converged_one_at_second_order():
    board = small_board(probes=())
    coarse, fine = (abs(temperatures(board, (n, n)) - temperatures(board)).max() for n in (200, 400))
    assert coarse / fine == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_reciprocity(seed):
    influence = compile_board(replace(random_board(seed), probes=())).at().influence
    assert influence == pytest.approx(influence.T, abs=1e-9 * influence.max())


@pytest.mark.parametrize("seed", range(8))
def test_the_faces_lose_what_the_sources_make(seed):
    board = replace(random_board(seed), top=Face(30), bottom=Face(10.0 ** (seed - 1)), probes=())
    middle = tuple(np.divide(board.size, 2))
    faces = tuple(Source("face", middle, board.size, 0, plane) for plane in (0, len(board.layers)))
    *_, top, bottom = temperatures(replace(board, sources=board.sources + faces))
    lost = (board.top.h * top + board.bottom.h * bottom) * np.prod(board.size)
    assert lost == pytest.approx(board.power, rel=1e-8)


@pytest.mark.parametrize("h", [0.1, 1e3, 1e6])
@pytest.mark.parametrize(
    "layers",
    [
        (layer(1e-6, 0.2), layer(5e-3, 400)),
        (layer(1e-6, 400), layer(1e-6, 0.1, contact=1e-5), layer(1.6e-3, 0.3)),
        (Layer("graphite", 1e-4, 1500, 5), layer(0.5, 1)),
    ],
)
def test_extreme_stacks_under_a_narrow_band(layers, h):
    # A band across the whole plate needs one series only, so the reference can afford enough terms.
    sources = tuple(Source("band", (0.1, 0.05), (2e-4, 0.1), 1, plane) for plane in (0, 1))
    probes = (Probe("centre", (0.1, 0)), Probe("shallow", (0.1, 0.1), 5e-7), Probe("far", (0.3, 0.03)))
    board = Board("extreme", (0.3, 0.1), layers, sources, probes, bottom=Face(h), ambient=0)
    expected = series.extrapolated_sum(board, (400_000, 0))
    # Against the spread too: with little cooling, the uniform rise would hide any error.
    assert temperatures(board) == pytest.approx(expected, abs=1e-4 * np.ptp(expected))


def half_space(x, y, depth, side):
    """The rise for 1 W on a centred square, at unit conductivity: the integral of 1 / (2π r)."""

    def corner(u, v):
        if u * v == 0:
            return 0
        r = np.sqrt(u * u + v * v + depth * depth)
        logs = u * np.arcsinh(v / np.hypot(u, depth)) + v * np.arcsinh(u / np.hypot(v, depth))
        return logs - depth * np.arctan2(u * v, depth * r)

    return sum(corner(side / 2 + i * x, side / 2 + j * y) for i in (-1, 1) for j in (-1, 1)) / (
        2 * np.pi * side**2
    )


@pytest.mark.parametrize("in_corner", [False, True])
@pytest.mark.parametrize("side", [1e-5, 1e-6])
def test_a_tiny_source_on_a_large_block_sees_a_half_space(side, in_corner):
    places = [(0, 0), (0.5, 0), (0.5, 0.5), (0.499, 0.2), (0.5001, 0), (3, 1)]
    offsets = side * np.array([(x, y, depth) for x, y in places for depth in (0, 1e-3, 0.3)])
    # In a corner, the insulated sides mirror a quarter of the square into the whole.
    origin, source = 0.4, Source("whole", (0.4, 0.4), (side, side), 1)
    if in_corner:
        origin, source = 0, Source("quarter", (side / 4, side / 4), (side / 2, side / 2), 0.25)
    probes = tuple(Probe("p", (origin + x, origin + y), depth) for x, y, depth in offsets)
    board = Board("block", (1, 1), (layer(0.5, 1),), (source,), probes, bottom=Face(temperature=0))
    expected = [half_space(*offset, side) for offset in offsets]
    assert temperatures(board)[1:] == pytest.approx(expected, abs=1e-5 * max(expected))


def test_held_and_convecting_faces_are_resistors_in_series():
    board = Board(
        "wall",
        (0.1, 0.1),
        (layer(0.1, 10), layer(0.2, 20), layer(0.1, 5, contact=0.01)),
        (Source("on the held face", (0.05, 0.05), (0.01, 0.01), 5, resistance=2),),
        # 0.3 lies just above 0.1 + 0.2 in floating point, and must still count as below the contact.
        tuple(Probe("p", (0.02, 0.07), depth) for depth in (0.05, 0.299, 0.3, 0.4)),
        top=Face(temperature=80),
        bottom=Face(100),
        ambient=20,
    )
    assert temperatures(board) == pytest.approx([90, 75, 60.05, 50, 30])
    assert temperatures(replace(board, bottom=Face(temperature=30))) == pytest.approx([90, 75, 60.05, 50, 30])


def test_a_board_that_cannot_lose_heat_is_refused():
    with pytest.raises(InputError, match="heat cannot leave"):
        compile_board(small_board(bottom=Face()))


def test_two_thousand_sources_take_little_more_memory_than_the_result():
    places = [(0.005 + 0.01 * i, 0.005 + 0.01 * j) for i in range(125) for j in range(16)]
    sources = tuple(Source("chip", at, (0.01, 0.01), 1) for at in places)
    board = Board("tiled", (1.25, 0.16), (layer(2e-3, 10),), sources, bottom=Face(500), ambient=0)
    tracemalloc.start()
    try:
        rises = temperatures(board)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert rises == pytest.approx(1e4 * (2e-3 / 10 + 1 / 500), rel=1e-6)
    assert peak < 10 * 8 * len(sources) ** 2
