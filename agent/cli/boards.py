"""`rigtherm boards`"""

from collections.abc import Iterator, Sequence
from itertools import groupby

import click

from agent.cli.terminal import print_json, print_listing
from model.board import Board, Face, Probe, Source
from model.files.board_file import load_board
from model.files.board_library import builtin_boards, find_board
from model.files.text import read_text
from model.limits import Limits

_MOST_BYTES = 8 << 20
_MOST_NAMED = 6


@click.command()
@click.argument("name", required=False)
@click.option("--yaml", "as_yaml", is_flag=True, help="Print the board's file.")
@click.option("--json", "as_json", is_flag=True, help="Print the list as JSON.")
def command(name: str | None, as_yaml: bool, as_json: bool) -> None:
    """List the built-in boards, or show one.

    NAME is a built-in board or a file.
    """
    if as_yaml:
        if name is None or as_json:
            raise click.UsageError("--yaml needs the NAME of a board, and does not go with --json.")
        click.echo(read_text(find_board(name), _MOST_BYTES), nl=False)
        return
    boards = [load_board(each) for each in (builtin_boards() if name is None else [name])]
    if as_json:
        print_json({"boards": [_as_json(board) for board in boards]}, indent=None)
    elif name is None:
        rows = [(each.name, str(len(each.sources)), _watts(each.power), each.description) for each in boards]
        print_listing([("name", "sources", "watts", "description"), *rows], "<>><")
    else:
        print_listing(list(_details(boards[0])), "<<")


def _watts(power: float) -> str:
    return f"{power:.0f}" if power >= 10 else f"{power:.2g}"


def _as_json(board: Board) -> dict[str, object]:
    return {
        "name": board.name,
        "description": board.description,
        "sources": len(board.sources),
        "power": round(board.power, 3),
    }


def _details(board: Board) -> Iterator[tuple[str, str]]:
    sections = {
        "name": [board.name, board.description],
        "size": [f"{board.size[0] * 1e3:g} x {board.size[1] * 1e3:g} mm"],
        "power": [f"{board.power:.4g} W nominal, in {len(board.sources)} source(s)"],
        "stack": _stack(board),
        "cooling": _cooling(board),
        "points": _points(board),
        "limits": _limits(board),
        "basis": (f"{figure}: {basis}" for figure, basis in board.basis.items()),
    }
    for heading, lines in sections.items():
        for place, line in enumerate(filter(None, lines)):
            yield "" if place else heading, line


def _stack(board: Board) -> Iterator[str]:
    for layer in board.layers:
        through = "" if layer.k_plane == layer.k_through else f" in plane, {layer.k_through:g} through"
        yield f"{layer.name}: {layer.thickness * 1e3:g} mm, {layer.k_plane:g} W/(m K){through}"


def _cooling(board: Board) -> Iterator[str]:
    yield f"top: {_face(board.top)}"
    yield f"bottom: {_face(board.bottom)}"
    if flow := board.airflow:
        fan = f" at {flow.fan_speed:g} rpm" if flow.fan_speed else ""
        yield f"flow: {flow.capacity_rate:.3g} W/K along {flow.direction}{fan}"
    yield f"ambient: {board.ambient:g} °C unless measured"


def _face(face: Face) -> str:
    if face.temperature is not None:
        return f"held at {face.temperature:g} °C"
    return f"h = {face.h:g} W/(m² K)" if face.h else "insulated"


def _points(board: Board) -> Iterator[str]:
    for (part, is_source), alike in groupby(
        board.points, lambda point: (point.part, isinstance(point, Source))
    ):
        points = list(alike)
        watts = sum(point.power for point in points if isinstance(point, Source))
        yield f"{_names(points)}: {part}, {f'{watts:.4g} W' if is_source else 'no heat'}"


def _limits(board: Board) -> Iterator[str]:
    sharing: dict[Limits, list[Source | Probe]] = {}
    for point in board.points:
        sharing.setdefault(board.limits_of(point), []).append(point)
    for limits, points in sharing.items():
        named = (("low", limits.low), ("warning", limits.warning), ("critical", limits.critical))
        figures = ", ".join(f"{word} {limit:g} °C" for word, limit in named if limit is not None)
        yield f"{_names(points)}: {figures or 'none'}"


def _names(points: Sequence[Source | Probe]) -> str:
    if len(points) > _MOST_NAMED:
        return f"{points[0].name} ... {points[-1].name} ({len(points)})"
    return ", ".join(point.name for point in points)
