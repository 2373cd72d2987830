"""Finding the running daemon, or all its shards, for the commands that change something in it."""

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import Any

import click

from agent.cli.options import DEFAULT_CONFIG_HELP, config_or_usual, optional_config, shard_options
from agent.cli.status_client import Client, Json, NotFoundError
from agent.config.http import HttpSettings
from agent.config.shard import Shard, parse_shard, shard_of
from model.errors import InputError


class Daemons:
    """One daemon, or the shards on the ports after the configured one. The first tells how many there are."""

    def __init__(self, path: Path | None, shard: Shard | None, listen: str | None, url: str | None) -> None:
        path = config_or_usual(path, url)
        self._first = Client.find(path, shard, listen, url)
        self._path, self._chosen = None if listen else path, shard
        self._own = shard
        """The shard that `_first` is, if the daemon has shards."""
        if shard is None or listen:
            with self._first.expecting_rigtherm():
                said = self._first.get("/api/incidents")
                if said is None:
                    raise self._first.failure("knows no mutes. Check the address, or restart an old daemon.")
                self._own = parse_shard(said["shard"]) if said["shard"] else None

    def shard_of(self, device: str) -> int:
        """The index of the shard to ask about it."""
        if self._own and self._path and device.isascii():
            return shard_of(device, self._own.count)
        return self._own.index if self._own else 1

    def _all_shards(self) -> list[int]:
        if self._own and self._path and not self._chosen:
            return list(range(1, self._own.count + 1))
        if self._own and self._own.count > 1:
            click.echo(f"Only shard {self._own} is asked.", err=True)
        return [self._own.index if self._own else 1]

    def share(self, devices: Sequence[str], body: Json) -> dict[int, Json]:
        """For each shard the body with its own devices, or with none named the same for all."""
        if not devices:
            return dict.fromkeys(self._all_shards(), body)
        bodies: dict[int, Json] = {}
        for device in devices:
            bodies.setdefault(self.shard_of(device), body | {"devices": []})["devices"].append(device)
        return bodies

    def each(self, bodies: Mapping[int, Json], act: Callable[[Client, Json], None]) -> None:
        """A shard that fails does not hold up the others. A label or an incident need be in only one."""
        failures: list[Exception] = []
        missing: list[Exception] = []
        for index, body in sorted(bodies.items()):
            client = self._client(index)
            try:
                with client.expecting_rigtherm():
                    act(client, body)
            except NotFoundError as error:
                (failures if "devices" in body else missing).append(error)
            except (InputError, click.ClickException) as error:
                failures.append(error)
        if len(missing) + len(failures) == len(bodies):
            failures += missing
        if failures:
            *others, last = {str(error): error for error in failures}.values()
            for other in others:
                click.echo(f"Error: {other}", err=True)
            raise last

    def _client(self, index: int) -> Client:
        if self._own and self._path and index != self._own.index:
            return Client.from_config(self._path, Shard(index, self._own.count))
        return self._first


def with_daemons(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that find the daemon, and passes `Daemons` as the first argument."""

    @optional_config(help=f"The daemon's configuration. {DEFAULT_CONFIG_HELP}")
    @shard_options
    @click.option("--url", metavar="URL", help=f"Its address. Default: http://{HttpSettings().address}.")
    @wraps(command)
    def found(
        config_path: Path | None, shard: Shard | None, listen: str | None, url: str | None, **others: Any
    ) -> None:
        command(Daemons(config_path, shard, listen, url), **others)

    return found
