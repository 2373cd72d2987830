"""`rigtherm mute`: no notifications of some alerts, for a time."""

import re
from collections.abc import Callable
from dataclasses import replace

import click

from agent.cli.daemons import Daemons, with_daemons
from agent.cli.options import named_pairs
from agent.cli.status_client import Client, Json
from agent.cli.status_incidents import mute_line
from model.files.units import DURATION

_SPOKEN = {"second": 1, "minute": 60, "hr": 3600, "hour": 3600, "hours": 3600, "day": 86400, "days": 86400}
_DURATION = replace(DURATION, factors={**DURATION.factors, **_SPOKEN, "w": 7 * 86400})


def selector_options(command: Callable[..., None]) -> Callable[..., None]:
    label = click.option(
        "--label",
        "labels",
        metavar="NAME=VALUE",
        multiple=True,
        callback=named_pairs,
        help="Only devices with this label. May be repeated.",
    )
    kind = click.option(
        "--kind", "kinds", metavar="KIND", multiple=True, help="Only alerts of this kind. May be repeated."
    )
    return click.argument("devices", nargs=-1, metavar="[DEVICE]...")(label(kind(command)))


def _seconds(context: click.Context, option: click.Parameter, typed: str) -> float:
    try:
        seconds = sum(map(_DURATION.parse, re.split(r"(?<=[a-z])\s*(?=\d)", typed.lower())))
    except ValueError:
        raise click.BadParameter(f"{typed!r} is no time. Write it like 30min, 2h, 1h30m or 3d.") from None
    if typed.strip()[-1].isdigit() and re.search("[a-zA-Z]", typed):
        raise click.BadParameter(f"the last number of {typed!r} has no unit. Write it like 1h30m.")
    return seconds


@click.command("mute", short_help="Send no notifications of some alerts, for a time.")
@selector_options
@click.option(
    "--for", "seconds", required=True, metavar="DURATION", callback=_seconds, help="Such as 30min, 2h or 3d."
)
@click.option("--note", default="", help="Who mutes, or why. It is shown with the mute.")
@with_daemons
def command(
    daemons: Daemons,
    devices: tuple[str, ...],
    labels: dict[str, str],
    kinds: tuple[str, ...],
    seconds: float,
    note: str,
) -> None:
    """Mute the alerts that fit all that is named. Heat alerts are muted only where --kind names them."""
    lines: dict[str, str] = {}

    def mute(client: Client, body: Json) -> None:
        answer = client.post("/api/mute", body)
        lines[str(body)] = mute_line(answer["mute"], answer["now"])

    request = {"labels": labels, "kinds": kinds, "seconds": seconds, "note": note}
    try:
        daemons.each(daemons.share(devices, request), mute)
    finally:
        if lines:
            click.echo("\n".join([*lines.values(), "Heat alerts still sound, unless --kind names them."]))
