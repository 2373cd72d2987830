from dataclasses import replace

import numpy as np
import pytest

from model.board import Airflow, Board, Face, Layer, Probe, Source
from model.compile import temperatures
from model.errors import InputError
from model.files.board_file import load_board
from model.planning.coupling import Coupling
from model.problem import Problem
from model.solvers.fourier import FourierSolver
from model.solvers.mesh.solver import MeshSolver
from tests.support.plates import small_board

FLOWS = (1.0, 3.0, 2.0, 0.5)


@pytest.mark.parametrize("direction", ["+x", "-x", "+y", "-y"])
def test_each_channel_of_a_plate_that_spreads_no_heat_has_its_own_balance(direction):
    flux, h, rate, side = 2000, 400, 3, 0.1
    along, channel = (each.ravel() for each in np.meshgrid((np.array([3, 28]) + 0.5) / 32, range(4)))
    places = np.column_stack([along if direction[0] == "+" else 1 - along, (channel + 0.5) / 4]) * side
    board = Board(
        "foil",
        (side, side),
        (Layer("foil", 1e-4, 1e-3, 100),),
        (Source("all", (side / 2, side / 2), (side, side), flux * side**2),),
        tuple(Probe("p", tuple(at if direction[1] == "x" else at[::-1]), 1e-4) for at in places),
        bottom=Face(h),
        ambient=0,
        airflow=Airflow(direction, rate, across=FLOWS),
    )
    flow = np.array(FLOWS)[channel] / np.mean(FLOWS)
    expected = flux / (h * flow**0.6) + flux * side**2 * along / (rate * flow)
    assert temperatures(board, FourierSolver())[1:] == pytest.approx(expected, rel=3e-3)


def test_the_series_converges_on_the_grid_in_what_uneven_air_changes():
    even = small_board(top=Face(100), airflow=Airflow("+x", 0.5))
    # The series takes the air and h as even over each strip, so the strips must be short and narrow.
    uneven = replace(even, airflow=replace(even.airflow, across=tuple(np.repeat(FLOWS, 2))))
    (fine,) = Problem(uneven, FourierSolver(), strips=512).steady_levels([1.0])
    series = fine.influence @ [source.power for source in even.sources] - temperatures(even, FourierSolver())
    grid = temperatures(uneven, MeshSolver()) - temperatures(even, MeshSolver())
    assert abs(series).max() > 0.5
    assert series == pytest.approx(grid, abs=0.05 * abs(grid).max())


def test_a_file_gives_the_channels_and_none_may_be_shut(tmp_path):
    path = tmp_path / "board.yaml"
    path.write_text("format: 1\nextends: hashboard\nairflow: {across: [120 %, 0.8]}")
    board = load_board(path)
    assert board.airflow.across == pytest.approx((1.2, 0.8))
    with pytest.raises(InputError, match="varies across the board"):
        Coupling(board)
    path.write_text("format: 1\nextends: hashboard\nairflow: {across: [1, 0]}")
    with pytest.raises(InputError, match="across"):
        load_board(path)
