"""From a board to its compiled model, with any solver."""

from functools import partial

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.compiled import CompiledModel, Lags, Steady, fan_levels, flow_share
from model.errors import InputError
from model.poles import AT_ONCE, COARSE, FINE, coarse_time_constants, fine_time_constants, fit_residues
from model.problem import Problem
from model.sharing import PowerSharing
from model.solvers.base import Solver
from model.solvers.fourier import FourierSolver
from model.transient import Transient

_STRIPS_IN_TIME = 24
"""How soon the air warms needs far fewer strips than how much it does."""


def compile_board(board: Board, solver: Solver | None = None) -> CompiledModel:
    """Solves the board at each of its fan levels, by the converged Fourier sum unless told otherwise."""
    problem, solver, shares = Problem(board), solver or FourierSolver(), fan_levels(board)
    levels = problem.steady_levels(solver, shares)
    coarse = Problem(board, _STRIPS_IN_TIME)
    lags = [_lags(coarse, solver, share, level) for share, level in zip(shares, levels, strict=True)]
    return CompiledModel(board, levels, Lags(*(np.array(arrays) for arrays in zip(*lags, strict=True))))


def compile_transient(
    board: Board, solver: Solver | None = None, fan: float | None = None, earliest: float = 0.1
) -> Transient:
    """The response to any power in each source at one fan speed, good from `earliest` seconds after
    a change.
    """
    if board.heat_capacity is None:
        layer = next(layer.name for layer in board.layers if not layer.heat_capacity)
        raise InputError(f"{board.name}: layer {layer!r} has no heat_capacity. Give it one, or a material.")
    problem, solver = Problem(board), solver or FourierSolver()
    steady = compile_steady(board, solver, fan)
    share, each_source = float(flow_share(board, fan)), np.eye(len(board.sources))
    mounts = _mounts(board)
    own_lags = np.array([[point.lag] for point in board.points])
    slowest = max(problem.slowest(solver, share, steady.influence - mounts), own_lags.max())
    time_constants = fine_time_constants(slowest, earliest)

    def response(rates: Floats) -> Floats:
        plate = problem.in_laplace(solver, share, rates, each_source)
        result: Floats = (plate + mounts) / (1 + rates[:, None, None] * own_lags)
        return result

    return Transient(
        board, steady, time_constants, fit_residues(response, steady.influence, time_constants, FINE)
    )


def compile_steady(board: Board, solver: Solver | None = None, fan: float | None = None) -> Steady:
    """The steady response at one fan speed."""
    return Problem(board).steady_levels(solver or FourierSolver(), [float(flow_share(board, fan))])[0]


def _mounts(board: Board) -> Floats:
    mounts: Floats = np.eye(len(board.points), len(board.sources)) * [s.mount for s in board.sources]
    return mounts


def _lags(problem: Problem, solver: Solver, share: float, steady: Steady) -> tuple[Floats, Floats]:
    """The time constants and residues of the plate at one fan level."""
    board = problem.board
    plate, rails = steady.influence - _mounts(board), PowerSharing(board).patterns
    if board.heat_capacity is None:
        return np.array([AT_ONCE]), (plate @ rails.T)[None]
    time_constants = coarse_time_constants(problem.slowest(solver, share, plate))
    response = partial(problem.in_laplace, solver, share, drives=rails)
    return time_constants, fit_residues(response, plate @ rails.T, time_constants, COARSE)
