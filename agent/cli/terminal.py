"""What commands print: lines, tables and JSON. A user's or a device's words never steer the terminal."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest

import click
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.sources.values import printable

_LONGEST_LINE = 2000
_Rows = Sequence[Sequence[str]]


def say(line: str, *, err: bool = True) -> None:
    """By default an aside, on standard error."""
    indent = line[: len(line) - len(line.lstrip(" "))]
    click.echo(indent + printable(line, _LONGEST_LINE), err=err)


def tell(*lines: str) -> None:
    """Lines of the result."""
    for line in lines:
        say(line, err=False)


def print_json(document: object, indent: int | None = 2) -> None:
    click.echo(json.dumps(document, indent=indent))


def points_json(points: Mapping[str, tuple[float, float]]) -> dict[str, dict[str, float]]:
    return {name: {"temperature": mean, "centre": centre} for name, (mean, centre) in points.items()}


def console() -> Console:
    """One that takes no text for markup."""
    return Console(markup=False, highlight=False, emoji=False)


def print_table(headings: Sequence[str], rows: _Rows, names: int = 1, styles: Iterable[str] = ()) -> None:
    """A ruled table. The first `names` columns hold words, and the others figures."""
    table = Table(*headings, box=box.SIMPLE_HEAD, pad_edge=False)
    for column in table.columns[:names]:
        column.overflow = "fold"
    for column in table.columns[names:]:
        column.justify, column.no_wrap = "right", True
    for row, style in zip_longest(rows, styles):
        table.add_row(*map(Text, row), style=style)
    console().print(table)


def print_points(points: Mapping[str, tuple[float, float]]) -> None:
    if points:
        rows = [(name, f"{mean:.2f}", f"{centre:.2f}") for name, (mean, centre) in points.items()]
        print_table(("point", "°C", "centre °C"), rows)


def print_listing(rows: _Rows, sides: str, headings: Sequence[str] = ()) -> None:
    """Columns whose last may wrap. `sides` has a < or a > for each."""
    table, out = Table(*headings, box=None, pad_edge=False, show_header=bool(headings)), console()
    for row in rows:
        table.add_row(*(Text(printable(cell, _LONGEST_LINE)) for cell in row))
    for column, side in zip(table.columns, sides, strict=True):
        column.justify, column.overflow = "right" if side == ">" else "left", "fold"
        column.no_wrap = column is not table.columns[-1]
    if not out.is_terminal:
        out.width = 400  # A pipe gets one line for each row.
    with out.capture() as shown:
        out.print(table)
    click.echo("\n".join(line.rstrip() for line in shown.get().splitlines()))


def aligned(rows: _Rows, sides: str = "") -> list[str]:
    """Plain columns: on a narrow terminal a row wraps, where rich's table would cut figures short."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        room = " " * (width - cell_len(cell))
        return cell + room if side == "<" else room + cell

    return ["  ".join(map(padded, row, widths, sides or "<" * len(widths))) for row in rows]
