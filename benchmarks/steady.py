"""The steady matrix and its evaluation, each against a baseline in the same run. Exits 1 on a miss."""

import sys
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.timing import best_seconds
from model import cache
from model.arrays import Floats
from model.board import Airflow, Board, Face, Layer, Source
from model.compile import compile_board
from model.files.board_file import load_board
from model.solvers.base import Cooling, Patches
from model.solvers.fourier import FourierSolver

ACCURACY = 1e-5
HASHBOARD = Board(
    "hashboard",
    (0.3, 0.15),
    (
        Layer("copper", 70e-6, 390, 390, 3.45e6),
        Layer("dielectric", 100e-6, 2, 2, 2e6),
        Layer("core", 1.6e-3, 140, 140, 2.4e6),
        Layer("sink base", 3e-3, 200, 200, 2.43e6),
    ),
    tuple(
        Source(
            f"chip{18 * row + column + 1}", (0.014 + 0.016 * column, 0.016 + 0.02 * row), (0.008, 0.008), 8.5
        )
        for row in range(7)
        for column in range(18)
    ),
    bottom=Face(800),
)


def steady_matrix(terms: tuple[int, int] | None = None) -> Floats:
    chips = Patches.of(HASHBOARD, HASHBOARD.sources)
    return FourierSolver(terms).respond(HASHBOARD, chips, chips, [Cooling.of(HASHBOARD)])[0].rise


def judge(label: str, ratio: float, met: bool, target: str) -> bool:
    print(f"  {label}: {ratio:.2f} times ({target}: {'met' if met else 'MISSED'})")
    return met


def time_matrix() -> bool:
    # The plain sum's tail falls as 1/N², so two long sums extrapolate to the limit.
    exact = (4 * steady_matrix((9600, 4800)) - steady_matrix((4800, 2400))) / 3

    def error(terms: tuple[int, int] | None) -> float:
        return float(abs(steady_matrix(terms) - exact).max() / exact.max())

    terms = next((n, n // 2) for n in range(1000, 4800, 50) if error((n, n // 2)) <= ACCURACY)
    converged, plain = best_seconds(steady_matrix, lambda: steady_matrix(terms))
    print("Steady matrix, 126 chips")
    print(f"  converged sum: {converged * 1e3:.1f} ms, error {error(None):.1e}")
    print(f"  plain sum, {terms[0]} x {terms[1]} terms: {plain * 1e3:.0f} ms, error {error(terms):.1e}")
    return judge(
        "faster", plain / converged, plain >= 15 * converged and error(None) <= ACCURACY, "at least 15"
    )


def time_evaluation() -> bool:
    board = replace(HASHBOARD, airflow=Airflow("+x", 50, fan_speed=5000))
    model = compile_board(board)
    matrix = np.array(model.at(4000).influence)
    batch = np.random.default_rng(0).uniform(8, 9, (10_000, len(board.sources)))
    powers = batch[0]
    one, bare_one, many, bare_many = best_seconds(
        lambda: model.temperatures(powers, 30.0, 4000.0),
        lambda: matrix @ powers,
        lambda: model.temperatures(batch, 30.0, 4000.0),
        lambda: batch @ matrix.T,
    )
    print(f"One evaluation: {one * 1e6:.1f} µs, bare product {bare_one * 1e6:.1f} µs")
    met = judge("takes", one / bare_one, one <= 3 * bare_one, "at most 3")
    print(f"Batch of {len(batch)}: {many * 1e3:.1f} ms, bare product {bare_many * 1e3:.1f} ms")
    met &= judge("takes", many / bare_many, many <= 1.3 * bare_many, "at most 1.3")

    data = cache.to_bytes(model)
    compiling, loading, two_speeds = best_seconds(
        lambda: compile_board(board),
        lambda: cache.from_bytes(board, data),
        lambda: (model.at(3000), model.at(4000)),
        rounds=3,
    )
    print(f"With airflow, {len(model.fan_levels)} fan levels, {len(data) / 2**20:.1f} MiB")
    print(f"  compiling: {compiling * 1e3:.0f} ms; from cached bytes: {loading * 1e3:.1f} ms")
    print(f"  a new fan speed: {two_speeds / 2 * 1e3:.2f} ms")
    for name in ("hashboard", "gpu"):
        (seconds,) = best_seconds(partial(compile_board, load_board(name)), rounds=3)
        print(f"Compiling {name}: {seconds * 1e3:.0f} ms")
    return met


if __name__ == "__main__":
    sys.exit(0 if all([time_matrix(), time_evaluation()]) else 1)
