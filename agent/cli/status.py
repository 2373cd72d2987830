"""`rigtherm status`: what a running daemon sees."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

import click

from agent.cli.options import DEFAULT_CONFIG_HELP, config_or_usual, optional_config, shard_options
from agent.cli.status_client import Client
from agent.cli.status_table import device_view, fleet_view, show
from agent.cli.terminal import print_json
from agent.config.http import HttpSettings
from agent.config.shard import Shard, shard_of
from agent.sources.values import printable
from model.errors import InputError, suggest


@click.command("status", short_help="Show what a running daemon sees, worst first.")
@click.argument("device", required=False)
@optional_config(help=f"The daemon's configuration, for its address and password. {DEFAULT_CONFIG_HELP}")
@shard_options
@click.option("--url", metavar="URL", help=f"The daemon's address. Default: http://{HttpSettings().address}.")
@click.option("--json", "as_json", is_flag=True, help="Print the answer of the JSON API.")
def command(
    device: str | None,
    config_path: Path | None,
    shard: Shard | None,
    listen: str | None,
    url: str | None,
    as_json: bool,
) -> None:
    """Show the devices of a running daemon, worst first, or one DEVICE in detail."""
    client = Client.find(config_or_usual(config_path, url), shard, listen, url)
    with client.expecting_rigtherm():
        answer = client.get("/api/devices") if device is None else _device(client, device, shard)
        # Also for --json, so that another program's answer is not passed on as the daemon's.
        view = fleet_view(answer) if device is None else device_view(answer)
    if as_json:
        print_json(answer)
    else:
        show(view)


def _device(client: Client, name: str, shard: Shard | None) -> Any:
    answer = client.get(f"/api/devices/{quote(name, safe='', errors='replace')}")
    if answer is None:
        if shard and name.isascii() and not shard.holds(name):
            other = Shard(shard_of(name, shard.count), shard.count)
            raise InputError(f"a device named {name!r} falls to another shard. Ask with --shard {other}.")
        known = [printable(each["name"]) for each in client.get("/api/devices")["devices"]]
        raise InputError(f"{client.url} has no device {name!r}. {suggest(name, known)}")
    return answer
