"""The temperature all over one plane of a board, from any solver."""

import math
from dataclasses import dataclass, replace

import numpy as np

from model import poles
from model.arrays import Floats
from model.board import Board, Probe
from model.compile import AnySolver
from model.compiled import flow_share
from model.problem import Problem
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
    x, y = _lines(board, 0), _lines(board, 1)
    rows, columns = np.indices((len(y), len(x))).reshape(2, -1)
    # Neighbours go together, so that a solver that works in blocks meets few distinct coordinates in each.
    order = np.lexsort((columns, rows // _TILE))
    rows, columns, depth = rows[order], columns[order], plane_depths(board)[plane]
    nodes = tuple(Probe("", at, depth) for at in zip(x[columns].tolist(), y[rows].tolist(), strict=True))
    probed = replace(board, probes=nodes)
    if isinstance(solver, MeshSolver):
        rises = solver.temperatures(probed, fan, seconds) - board.ambient
    else:
        rises = _rises(Problem(probed, solver, _STRIPS), float(flow_share(board, fan)), seconds)
    temperatures = np.empty((len(y), len(x)))
    temperatures[rows, columns] = board.ambient + rises[len(board.sources) :]
    return Field(plane, x, y, temperatures)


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
    seconds = max(seconds, 4 * fit.time_constants[1]) if seconds else 0.0
    reached = -np.expm1(-np.minimum(seconds, 100 * fit.time_constants) / fit.time_constants)
    rises: Floats = reached @ fit.residues(solved, solved[0])[..., 0]
    return rises


def _lines(board: Board, axis: int) -> Floats:
    """Even lines, and others through the sources, so that a small one does not fall between them."""
    length = board.size[axis]
    wanted = math.sqrt(_NODES * length / board.size[1 - axis])
    count = round(min(max(wanted, _FEWEST_LINES), _NODES / _FEWEST_LINES))
    even = np.linspace(0, length, count)
    for shares in ((-1, -0.5, 0, 0.5, 1), (-0.5, 0, 0.5), (0,)):
        places = [s.at[axis] + share * s.size[axis] for s in board.sources for share in shares]
        own = np.unique(np.round(np.divide(places, length), 7).clip(0, 1)) * length
        if 0 < len(own) <= count:
            apart = abs(even[:, None] - own).min(axis=1) > 0.6 * even[1]
            return np.unique(np.concatenate([own, even[apart], [0, length]]))
    return even
