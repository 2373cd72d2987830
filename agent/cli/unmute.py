"""`rigtherm unmute`: end mutes early."""

import click

from agent.cli.daemons import Daemons, with_daemons
from agent.cli.mute import selector_options
from agent.cli.status_client import Client, Json
from agent.cli.status_incidents import mute_line


@click.command("unmute", short_help="End mutes early.")
@selector_options
@with_daemons
def command(
    daemons: Daemons, devices: tuple[str, ...], labels: dict[str, str], kinds: tuple[str, ...]
) -> None:
    """Take what is named out of the mutes that name it. With nothing named, end all."""
    changes: list[int] = []
    left: list[str] = []

    def unmute(client: Client, body: Json) -> None:
        answer = client.post("/api/unmute", body)
        changes.append(int(answer["changed"]))
        left.extend(mute_line(mute, answer["now"]) for mute in answer["mutes"])

    try:
        daemons.each(daemons.share(devices, {"labels": labels, "kinds": kinds}), unmute)
    finally:
        if changes:
            nothing = "No mute names that." if devices or labels or kinds else "Nothing was muted."
            click.echo("Unmuted." if any(changes) else nothing)
        if left:
            click.echo("\n".join(["Still in force:", *dict.fromkeys(left)]))
