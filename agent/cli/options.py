"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import click

config_option = click.option(
    "-c",
    "--config",
    "config_path",
    required=True,
    type=click.Path(path_type=Path),
    help="The configuration file.",
)

_Command = TypeVar("_Command", bound=Callable[..., None])


def named_pairs(context: click.Context, option: click.Parameter, typed: tuple[str, ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for each in typed:
        key, equals, value = (part.strip() for part in each.partition("="))
        if not key or not equals:
            raise click.BadParameter(f"write {option.metavar}, not {each!r}.")
        if pairs.setdefault(key, value) != value:
            raise click.BadParameter(f"{key!r} is given twice. Keep one.")
    return pairs


def log_options(command: _Command) -> _Command:
    board = click.option(
        "--board", "board_name", required=True, metavar="BOARD", help="A built-in name or a file."
    )
    mapping = click.option(
        "--map",
        "mapping",
        metavar="NAME=COLUMN",
        multiple=True,
        callback=named_pairs,
        help="The column for time, power, ambient, fan, memory_load, memory_power or a point. Once a point "
        "is mapped, no other is looked for. NAME= reads none. May be repeated.",
    )
    where = click.option(
        "--where",
        metavar="COLUMN=VALUE",
        multiple=True,
        callback=named_pairs,
        help="Only the rows of one device. May be repeated.",
    )
    return board(mapping(where(command)))
