from dataclasses import replace

import numpy as np
import pytest

from model.board import Airflow, Area, Board, Face, Layer, Probe, Source
from model.files.board_file import load_board
from model.planning.coupling import Coupling, centre_rises
from model.planning.layout import plan_layout, with_places
from model.planning.placement import Rules
from model.planning.power import Impossible
from model.solvers.mesh.solver import MeshSolver
from tests.support.plans import is_legal, peak_rise

HYBRID = load_board("hybrid-circuit")
CLEARANCE = 0.2e-3
FLOOR = 12.7


def test_the_hybrid_circuit_comes_within_3_per_cent_of_its_floor():
    plan, rules, rng = plan_layout(HYBRID, CLEARANCE), Rules(HYBRID, CLEARANCE), np.random.default_rng(5)
    assert not is_legal(HYBRID, CLEARANCE)
    assert is_legal(plan.board, CLEARANCE)
    assert plan.floor - HYBRID.ambient == pytest.approx(FLOOR, abs=0.05)
    assert plan.after - HYBRID.ambient == pytest.approx(peak_rise(plan.board), abs=1e-3)
    assert peak_rise(plan.board, MeshSolver()) < 1.03 * FLOOR
    assert peak_rise(plan.board) < min(peak_rise(with_places(HYBRID, rules.random(rng))) for _ in range(50))


def test_fixed_parts_stay_and_keep_outs_stay_empty_and_a_seed_repeats():
    parts = tuple(replace(part, fixed=part.name == "U17") for part in HYBRID.sources[15:19])
    board = replace(HYBRID, sources=parts, keep_out=(Area((11e-3, 4e-3), (10e-3, 8e-3)),))
    planned = plan_layout(board, 1e-3, seed=3).board
    assert is_legal(planned, 1e-3)
    assert planned.sources[1] == parts[1]
    assert plan_layout(board, 1e-3, seed=3).board == planned


def test_parts_that_cannot_fit_are_told_why():
    with pytest.raises(Impossible, match=r"% of the plate\. Use less clearance"):
        plan_layout(HYBRID, 4e-3)


PAIR = tuple(Source(name, (x, 0.01), (8e-3, 8e-3), 1) for name, x in (("a", 0.01), ("b", 0.02)))
HELD_IN_HOT_AIR = Board(
    "held",
    (0.06, 0.04),
    (Layer("plate", 2e-3, 2, 2),),
    PAIR,
    top=Face(300),
    bottom=Face(temperature=20),
    ambient=70,
    airflow=Airflow("+x", 0.17),
)


@pytest.mark.parametrize("name", ["held", "avalon-nano-3s", "bitaxe-gamma"])
def test_the_search_sees_the_air_as_the_solver_does(name):
    board = HELD_IN_HOT_AIR if name == "held" else load_board(name)
    coupling, places = Coupling(board), Rules(board, 2e-3).random(np.random.default_rng(1))
    coupling.place(places)
    at_rest, rises = centre_rises(with_places(board, places))
    assert coupling.temperatures() == pytest.approx(at_rest + rises.sum(axis=1), abs=0.3)


def test_the_floor_holds_where_a_held_face_cools_the_air():
    plan = plan_layout(HELD_IN_HOT_AIR, 1e-3)
    assert plan.floor < plan.after < plan.floor + 1.5


def test_a_hot_spot_moves_with_its_die():
    core, hotspot, *others = plan_layout(load_board("gpu"), 1e-3).board.sources
    assert core.at != load_board("gpu").sources[0].at
    assert hotspot.at == pytest.approx(core.at)
    assert is_legal(replace(load_board("gpu"), sources=(core, *others)), 1e-3)


def test_a_heap_of_parts_is_moved_apart():
    heap = (*(replace(part, at=(0.01, 0.01)) for part in PAIR), Source("c", (0.01, 0.01), (2e-3, 2e-3), 0.1))
    assert is_legal(plan_layout(replace(HELD_IN_HOT_AIR, sources=heap), 1e-3).board, 1e-3)


def test_no_part_is_put_over_a_sensor():
    middle = Probe("sensor", (0.03, 0.02))
    part = Source("a", (0.008, 0.008), (0.016, 0.016), 1)
    board = Board("one", (0.06, 0.04), (Layer("plate", 2e-3, 50, 50),), (part,), (middle,), bottom=Face(200))
    (moved,) = plan_layout(board, 1e-3).board.sources
    assert 0.008 <= np.abs(np.subtract(moved.at, middle.at)).max() < 0.012
