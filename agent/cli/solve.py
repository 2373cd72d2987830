"""`rigtherm solve`: the temperatures of a board, settled or some time after a cold start."""

import json
from dataclasses import replace
from pathlib import Path

import click

from agent.cli.figures import duration, fan_speed, figure, temperature
from agent.cli.solve_table import print_table
from agent.cli.solvers import refine_option, results_of, solver_named
from agent.plots.target import check_target, plot_option
from model.board import Board, Probe
from model.errors import InputError, suggest
from model.field import solve_field
from model.files import units
from model.files.board_file import load_board
from model.files.board_library import find_board
from model.sharing import at_power
from model.solvers.mesh.solver import MeshSolver

_MOST_TERMS = 10_000


@click.command("solve")
@click.argument("board_name", metavar="BOARD")
@click.option(
    "--solver",
    type=click.Choice(["fourier", "grid", "fem"]),
    help="The method. Default: fourier, or grid for a board that it cannot represent.",
)
@refine_option
@click.option("--step", metavar="SECONDS", help="With --time on a mesh: the step. Default: a fortieth.")
@click.option("--explicit", is_flag=True, help="With --time on the grid: explicit steps, not Crank–Nicolson.")
@click.option(
    "--terms",
    type=click.IntRange(0, _MOST_TERMS),
    nargs=2,
    metavar="N M",
    help="Cut the series off at order N along x and M along y. Without this it is converged.",
)
@click.option(
    "--power", metavar="W", help="The board's total, shared out in proportion to the nominal watts."
)
@click.option("--ambient", metavar="C", help="The inlet temperature, in place of the board's.")
@click.option("--fan", metavar="RPM", help="The fan speed, in place of the nominal one. 0 is stopped.")
@click.option(
    "--time",
    metavar="SECONDS",
    help="So long after switching on at ambient, such as 30 or 5min. Without this it is settled.",
)
@click.option(
    "--at",
    "places",
    metavar="X,Y[,DEPTH]",
    multiple=True,
    help="One more point, such as 40mm,20mm. Depth is from the top face. May be repeated.",
)
@click.option("--all", "show_all", is_flag=True, help="List every point, also on a large board.")
@click.option("--json", "as_json", is_flag=True, help="Print every point as JSON.")
@plot_option
@click.option(
    "--plane",
    "plane_name",
    metavar="top|bottom|LAYER",
    help="What --plot shows: a face, or a layer's upper face. Default: where most heat is made.",
)
def command(
    board_name: str,
    solver: str | None,
    refine: int,
    step: str | None,
    explicit: bool,
    terms: tuple[int, int] | None,
    power: str | None,
    ambient: str | None,
    fan: str | None,
    time: str | None,
    places: tuple[str, ...],
    show_all: bool,
    as_json: bool,
    plot: Path | None,
    plane_name: str | None,
) -> None:
    """Work out the temperatures of BOARD, a built-in name or a file."""
    board = load_board(board_name)
    if plot:
        check_target(plot, [find_board(board_name)])
    elif plane_name is not None:
        raise InputError("--plane only chooses what --plot shows. Add --plot FILE.")
    plane = _plane(board, plane_name)
    if power is not None:
        board = _with_power(board, figure("--power", power, units.POWER, 0, 1e9))
    if ambient is not None:
        board = replace(board, ambient=temperature("--ambient", ambient))
    rpm = fan_speed(board, fan)
    seconds = duration("--time", time)
    asked = tuple(_probe(board, place) for place in dict.fromkeys(places))
    board = replace(board, probes=board.probes + asked)
    if seconds is None and (step is not None or explicit):
        raise InputError("--step and --explicit are about the steps of --time. Add --time SECONDS.")
    step_seconds = duration("--step", step, 1e-12)
    method = solver_named(solver, board, terms=terms, refine=refine, step=step_seconds, explicit=explicit)
    results = results_of(board, method, rpm, seconds)
    fans = "" if rpm is None else f", fans {rpm:g} rpm"
    when = "" if seconds is None else f", after {seconds:g} s"
    cut = "" if terms is None else f", {terms[0]} × {terms[1]} terms"
    cut += f", by the {method.method} solver" if isinstance(method, MeshSolver) else ""
    title = f"{board.name}: {board.power:.5g} W, ambient {board.ambient:g} °C{fans}{when}{cut}"
    if as_json:
        points = {r.point.name: {"temperature": r.temperature, "centre": r.centre} for r in results}
        click.echo(json.dumps({"points": points}, indent=2))
    else:
        print_table(title, results, show_all)
    if plot:
        from agent.plots.field import draw_field

        field = solve_field(board, plane, method, rpm, seconds)
        draw_field(plot, title, board, field, {result.point.name: result.temperature for result in results})


def _plane(board: Board, name: str | None) -> int:
    if name is None:
        return board.busiest_plane
    planes = {layer.name: index for index, layer in enumerate(board.layers)}
    planes |= {"top": 0, "bottom": len(board.layers)}
    if name not in planes:
        raise InputError(f"--plane: {board.name} has no face or layer {name!r}. {suggest(name, planes)}")
    return planes[name]


def _with_power(board: Board, watts: float) -> Board:
    if not board.power > 0:
        raise InputError(f"--power: {board.name} has no nominal power to share out by. Give its sources one.")
    return at_power(board, watts)


def _probe(board: Board, place: str) -> Probe:
    lengths = place.split(",")
    if len(lengths) not in (2, 3):
        raise InputError(f"--at: {place!r} is not X,Y or X,Y,DEPTH. Write it as in --at 40mm,20mm.")
    if any(point.name == place for point in board.points):
        raise InputError(f"--at: {board.name} already has a point named {place!r}. Use another spelling.")
    x, y, *depth = (
        figure(f"--at {place}", text, units.LENGTH, 0, most)
        for text, most in zip(lengths, (*board.size, board.thickness), strict=False)
    )
    return Probe(place, (x, y), depth[0] if depth else 0.0, part="other")
