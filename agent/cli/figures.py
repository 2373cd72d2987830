"""Figures typed as options, with or without their units."""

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


def temperature(option: str, text: str) -> float:
    return figure(option, text, units.TEMPERATURE, -273.15, 2000)


def duration(option: str, text: str | None, shortest: float = 0.0) -> float | None:
    return None if text is None else figure(option, text, units.DURATION, shortest, _LONGEST)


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
