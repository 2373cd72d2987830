"""Figures typed as options, with or without their units."""

from collections.abc import Callable
from functools import partial

import click

from model.board import Board
from model.compiled import fan_levels
from model.errors import InputError
from model.files import units

_LONGEST = 1e100


def figure(option: str, text: str, quantity: units.Quantity, least: float, most: float) -> float:
    try:
        value = quantity.parse(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
    # The margin forgives rounding, as in a depth that is the sum of the layers.
    if not least <= value <= most * (1 + 1e-9):
        raise InputError(f"{option}: {text!r} is outside {least:g} to {most:g} {quantity.plain_unit}.")
    return min(value, most)


def within(quantity: units.Quantity, least: float, most: float) -> Callable[..., float | None]:
    """The callback of an option that takes a quantity within a range."""
    return lambda _, option, text: (
        None if text is None else figure(option.opts[0], text, quantity, least, most)
    )


TEMPERATURE = within(units.TEMPERATURE, -273.15, 2000)
ambient_option = click.option(
    "--ambient", callback=TEMPERATURE, metavar="C", help="The inlet temperature, in place of the board's."
)
power_option = partial(click.option, "--power", callback=within(units.POWER, 0, 1e9), metavar="W")
step_option = partial(
    click.option, "--step", callback=within(units.DURATION, 1e-12, _LONGEST), metavar="SECONDS"
)


def time_option(longest: float = _LONGEST) -> Callable[[Callable[..., None]], Callable[..., None]]:
    words = "So long after switching on at ambient, such as 30 or 5min. Without this it is settled."
    return click.option("--time", callback=within(units.DURATION, 0, longest), metavar="SECONDS", help=words)


def check_stepping(time: float | None, step: float | None, *, explicit: bool) -> None:
    if time is None and (step is not None or explicit):
        raise InputError("--step and --explicit are about the steps of --time. Add --time SECONDS.")


def fan_speed(board: Board, text: str | None) -> float | None:
    nominal = board.airflow.fan_speed if board.airflow else None
    if text is None:
        return nominal
    if nominal is None:
        raise InputError(
            f"--fan: no fan cools {board.name}. Give its airflow a fan_speed, or leave --fan out."
        )
    rpm = figure("--fan", text, units.FAN_SPEED, 0, 1e6)
    if rpm > (fastest := nominal * fan_levels(board)[-1]):
        click.echo(f"The model ends at {fastest:.0f} rpm: these figures are for that speed.", err=True)
    return rpm
