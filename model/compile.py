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
from model.solvers.choice import beyond_fourier
from model.solvers.fourier import FourierSolver
from model.solvers.mesh.reduced import ReducedProblem
from model.solvers.mesh.solver import MeshSolver
from model.transient import Transient

_STRIPS_IN_TIME = 24
"""How soon the air warms needs far fewer strips than how much it does."""
AnySolver = Solver | MeshSolver


def default_solver(board: Board) -> AnySolver:
    return MeshSolver() if beyond_fourier(board) else FourierSolver()


def pose(board: Board, solver: AnySolver | None) -> Problem | ReducedProblem:
    solver = solver or default_solver(board)
    return solver.problem(board) if isinstance(solver, MeshSolver) else Problem(board, solver)


def in_time(problem: Problem | ReducedProblem) -> Problem | ReducedProblem:
    """The same problem, only as fine as its lags need."""
    return (
        Problem(problem.board, problem.solver, _STRIPS_IN_TIME) if isinstance(problem, Problem) else problem
    )


def compile_board(board: Board, solver: AnySolver | None = None) -> CompiledModel:
    """Solves the board at each of its fan levels: by the converged Fourier sum, or on a grid if it must."""
    problem, shares = pose(board, solver), fan_levels(board)
    levels = problem.steady_levels(shares)
    return CompiledModel(board, levels, _lags(in_time(problem), shares, levels))


def compile_transient(
    board: Board, solver: AnySolver | None = None, fan: float | None = None, earliest: float = 0.1
) -> Transient:
    """The response to any power in each source at one fan speed, good from `earliest` s after a change."""
    problem = pose(board, solver)
    time_constants, residues = _fine_lags(problem, fan, earliest)
    return Transient(
        board, problem.steady_levels([float(flow_share(board, fan))])[0], time_constants, residues[..., 2:]
    )


def after_step(
    board: Board, seconds: float, solver: AnySolver | None = None, fan: float | None = None
) -> Floats:
    """°C at every point. Until time 0 all is at ambient; then the powers and the held faces set in."""
    powers = np.array([[source.power for source in board.sources]])
    time_constants, residues = _fine_lags(pose(board, solver), fan, min(seconds, 0.1), powers)
    temperatures: Floats = poles.step_response(time_constants, seconds) @ (residues @ [1, board.ambient, 1])
    temperatures += [board.ambient + point.offset for point in board.points]
    return temperatures


def compile_steady(board: Board, solver: AnySolver | None = None, fan: float | None = None) -> Steady:
    """The steady response at one fan speed."""
    return pose(board, solver).steady_levels([float(flow_share(board, fan))])[0]


def temperatures(
    board: Board, solver: AnySolver, fan: float | None = None, seconds: float | None = None
) -> Floats:
    """°C at every point at the nominal powers, settled or after a step. Nothing is linearised for this."""
    if isinstance(solver, MeshSolver):
        if seconds is not None:
            require_heat_capacity(board)
        return solver.temperatures(board, fan, seconds)
    if seconds is not None:
        return after_step(board, seconds, solver, fan)
    steady = compile_steady(board, solver, fan)
    rise: Floats = steady.influence @ [source.power for source in board.sources]
    return rise + steady.held + steady.inlet_weight * board.ambient


def require_heat_capacity(board: Board) -> None:
    lacking = [f"layer {layer.name!r}" for layer in board.layers if not layer.heat_capacity]
    lacking += [
        f"block {block.name!r}" for block in board.blocks if block.k_through and not block.heat_capacity
    ]
    if lacking:
        raise InputError(f"{board.name}: {lacking[0]} has no heat_capacity. Give it one, or a material.")


def _mounts(board: Board) -> Floats:
    mounts: Floats = np.eye(len(board.points), len(board.sources)) * [s.mount for s in board.sources]
    return mounts


def _fine_lags(
    problem: Problem | ReducedProblem, fan: float | None, earliest: float, drives: Floats | None = None
) -> tuple[Floats, Floats]:
    """Time constants, and residues in the columns of `Problem.in_laplace`, with mounts and own lags."""
    board = problem.board
    require_heat_capacity(board)
    share = float(flow_share(board, fan))
    own_lags = np.array([[point.lag] for point in board.points])
    fit = poles.fine_fit(max(problem.longest_lag(share), own_lags.max()), earliest)
    (responses,) = problem.in_laplace([share], fit.rates[None], drives)
    responses[..., 2:] += _mounts(board) if drives is None else _mounts(board) @ drives.T
    responses /= 1 + fit.rates[:, None, None] * own_lags
    return fit.time_constants, fit.residues(responses, responses[0])


def _lags(problem: Problem | ReducedProblem, shares: Sequence[float], levels: Sequence[Steady]) -> Lags:
    """The levels go to the solver together, since most of its work is on the geometry that they share."""
    board = problem.board
    rails, mounts = PowerSharing(board).patterns, _mounts(board)
    plates = np.array([(level.influence - mounts) @ rails.T for level in levels])
    if board.heat_capacity is None:
        return Lags(np.full((len(levels), 1), poles.AT_ONCE), plates[:, None])

    def responses(rates: list[Floats]) -> Floats:
        return problem.in_laplace(shares, np.array(rates), rails)[..., 2:]

    bounds = [problem.longest_lag(share) for share in shares]
    moments = responses([poles.moment_rates(longest) for longest in bounds]).sum(axis=3)
    fits = list(map(poles.coarse_fit, map(poles.slowest_time_constant, moments, bounds), bounds))
    residues = list(map(poles.Fit.residues, fits, responses([fit.rates for fit in fits]), plates))
    return Lags(np.array([fit.time_constants for fit in fits]), np.array(residues))
