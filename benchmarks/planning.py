"""How good planned layouts and sensors are."""

import time
from dataclasses import replace

import numpy as np

from model.files.board_file import load_board
from model.planning.layout import plan_layout, with_places
from model.planning.placement import Rules
from model.solvers.mesh.solver import MeshSolver
from tests.support.plans import is_legal, peak_rise, sensor_errors

CLEARANCE = 0.2e-3
SEEDS = 5


def layout_report() -> str:
    board, rng = load_board("hybrid-circuit"), np.random.default_rng(0)
    started = time.process_time()
    plans = [plan_layout(board, CLEARANCE, seed).board for seed in range(SEEDS)]
    seconds = (time.process_time() - started) / SEEDS
    if not all(is_legal(plan, CLEARANCE) for plan in plans):
        raise SystemExit("A planned layout is not legal.")
    worst, rules = max(plans, key=peak_rise), Rules(board, CLEARANCE)
    middle = tuple(np.divide(board.size, 2))
    alone = (replace(board, sources=(replace(part, at=middle),)) for part in board.sources)
    layouts = {
        "As published": board,
        "The best of 1,000 random legal layouts": min(
            (with_places(board, rules.random(rng)) for _ in range(1000)), key=peak_rise
        ),
        f"Planned, the worst of {SEEDS} seeds, {seconds:.0f} s each": worst,
        "The floor: the hottest part alone": max(alone, key=peak_rise),
    }
    rows = [
        f"| {name} | {peak_rise(each):.3f} K | {peak_rise(each, MeshSolver()):.3f} K |"
        for name, each in layouts.items()
    ]
    head = "| `hybrid-circuit`, clearance 0.2 mm | peak rise at the centres | by the grid solver |"
    return "\n".join([head, "|---|---|---|", *rows])


def sensors_report() -> str:
    rows = ["| simulated, 4 sensors | planned | corners | random |", "|---|---|---|---|"]
    for name in ("hashboard", "antminer-s19-pro", "antminer-s9", "avalon-1246", "whatsminer-m50s"):
        errors = sensor_errors(load_board(name), units=300, sets=20)
        rows.append(f"| `{name}` | {' | '.join(f'{error:.2f} K' for error in errors)} |")
    return "\n".join(rows)
