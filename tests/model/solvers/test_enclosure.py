"""The heated zone against the grid solver, closed forms and its own heat balance. -s prints the figures."""

from dataclasses import replace

import numpy as np
import pytest

from model.board import Block, Board, Face, Layer, Probe, Source
from model.materials import Material
from model.solvers.enclosure.cell import STILL_AIR, homogenise
from model.solvers.enclosure.plan import plan_cooling, with_outer_h
from model.solvers.enclosure.solution import Solution
from model.solvers.enclosure.zone import Enclosure, Wall
from model.solvers.mesh.solver import MeshSolver
from model.solvers.stepping import march

WALLS = (Wall(9, 0.1), Wall(30), Wall(), Wall(12, 0.02), Wall(3), Wall(20, 0.05))
BOX = Enclosure("box", (0.4, 0.3, 0.2), 100, (0.8, 3, 1.5), WALLS, 2e5)
VENTED = replace(BOX, flow=0.004, inlet=18)
PLACES = [(0.2, 0.15, 0.1), (0, 0, 0), (0.4, 0.3, 0.2), (0.1, 0.3, 0.05), (0.33, 0.04, 0.17)]


class Vented:
    """A meshed board that also loses `rate` times its stored heat."""

    def __init__(self, system, rate):
        self._system, self._rate = system, rate

    def __getattr__(self, name):
        return getattr(self._system, name)

    def net_heat(self, rise):
        return self._system.net_heat(rise) - self._rate * (self.capacity @ rise)

    def linear_solver(self, rise, s):
        return self._system.linear_solver(rise, s + self._rate)


def by_grid(box, seconds):
    (x, y, z), (kx, ky, kz) = box.size, box.conductivity
    *edges, bottom, top = (Face(1 / (1 / wall.h + wall.resistance) if wall.h else 0) for wall in box.walls)
    watts = box.power + 1170 * box.flow * (box.inlet_temperature - box.ambient)
    board = Board(
        "box",
        (x, y),
        (Layer("zone", z, kx, kz, box.heat_capacity, k_y=ky),),
        (Source("all", (x / 2, y / 2), (x, y), watts, thickness=z),),
        tuple(Probe(str(place), place[:2], z - place[2]) for place in PLACES),
        top=top,
        bottom=bottom,
        edges=tuple(edges),
    )
    system = MeshSolver(nodes=40_000).system(board)
    vented = Vented(system, 1170 * box.flow / (x * y * z * box.heat_capacity))
    if seconds is None:
        rise = vented.linear_solver(np.zeros(len(system.heat)), 0)(system.heat)
    else:
        *_, (_, rise) = march(vented, seconds, seconds / 20)
    return system.weights @ rise


@pytest.mark.parametrize("seconds", [None, 900])
@pytest.mark.parametrize("box", [BOX, VENTED], ids=["sealed", "vented"])
def test_within_half_a_percent_of_the_grid_solver(box, seconds):
    solution = Solution(box, seconds)
    rises = np.array([solution.mean, *map(solution.at, PLACES)]) - box.ambient
    gap = np.abs(rises - by_grid(box, seconds)).max() / rises.max()
    print(f"grid {gap:.3%}")
    assert gap < 0.005


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("biot", [1e-9, 1e-3, 1, 1e3, 1e9])
def test_a_slab_with_unequal_faces(axis, biot):
    length, k = BOX.size[axis], BOX.conductivity[axis]
    walls = [Wall()] * 6
    walls[2 * axis : 2 * axis + 2] = Wall(biot * k / length), Wall(3 * biot * k / length)
    solution = Solution(replace(BOX, walls=tuple(walls), ambient=0))
    summit = (0.5 + 1 / (3 * biot)) / (1 + 4 / (3 * biot))

    def exact(share):
        return BOX.power / BOX.volume * length**2 / k * (summit / biot + summit * share - share**2 / 2)

    for share in (0, 0.01, 0.4):
        assert solution.at(np.multiply(BOX.size, share)) == pytest.approx(exact(share), rel=1e-6)
    hottest, where = solution.hottest()
    assert hottest == pytest.approx(exact(summit), rel=1e-6)
    assert biot < 1e-3 or where[axis] == pytest.approx(summit * length, rel=1e-3)


