"""What the commands that read logs share."""

from collections.abc import Mapping
from pathlib import Path

from agent.cli.terminal import say
from agent.logs import Log, read_log
from model.board import Board


def read_aloud(
    path: Path,
    board: Board,
    mapping: Mapping[str, str],
    where: Mapping[str, str],
    compared: Mapping[str, str],
) -> Log:
    """Reads a log, and says on standard error which rows and columns it took."""
    log = read_log(path, board, mapping=mapping, where=where, compared=compared)
    rows, *details = log.account()
    say(f"{path}: {rows}")
    for line in details:
        say(f"  {line}")
    return log
