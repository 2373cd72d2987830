from dataclasses import replace

import numpy as np
import pytest

from model.board import Area
from model.files.board_file import load_board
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
