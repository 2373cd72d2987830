from dataclasses import replace

import numpy as np
import pytest

from model.board import Probe, Source
from model.compile import after_step, compile_steady
from model.field import solve_field
from model.files.board_file import load_board
from model.solvers.base import plane_depths
from model.solvers.fourier import FourierSolver
from tests.support.needs import ROOT

BENCH = ROOT / "config/examples/bench.board.yaml"


class OnlyTheProtocol:
    def __init__(self, terms):
        self.respond = FourierSolver(terms).respond


@pytest.mark.parametrize(
    ("name", "plane", "terms", "fan", "seconds"),
    [
        (BENCH, 0, None, None, None),
        (BENCH, 2, None, 900, 20),
        (BENCH, 3, (5, 3), 0, None),
        ("hybrid-circuit", 1, None, None, None),
    ],
)
def test_the_field_is_what_probes_there_read(name, plane, terms, fan, seconds):
    board, solver = load_board(name), OnlyTheProtocol(terms)
    field = solve_field(board, plane, solver, fan, seconds)
    assert (field.x[0], field.y[0], field.x[-1], field.y[-1]) == (0, 0, *board.size)
    rows, columns = np.random.default_rng(1).integers(field.temperatures.shape, size=(20, 2)).T
    places = zip(field.x[columns], field.y[rows], strict=True)
    probed = replace(board, probes=tuple(Probe("", at, plane_depths(board)[plane]) for at in places))
    if seconds is None:
        steady = compile_steady(probed, solver, fan)
        expected = steady.influence @ [s.power for s in board.sources]
        expected += steady.held + steady.inlet_weight * board.ambient
    else:
        expected = after_step(probed, seconds, solver, fan)
    rises = expected[-20:] - board.ambient
    assert field.temperatures[rows, columns] - board.ambient == pytest.approx(rises, abs=2e-3 * rises.max())


def test_a_tiny_part_does_not_fall_between_the_lines():
    board = replace(load_board(BENCH), sources=(Source("dot", (0.03333, 0.02111), (1e-4, 1e-4), 1.0),))
    field = solve_field(board, 0, FourierSolver())
    assert field.temperatures.max() > board.ambient + compile_steady(board).influence[0, 0]
