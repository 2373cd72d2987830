"""`rigtherm acknowledge`: end the reminders of an incident."""

import click

from agent.cli.daemons import Daemons, with_daemons
from agent.cli.status_client import Client, Json, NotFoundError
from agent.sources.values import printable
from model.errors import suggest


@click.command("acknowledge", short_help="End the reminders of an incident, until it worsens.")
@click.argument("incident")
@with_daemons
def command(daemons: Daemons, incident: str) -> None:
    """Acknowledge an INCIDENT, by the id that `rigtherm status` shows or by one of its devices."""

    def acknowledge(client: Client, _: Json) -> None:
        standing = client.get("/api/incidents")["incidents"]
        found = [each for each in standing if incident in (each["id"], *each["devices"])]
        if not found:
            known = [printable(name) for each in standing for name in (each["id"], *each["devices"])]
            raise NotFoundError(
                f"No open incident has the id or device {incident!r}. {suggest(incident, known)}"
            )
        for each in found:
            client.post("/api/acknowledge", {"id": each["id"]})
            click.echo(f"Acknowledged: {printable(each['message'], 2000)}\nNo reminders until it worsens.")

    daemons.each(daemons.share((), {}), acknowledge)
