"""Choosing a solver from the command line, and its result at every point."""

import math
from dataclasses import replace

import click
import numpy as np

from agent.cli.extras import require_extra
from agent.cli.progress import slow_progress
from agent.cli.solve_table import Result
from model.board import Board, Probe
from model.compile import AnySolver, temperatures
from model.errors import InputError
from model.solvers.base import plane_depths
from model.solvers.choice import beyond_fourier
from model.solvers.fourier import FourierSolver
from model.solvers.mesh.solver import MeshSolver

refine_option = click.option(
    "--refine",
    type=click.IntRange(1, 8),
    default=1,
    metavar="N",
    help="Split each cell of a mesh into N each way.",
)


def solver_named(
    name: str | None,
    board: Board,
    *,
    terms: tuple[int, int] | None = None,
    refine: int = 1,
    step: float | None = None,
    explicit: bool = False,
) -> AnySolver:
    name = name or ("grid" if beyond_fourier(board) and not terms else "fourier")
    if name == "fourier":
        if refine > 1 or step or explicit:
            raise InputError(
                "--refine, --step and --explicit are for a mesh. Add --solver grid, or leave them out."
            )
        return FourierSolver(terms)
    if terms:
        raise InputError(f"--terms is for the Fourier solver, not {name}. Leave one of them out.")
    if name == "fem":
        require_extra("skfem", "fem")
    return MeshSolver("fem" if name == "fem" else "grid", refine, None, step, explicit, slow_progress(name))


def results_of(board: Board, solver: AnySolver, rpm: float | None, seconds: float | None) -> list[Result]:
    planes = plane_depths(board)
    centres = tuple(
        Probe(
            s.name, s.at, planes[s.plane] + s.thickness / 2, offset=s.offset, lag=s.lag, coupling=s.coupling
        )
        for s in board.sources
    )
    probed = replace(board, probes=board.probes + centres)
    mounts = np.array([source.power * source.mount for source in board.sources], float)
    solved = temperatures(probed, solver, rpm, seconds)
    if seconds is not None:
        mounts *= [-math.expm1(-seconds / s.lag) if s.lag else seconds > 0 for s in board.sources]
    means, under_centres = np.split(solved, [len(board.points)])
    middles = np.append(under_centres + mounts, means[len(board.sources) :])
    return [
        Result(point, float(mean), float(centre), board.limits_of(point))
        for point, mean, centre in zip(board.points, means, middles, strict=True)
    ]
