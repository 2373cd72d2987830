"""`rigtherm reset`: forget what was learnt of one device."""

import click

from agent.cli.daemons import Daemons, with_daemons
from agent.cli.status_client import Client, Json
from agent.sources.values import printable


@click.command("reset", short_help="Forget what was learnt of a device.")
@click.argument("device")
@with_daemons
def command(daemons: Daemons, device: str) -> None:
    """Have the running daemon learn DEVICE anew, as after a change of its ducts, heat sinks or boards."""

    def reset(client: Client, body: Json) -> None:
        name = printable(client.post("/api/reset", body)["reset"])
        click.echo(
            f"{name} is reset and learns anew. Its alerts have ended; any that still holds will return."
        )

    daemons.each({daemons.shard_of(device): {"device": device}}, reset)
