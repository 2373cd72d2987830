"""The grid and finite-element solvers at their default settings, against the converged Fourier sum.

./dev bench mesh PATH   times the grid beside that 3D-ICE-Emulator
"""

import sys
import time
from pathlib import Path

import numpy as np

from benchmarks import scenarios
from benchmarks.steady import HASHBOARD
from benchmarks.stepping import run_3d_ice
from model.board import Board
from model.compile import temperatures
from model.files.board_file import load_board
from model.solvers.fourier import FourierSolver
from model.solvers.mesh.solver import MeshSolver
from tests.support.needs import ROOT
from tests.support.plates import random_board, small_board
from tests.support.steps import peer_board

METHODS = ("grid", "fem")


def gap(board: Board, solver: MeshSolver) -> float:
    exact = temperatures(board, FourierSolver())
    return float(np.abs(temperatures(board, solver) - exact).max() / (exact.max() - board.ambient))


def report() -> str:
    cases = {
        "24 random stacks, the worst": [random_board(seed) for seed in range(24)],
        **{f"`{name}`": [load_board(name)] for name in ("hybrid-circuit", "hashboard", "gpu")},
        **{
            name: [peer_board(ROOT.parent / "shared/reference/peers" / name)] for name in ("ev6", "hashboard")
        },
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


def scenarios_report() -> str:
    return scenarios.report(MeshSolver(nodes=30_000))


def race(binary: Path) -> None:
    exact, began = temperatures(HASHBOARD, FourierSolver()), time.process_time()
    error = np.abs(temperatures(HASHBOARD, MeshSolver()) - exact).max()
    ours = time.process_time() - began
    print(f"grid: {ours:.2f} s, worst error {error:.3f} K")
    for cells in (128, 256):
        theirs, rises = run_3d_ice(binary.resolve(), None, cells)
        error = np.abs(rises[-1] + HASHBOARD.ambient - exact).max()
        print(
            f"3D-ICE, {cells} x {cells} x 4: {theirs:.2f} s ({theirs / ours:.1f} times), worst error "
            f"{error:.3f} K"
        )


if __name__ == "__main__":
    race(Path(sys.argv[1])) if sys.argv[1:] else print(report())
