"""`rigtherm solve`: the temperatures of a board, settled or some time after a cold start."""

from dataclasses import replace
from pathlib import Path

import click

from agent.cli.figures import (
    ambient_option,
    check_stepping,
    fan_speed,
    figure,
    power_option,
    step_option,
    time_option,
)
from agent.cli.output_files import check_outputs, plot_option
from agent.cli.solve_table import print_results
from agent.cli.solvers import refine_option, results_of, solver_named
from agent.cli.terminal import points_json, print_json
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
@step_option(help="With --time on a mesh: the step. Default: a fortieth.")
@click.option("--explicit", is_flag=True, help="With --time on the grid: explicit steps, not Crank–Nicolson.")
@click.option(
    "--terms",
    type=click.IntRange(0, _MOST_TERMS),
    nargs=2,
    metavar="N M",
    help="Cut the series off at order N along x and M along y. Without this it is converged.",
)
@power_option(help="The board's total, shared out in proportion to the nominal watts.")
@ambient_option
@click.option("--fan", metavar="RPM", help="The fan speed, in place of the nominal one. 0 is stopped.")
@time_option()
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
    step: float | None,
    explicit: bool,
    terms: tuple[int, int] | None,
    power: float | None,
    ambient: float | None,
    fan: str | None,
    time: float | None,
    places: tuple[str, ...],
    show_all: bool,
    as_json: bool,
    plot: Path | None,
    plane_name: str | None,
) -> None:
    """Work out the temperatures of BOARD, a built-in name or a file."""
    board = load_board(board_name)
    check_outputs(find_board(board_name), plot=plot)
    if plane_name is not None and not plot:
        raise InputError("--plane only chooses what --plot shows. Add --plot FILE.")
    plane = _plane(board, plane_name)
    if power is not None:
        board = _with_power(board, power)
    if ambient is not None:
        board = replace(board, ambient=ambient)
    rpm = fan_speed(board, fan)
    asked = tuple(_probe(board, place) for place in dict.fromkeys(places))
    board = replace(board, probes=board.probes + asked)
    check_stepping(time, step, explicit=explicit)
    method = solver_named(solver, board, terms=terms, refine=refine, step=step, explicit=explicit)
    results = results_of(board, method, rpm, time)
    fans = "" if rpm is None else f", fans {rpm:g} rpm"
    when = "" if time is None else f", after {time:g} s"
    cut = "" if terms is None else f", {terms[0]} × {terms[1]} terms"
    cut += f", by the {method.method} solver" if isinstance(method, MeshSolver) else ""
    title = f"{board.name}: {board.power:.5g} W, ambient {board.ambient:g} °C{fans}{when}{cut}"
    if as_json:
        print_json({"points": points_json({r.point.name: (r.temperature, r.centre) for r in results})})
    else:
        print_results(title, results, show_all)
    if plot:
        from agent.plots.field import draw_field

        field = solve_field(board, plane, method, rpm, time)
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
