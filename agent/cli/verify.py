"""`rigtherm verify`: one board by every solver that applies."""

import time
from importlib.util import find_spec
from itertools import combinations

import click
import numpy as np

from agent.cli.solvers import refine_option, results_of, solver_named
from agent.cli.terminal import print_json, tell
from agent.sources.values import printable
from model.files.board_file import load_board
from model.solvers.choice import beyond_fourier


@click.command("verify", short_help="Compare the solvers on a board.")
@click.argument("board_name", metavar="BOARD")
@refine_option
@click.option("--json", "as_json", is_flag=True, help="Print the comparison as JSON.")
def command(board_name: str, refine: int, as_json: bool) -> None:
    """Solve BOARD with each solver that applies, and report how far they disagree."""
    board, skipped = load_board(board_name), {}
    if features := beyond_fourier(board):
        skipped["fourier"] = f"it cannot represent {', '.join(features)}"
    if find_spec("skfem") is None:
        skipped["fem"] = "it needs the `fem` extra"
    solved, solvers = {}, {}
    for name in ("fourier", "grid", "fem"):
        if name not in skipped:
            began = time.perf_counter()
            solver = solver_named(name, board, refine=1 if name == "fourier" else refine)
            solved[name] = np.array([result.temperature for result in results_of(board, solver, None, None)])
            solvers[name] = {
                "hottest": float(solved[name].max()),
                "seconds": round(time.perf_counter() - began, 3),
            }
    held = [
        face.temperature for face in (board.top, board.bottom, *board.edges) if face.temperature is not None
    ]
    rise = max(
        float(np.abs(next(iter(solved.values())) - (min(held) if held else board.ambient)).max()), 1e-9
    )
    gaps, sentences = [], []
    for first, second in combinations(solved, 2):
        differences = np.abs(solved[first] - solved[second])
        point, kelvin = board.points[int(differences.argmax())].name, float(differences.max())
        gaps.append({"solvers": [first, second], "point": point, "kelvin": kelvin, "share": kelvin / rise})
        sentences.append(
            f"{first} and {second} differ by at most {kelvin:.3f} K ({kelvin / rise:.2%} of that "
            f"rise), at {point}."
        )
    if as_json:
        print_json({"solvers": solvers, "skipped": skipped, "largest_rise": rise, "gaps": gaps})
        return
    click.echo(f"{printable(board.name)}: the largest rise is {rise:.2f} K.")
    for name, figures in solvers.items():
        click.echo(f"  {name:8}hottest {figures['hottest']:.2f} °C, in {figures['seconds']:.1f} s")
    for name, why in skipped.items():
        click.echo(f"  {name:8}not used: {why}")
    tell(*sentences)
    if "fourier" in skipped:
        click.echo(
            "The mesh solvers share one mesh. `--refine 2` shows how much of the result is owed to it."
        )
