"""Options that several commands share."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import click

from agent.config.shard import Shard, parse_shard
from model.errors import InputError

optional_config = partial(click.option, "-c", "--config", "config_path", type=click.Path(path_type=Path))
USUAL_CONFIG = Path("rigtherm.yaml")
SERVICE_CONFIG = Path("/etc/rigtherm/config.yaml")
DEFAULT_CONFIG_HELP = f"Default: {USUAL_CONFIG} in this folder, or else {SERVICE_CONFIG}."

_Command = TypeVar("_Command", bound=Callable[..., None])


def config_or_usual(path: Path | None, url: str | None = None) -> Path | None:
    """The working folder's configuration or else the service's, unless another or an address is given."""
    if path is not None or url is not None:
        return path
    return next(filter(os.path.isfile, (USUAL_CONFIG, SERVICE_CONFIG)), None)


def _required_config(context: click.Context, option: click.Parameter, typed: Path | None) -> Path:
    if path := config_or_usual(typed):
        return path
    raise click.MissingParameter(f"There is no {USUAL_CONFIG} in this folder; `rigtherm init` writes one.")


config_option = optional_config(callback=_required_config, help=f"The configuration. {DEFAULT_CONFIG_HELP}")


def _shard(context: click.Context, option: click.Parameter, typed: str | None) -> Shard | None:
    try:
        return None if typed is None else parse_shard(typed)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


def checked_listen(context: click.Context, option: click.Parameter, typed: str | None) -> str | None:
    from agent.config.http import parse_listen

    try:
        if typed is not None:
            parse_listen(typed)
    except InputError as error:
        raise click.BadParameter(str(error)) from None
    return typed


def shard_options(command: _Command) -> _Command:
    shard = click.option(
        "--shard", metavar="K/N", callback=_shard, help="The Kth of N daemons that share the configuration."
    )
    listen = click.option(
        "--listen",
        metavar="HOST:PORT",
        callback=checked_listen,
        help="In place of http.listen. Without it, shard K has the configured port plus K - 1.",
    )
    return shard(listen(command))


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
