"""From a board to its compiled model, with any solver."""

from collections.abc import Sequence

import numpy as np

from model import poles
from model.arrays import Floats
from model.board import Board
from model.compiled import CompiledModel, Lags, Steady, fan_levels, flow_share
from model.errors import InputError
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
    return CompiledModel(board, levels, _lags(Problem(board, _STRIPS_IN_TIME), solver, shares, levels))


def compile_transient(
    board: Board, solver: Solver | None = None, fan: float | None = None, earliest: float = 0.1
) -> Transient:
    """The response to any power in each source at one fan speed, good from `earliest` s after a change."""
    time_constants, residues = _fine_lags(board, solver, fan, earliest)
    return Transient(board, compile_steady(board, solver, fan), time_constants, residues[..., 2:])


def after_step(
    board: Board, seconds: float, solver: Solver | None = None, fan: float | None = None
) -> Floats:
    """°C at every point. Until time 0 all is at ambient; then the powers and the held faces set in."""
    powers = np.array([[source.power for source in board.sources]])
    time_constants, residues = _fine_lags(board, solver, fan, min(seconds, 0.1), powers)
    # The lags reach down to 1e-12 of the slowest. Before they hold, the board has barely begun to warm.
    seconds = max(seconds, 4 * time_constants[1]) if seconds else 0.0
    reached = -np.expm1(-np.minimum(seconds, 100 * time_constants) / time_constants)
    temperatures: Floats = reached @ (residues @ [1, board.ambient, 1])
    temperatures += [board.ambient + point.offset for point in board.points]
    return temperatures


def compile_steady(board: Board, solver: Solver | None = None, fan: float | None = None) -> Steady:
    """The steady response at one fan speed."""
    return Problem(board).steady_levels(solver or FourierSolver(), [float(flow_share(board, fan))])[0]


def _mounts(board: Board) -> Floats:
    mounts: Floats = np.eye(len(board.points), len(board.sources)) * [s.mount for s in board.sources]
    return mounts


def _fine_lags(
    board: Board, solver: Solver | None, fan: float | None, earliest: float, drives: Floats | None = None
) -> tuple[Floats, Floats]:
    """Time constants, and residues in the columns of `Problem.in_laplace`, with mounts and own lags."""
    if board.heat_capacity is None:
        layer = next(layer.name for layer in board.layers if not layer.heat_capacity)
        raise InputError(f"{board.name}: layer {layer!r} has no heat_capacity. Give it one, or a material.")
    problem, share = Problem(board), float(flow_share(board, fan))
    own_lags = np.array([[point.lag] for point in board.points])
    fit = poles.fine_fit(max(problem.longest_lag(share), own_lags.max()), earliest)
    (responses,) = problem.in_laplace(solver or FourierSolver(), [share], fit.rates[None], drives)
    responses[..., 2:] += _mounts(board) if drives is None else _mounts(board) @ drives.T
    responses /= 1 + fit.rates[:, None, None] * own_lags
    return fit.time_constants, fit.residues(responses, responses[0])


def _lags(problem: Problem, solver: Solver, shares: Sequence[float], levels: Sequence[Steady]) -> Lags:
    """The levels go to the solver together, since most of its work is on the geometry that they share."""
    board = problem.board
    rails, mounts = PowerSharing(board).patterns, _mounts(board)
    plates = np.array([(level.influence - mounts) @ rails.T for level in levels])
    if board.heat_capacity is None:
        return Lags(np.full((len(levels), 1), poles.AT_ONCE), plates[:, None])

    def responses(rates: list[Floats]) -> Floats:
        return problem.in_laplace(solver, shares, np.array(rates), rails)[..., 2:]

    bounds = [problem.longest_lag(share) for share in shares]
    moments = responses([poles.moment_rates(longest) for longest in bounds]).sum(axis=3)
    fits = list(map(poles.coarse_fit, map(poles.slowest_time_constant, moments, bounds), bounds))
    residues = list(map(poles.Fit.residues, fits, responses([fit.rates for fit in fits]), plates))
    return Lags(np.array([fit.time_constants for fit in fits]), np.array(residues))
