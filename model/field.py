"""The temperature all over one plane of a board, from any solver."""

import math
from dataclasses import dataclass, replace

import numpy as np

from model import poles
from model.arrays import Floats, Indices
from model.board import Board, Probe
from model.compile import AnySolver, in_time, pose
from model.compiled import fan_levels, flow_share
from model.compiled_field import CompiledField
from model.problem import Problem
from model.sharing import PowerSharing
from model.solvers.base import plane_depths
from model.solvers.mesh.solver import MeshSolver

_NODES = 6000
_FEWEST_LINES = 12
_STRIPS = 32
_TILE = 8


@dataclass(frozen=True, eq=False)
class Field:
    plane: int
    """Counted as a source's is."""
    x: Floats
    y: Floats
    temperatures: Floats
    """[y, x] in °C. It is the plate's: no mount, offset or lag of a part is in it. NaN in a cut-out."""


def solve_field(
    board: Board, plane: int, solver: AnySolver, fan: float | None = None, seconds: float | None = None
) -> Field:
    """Settled, or `seconds` after a step from ambient."""
    x, y, rows, columns, probed = _probed(board, plane)
    if isinstance(solver, MeshSolver):
        rises = solver.temperatures(probed, fan, seconds) - board.ambient
    else:
        rises = _rises(Problem(probed, solver, _STRIPS), float(flow_share(board, fan)), seconds)
    temperatures = np.empty((len(y), len(x)))
    temperatures[rows, columns] = board.ambient + rises[len(board.sources) :]
    return Field(plane, x, y, temperatures)


def compile_field(board: Board, time_constants: Floats) -> CompiledField:
    """On the busiest plane, with the `time_constants` of the board's model, whose state drives it."""
    x, y, rows, columns, probed = _probed(board, board.busiest_plane)
    nodes = len(board.sources) + np.argsort(rows * len(x) + columns)
    problem, shares, rails = pose(probed, None), fan_levels(board), PowerSharing(board).patterns
    steady = problem.in_laplace(shares, np.zeros((len(shares), 1)), rails)[:, 0, nodes]
    influence = problem.in_laplace([1.0], np.zeros((1, 1)))[0, 0, nodes, 2:]
    if board.blocks:
        steady[:, MeshSolver().system(probed, compiling=True).in_cutout[nodes], 0] = np.nan
    residues = steady[:, None, :, 2:]
    if board.heat_capacity:
        problem = in_time(problem)
        fits = list(map(poles.coarse_fit, time_constants[:, -1], map(problem.longest_lag, shares)))
        responses = problem.in_laplace(shares, np.array([fit.rates for fit in fits]), rails)[:, :, nodes, 2:]
        residues = np.array(list(map(poles.Fit.residues, fits, responses, steady[..., 2:])))
    residues, influence = (
        each.astype("f4", order="C") for each in (residues.transpose(1, 0, 3, 2), influence.T)
    )
    return CompiledField(x, y, steady[..., 0], 1 + steady[..., 1], residues, influence)


def _probed(board: Board, plane: int) -> tuple[Floats, Floats, Indices, Indices, Board]:
    """The lines of a grid, each node's row and column, and the board with a probe at each node."""
    x, y = _lines(board, 0), _lines(board, 1)
    rows, columns = np.indices((len(y), len(x))).reshape(2, -1)
    # Neighbours go together, so that a solver that works in blocks meets few distinct coordinates in each.
    order = np.lexsort((columns, rows // _TILE))
    rows, columns, depth = rows[order], columns[order], plane_depths(board)[plane]
    nodes = tuple(Probe("", at, depth) for at in zip(x[columns].tolist(), y[rows].tolist(), strict=True))
    return x, y, rows, columns, replace(board, probes=nodes)


def _rises(problem: Problem, share: float, seconds: float | None) -> Floats:
    board = problem.board
    powers = np.array([[source.power for source in board.sources]])

    def responses(rates: Floats) -> Floats:
        columns: Floats = problem.in_laplace([share], rates[None], powers)[0]
        summed: Floats = columns @ np.array([[1.0], [board.ambient], [1.0]])
        return summed

    if seconds is None:
        return responses(np.zeros(1))[0, :, 0]
    fit = poles.fine_fit(problem.longest_lag(share), min(seconds, 0.1))
    solved = responses(fit.rates)
    rises: Floats = poles.step_response(fit.time_constants, seconds) @ fit.residues(solved, solved[0])[..., 0]
    return rises


def _lines(board: Board, axis: int) -> Floats:
    """Even lines, and others through the sources and probes, so that none falls between them."""
    length = board.size[axis]
    wanted = math.sqrt(_NODES * length / board.size[1 - axis])
    count = round(min(max(wanted, _FEWEST_LINES), _NODES / _FEWEST_LINES))
    even = np.linspace(0, length, count)
    for shares in ((-1, -0.5, 0, 0.5, 1), (-0.5, 0, 0.5), (0,)):
        places = [s.at[axis] + share * s.size[axis] for s in board.sources for share in shares]
        places += [probe.at[axis] for probe in board.probes]
        own = np.unique(np.round(np.divide(places, length), 7).clip(0, 1)) * length
        if 0 < len(own) <= count:
            apart = abs(even[:, None] - own).min(axis=1) > 0.6 * even[1]
            return np.unique(np.concatenate([own, even[apart], [0, length]]))
    return even
