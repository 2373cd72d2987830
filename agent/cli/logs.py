"""What the commands that read logs share."""

from collections.abc import Mapping
from pathlib import Path

from agent.cli.say import say
from agent.logs import Log, read_log
from model.board import Board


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
