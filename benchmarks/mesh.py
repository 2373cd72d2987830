"""The grid and finite-element solvers at their default settings, against the converged Fourier sum."""

import time

import numpy as np

from model.board import Board
from model.compile import temperatures
from model.files.board_file import load_board
from model.solvers.fourier import FourierSolver
from model.solvers.mesh.solver import MeshSolver
from tests.support.plates import random_board, small_board

METHODS = ("grid", "fem")


def gap(board: Board, solver: MeshSolver) -> float:
    exact = temperatures(board, FourierSolver())
    return float(np.abs(temperatures(board, solver) - exact).max() / (exact.max() - board.ambient))


def report() -> str:
    cases = {
        "24 random stacks, the worst": [random_board(seed) for seed in range(24)],
        **{f"`{name}`": [load_board(name)] for name in ("hybrid-circuit", "hashboard", "gpu")},
        **{name: [peer_board(name)] for name in ("ev6", "hashboard")},
    }
    lines = ["| board | grid | finite elements |", "|---|---|---|"]
    for name, boards in cases.items():
        label = name if name[0] in "`2" else f"The {name} case of 3D-ICE"
        lines.append(
            f"| {label} | "
            f"{' | '.join(f'{max(gap(each, MeshSolver(m)) for each in boards):.2%}' for m in METHODS)} |"
        )
    errors = [[gap(small_board(), MeshSolver(m, refine, nodes=3000)) for refine in (2, 4)] for m in METHODS]
    return "\n".join(
        [
            *lines,
            "| Order of convergence (2 in theory) | "
            f"{' | '.join(f'{np.log2(a / b):.2f}' for a, b in errors)} |",
        ]
    )


if __name__ == "__main__":
    print(report())
