"""`rigtherm notify-test`"""

import asyncio
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from agent.cli.options import config_option
from agent.config.file import load_config
from agent.config.notify import Target
from agent.transport.courier import Courier, NotSent
from model.errors import InputError


@click.command("notify-test")
@config_option
def command(config_path: Path) -> None:
    """Send a test message to each target under `notify:`."""
    config = load_config(config_path)
    if not config.notify:
        raise InputError(f"{config_path}: there is nothing under `notify:`. Add an Apprise URL there.")
    problems = try_targets(config.notify, f"Notifications from rigtherm on {config.name} reach you here.")
    for target, problem in zip(config.notify, problems, strict=True):
        click.echo(f"FAIL  {target.name}: {problem}." if problem else f"ok    {target.name}: sent.")
    if any(problems):
        sys.exit(1)


def try_targets(targets: Sequence[Target], message: str | None = None) -> list[str | None]:
    """What is wrong with each. Without a message, only the form of its URL is checked."""

    async def attempt(target: Target) -> str | None:
        try:
            async with Courier.to(target.url) as courier:
                if message:
                    await courier.send("Test message", message, "info")
        except NotSent as error:
            return str(error)
        return None

    async def attempt_all() -> list[str | None]:
        return await asyncio.gather(*map(attempt, targets))

    return asyncio.run(attempt_all())
