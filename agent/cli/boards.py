"""`rigtherm boards`"""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import click
from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.sources.values import printable
from model.board import Board, Face, Probe, Source
from model.files.board_file import load_board
from model.files.board_library import builtin_boards, find_board
from model.files.text import read_text
from model.limits import DEFAULT_LIMITS, Limits, settle

_MOST_BYTES = 8 << 20
_MOST_NAMED = 6
_Row = Sequence[str]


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
        click.echo(json.dumps({"boards": [_as_json(board) for board in boards]}))
    elif name is None:
        rows = [(each.name, str(len(each.sources)), _watts(each.power), each.description) for each in boards]
        _print([("name", "sources", "watts", "description"), *rows], numeric=(1, 2))
    else:
        _print(_details(boards[0]))


def _watts(power: float) -> str:
    return f"{power:.0f}" if power >= 10 else f"{power:.2g}"


def _as_json(board: Board) -> dict[str, object]:
    return {
        "name": board.name,
        "description": board.description,
        "sources": len(board.sources),
        "power": round(board.power, 3),
    }


def _details(board: Board) -> Iterator[_Row]:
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
        rules = [
            rule for table in (board.limits, DEFAULT_LIMITS) for rule in table.rules(point.name, point.part)
        ]
        sharing.setdefault(settle(rules), []).append(point)
    for limits, points in sharing.items():
        named = (("low", limits.low), ("warning", limits.warning), ("critical", limits.critical))
        figures = ", ".join(f"{word} {limit:g} °C" for word, limit in named if limit is not None)
        yield f"{_names(points)}: {figures or 'none'}"


def _names(points: Sequence[Source | Probe]) -> str:
    if len(points) > _MOST_NAMED:
        return f"{points[0].name} ... {points[-1].name} ({len(points)})"
    return ", ".join(point.name for point in points)


def _print(rows: Iterable[_Row], numeric: tuple[int, ...] = ()) -> None:
    table = Table(box=None, pad_edge=False, show_header=False)
    for row in rows:
        table.add_row(*(Text(printable(cell, 2000)) for cell in row))
    for place, column in enumerate(table.columns):
        column.justify = "right" if place in numeric else "left"
        column.no_wrap, column.overflow = place < len(table.columns) - 1, "fold"
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 400  # A pipe gets one line for each row.
    with console.capture() as shown:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in shown.get().splitlines()))
