"""What the commands that read logs share."""

from collections.abc import Mapping
from pathlib import Path

import click

from agent.logs import Log, read_log
from agent.sources.values import printable
from model.board import Board

_LONGEST_LINE = 2000


def say(line: str, *, err: bool = True) -> None:
    """A log's own words must not steer the terminal."""
    indent = line[: len(line) - len(line.lstrip(" "))]
    click.echo(indent + printable(line, _LONGEST_LINE), err=err)


def read_aloud(path: Path, board: Board, mapping: Mapping[str, str], where: Mapping[str, str]) -> Log:
    log = read_log(path, board, mapping=mapping, where=where)
    rows, *details = log.account()
    say(f"{path}: {rows}")
    for line in details:
        say(f"  {line}")
    return log


def show_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)), err=False)
