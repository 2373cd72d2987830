"""One time step of 126 chips, beside bare numpy and 3D-ICE. Exits 1 on a miss.

./dev bench stepping [PATH of 3D-ICE-Emulator]
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import numpy as np

from benchmarks.steady import HASHBOARD, judge
from benchmarks.timing import best_seconds
from model.arrays import Floats
from model.compile import compile_transient
from tests.support.histories import step_rises

STEP = 0.1
CELLS = 64
STEPS_A_SECOND = round(1 / STEP)
CHECKED = np.array([1, 2, 5, 10, 20, 60])
POWERS = np.array([source.power for source in HASHBOARD.sources])


def stack_file(cells: int, steady: bool) -> str:
    """In µm and K. 3D-ICE lists layers from the cooled face, and gives each one node."""
    solver, when = ("steady", "final") if steady else (f"transient step {STEP}, slot 1.0", "slot")
    layers = list(enumerate(HASHBOARD.layers))
    length, width = (side * 1e6 for side in HASHBOARD.size)
    return "\n".join(
        [
            *(
                f"material M{i}: thermal conductivity {layer.k_plane * 1e-6:e};"
                f" volumetric heat capacity {layer.heat_capacity * 1e-18:e};"
                for i, layer in layers
            ),
            f"top heat sink: heat transfer coefficient {HASHBOARD.bottom.h * 1e-12:e}; temperature 300;",
            f"dimensions: chip length {length}, width {width};",
            f"cell length {length / cells}, width {width / cells};",
            "die PLATE:",
            *(f"{'layer' if i else 'source'} {layer.thickness * 1e6:g} M{i};" for i, layer in layers[::-1]),
            'stack: die BOARD PLATE floorplan "chips.flp";',
            f"solver: {solver}; initial temperature 300; numofcores 1;",
            f'output: Tflp(BOARD, "means.txt", average, {when});\n',
        ]
    )


def floorplan(seconds: int) -> str:
    entries = []
    for chip in HASHBOARD.sources:
        (x, y), (a, b) = np.multiply(chip.at, 1e6), np.multiply(chip.size, 1e6)
        entries.append(
            f"{chip.name}: position {x - a / 2:.0f}, {y - b / 2:.0f}; dimension {a:.0f}, {b:.0f};"
            f" power values {', '.join([str(chip.power)] * seconds)};\n"
        )
    return "".join(entries)


def run_3d_ice(binary: Path, seconds: int | None, cells: int = CELLS) -> tuple[float, Floats]:
    """Its CPU time, and the chips' rises at each second, or else settled."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "board.stk").write_text(stack_file(cells, seconds is None))
        Path(folder, "chips.flp").write_text(floorplan(seconds or 1))
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        run = subprocess.run(
            [binary, "board.stk"],
            cwd=folder,
            env=os.environ | {"OMP_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
        )
        spent = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        if run.returncode or not Path(folder, "means.txt").exists():
            raise click.ClickException(f"{binary} did not run as 3D-ICE 4 does:\n{run.stderr[-500:]}")
        return spent, np.loadtxt(Path(folder, "means.txt"), comments="%", ndmin=2)[:, 1:] - 300


def step_of_3d_ice(binary: Path) -> tuple[float, Floats]:
    """A short run is taken from a long one, which leaves out reading and factorising."""
    (long, rises), (short, _) = run_3d_ice(binary, CHECKED[-1]), run_3d_ice(binary, 1)
    return (long - short) / ((CHECKED[-1] - 1) * STEPS_A_SECOND), rises[CHECKED - 1]


@click.command(help=__doc__)
@click.argument(
    "binary",
    required=False,
    type=click.Path(exists=True, dir_okay=False, executable=True, resolve_path=True, path_type=Path),
)
def main(binary: Path | None) -> None:
    transient = compile_transient(HASHBOARD, earliest=STEP)
    history = np.array([transient.step(POWERS, STEP) for _ in range(CHECKED[-1] * STEPS_A_SECOND)])
    exact, _ = step_rises(HASHBOARD, CHECKED, terms=200)
    error = abs(history[CHECKED * STEPS_A_SECOND - 1] - HASHBOARD.ambient - exact).max()

    update, matrix = transient.update, transient.matrix
    lags, mixed = np.ones((update.shape[1], len(POWERS))), np.ones(matrix.shape[1], matrix.dtype)
    rounds = []
    for _ in range(3):
        times = best_seconds(lambda: transient.step(POWERS, STEP), lambda: (update @ lags, matrix @ mixed))
        their_step, their_rises = step_of_3d_ice(binary) if binary else (np.nan, exact)
        rounds.append([*times, their_step])
    step, bare, their_step = np.min(rounds, axis=0)

    print(f"One step of {STEP} s: {step * 1e6:.1f} µs, worst error {error:.4f} K of {exact.max():.1f} K")
    print(f"Bare products, {update.shape} and {matrix.shape}: {bare * 1e6:.1f} µs")
    met = judge("takes", step / bare, step <= 3 * bare, "at most 3")
    if binary:
        their_error, ratio = abs(their_rises - exact).max(), their_step / step
        print(f"3D-ICE, {CELLS} x {CELLS} x 4: {their_step * 1e3:.2f} ms, worst error {their_error:.2f} K")
        met &= judge("faster", ratio, ratio >= 100, "at least 100")
        met &= judge("more accurate", their_error / error, error < their_error, "above 1")
    else:
        print("Give the path of a 3D-ICE-Emulator binary to time it too.")
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