@pytest.mark.parametrize("flow", [1e-4, 0.01, 10])
def test_a_ventilated_slab(flow):
    box = replace(BOX, walls=(Wall(), Wall(30), *[Wall()] * 4), flow=flow, inlet=10, ambient=0)
    m = np.sqrt(1170 * flow / box.volume / 0.8)
    for x in (0, 0.39, 0.4):
        shape = 1 - np.cosh(m * x) / (np.cosh(m * 0.4) + 0.8 * m / 30 * np.sinh(m * 0.4))
        assert Solution(box).at((x, 0, 0)) == pytest.approx((10 + 100 / (1170 * flow)) * shape, rel=1e-6)


def test_an_insulated_box_warms_as_one_lump():
    box, stored = replace(BOX, walls=(Wall(),) * 6), 2e5 * BOX.volume
    assert Solution(box, 0).hottest()[0] == 25
    assert Solution(box, 600).at(PLACES[1]) == pytest.approx(25 + 100 * 600 / stored)
    expected = 25 - 100 / 11.7 * np.expm1(-11.7 * 600 / stored)
    assert Solution(replace(box, flow=0.01), 600).mean == pytest.approx(expected)


@pytest.mark.parametrize("h", [1e-6, 10, 1e9])
@pytest.mark.parametrize("box", [BOX, VENTED], ids=["sealed", "vented"])
def test_energy_balances(box, h):
    box = with_outer_h(box, h)
    assert sum(Solution(box).losses().values()) == pytest.approx(100, rel=1e-6)
    for seconds in (5, 900):
        warming = (Solution(box, seconds + 0.001).mean - Solution(box, seconds - 0.001).mean) / 0.002
        lost = sum(Solution(box, seconds).losses().values())
        assert lost + warming * 2e5 * box.volume == pytest.approx(100, rel=1e-6)


def test_with_a_cold_inlet_the_hottest_point_is_a_corner():
    hottest, where = Solution(replace(BOX, flow=0.05, inlet=5)).hottest()
    assert hottest < 25
    assert where == pytest.approx((0.4, 0.3, 0.2))


def test_boards_that_span_the_cell_are_in_series_across_and_parallel_along():
    k, c = homogenise((0.1, 0.02, 0.1), (0.1, 0.002, 0.1), Material(20, 0.3, 2e6, k_y=10), STILL_AIR)
    assert k == pytest.approx((2 + 0.9 * 0.027, 1 / (0.1 / 0.3 + 0.9 / 0.027), 1 + 0.9 * 0.027))
    assert c == pytest.approx(2e5 + 0.9 * 1170)


def test_a_smaller_board_errs_on_the_low_side_of_the_grid_solver():
    block = Block("board", (0.05, 0.05), (0.09, 0.09), (0.009, 0.011), 20, 0.3)
    board = Board(
        "cell",
        (0.1, 0.1),
        (Layer("air", 0.02, 0.027, 0.027),),
        (Source("top", (0.05, 0.05), (0.1, 0.1), 1),),
        bottom=Face(temperature=0),
        blocks=(block,),
        ambient=0,
    )
    meshed = 0.02 / 0.01 / MeshSolver(nodes=4000).temperatures(board)[0]
    k, _ = homogenise((0.1, 0.1, 0.02), (0.09, 0.09, 0.002), Material(20, 0.3, None), STILL_AIR)
    assert 0.97 * meshed < k[2] < 1.005 * meshed


@pytest.mark.parametrize(("box", "limit", "seconds"), [(BOX, 60, None), (VENTED, 33, None), (BOX, 40, 900)])
def test_the_planned_cooling_just_holds_the_limit(box, limit, seconds):
    plan = plan_cooling(box, limit, seconds)
    for margin, holds in ((1, True), (0.98, False)):
        trials = [replace(box, flow=plan.flow * margin), replace(box, power=plan.power / margin)]
        trials += [with_outer_h(box, plan.h * margin)] if plan.h else []
        assert [Solution(trial, seconds).hottest()[0] <= limit for trial in trials] == [holds] * len(trials)
    assert (plan.h is None) == (plan.floor > limit)
    assert seconds or plan.h


def test_a_limit_below_the_room_and_the_inlet_cannot_be_held():
    plan = plan_cooling(VENTED, 17)
    assert (plan.held, plan.flow, plan.h, plan.power) == (False, None, None, None)
