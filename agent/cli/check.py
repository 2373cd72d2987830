"""`rigtherm check`"""

import asyncio
import sys
from pathlib import Path

import click

from agent.cli.notify_test import try_targets
from agent.cli.options import config_option, shard_options
from agent.config.file import load_config
from agent.config.limit_questions import LimitQuestions
from agent.config.shard import Shard
from agent.sources.values import printable
from model.errors import InputError


@click.command()
@config_option
@shard_options
@click.option(
    "--live", is_flag=True, help="Also try each source and input, the broker, the port and the state folder."
)
def command(config_path: Path, shard: Shard | None, listen: str | None, live: bool) -> None:
    """Validate a configuration and the boards that it names."""
    config = load_config(config_path, shard, listen)
    for target, problem in zip(config.notify, try_targets(config.notify), strict=True):
        if problem:
            raise InputError(f"{config_path}: {target.name}: {problem}.")
    broker = config.mqtt.address if config.mqtt else "off"
    share = f"shard {shard} has {len(config.devices)} of " if shard else ""
    click.echo(
        f"{config_path} is valid: {share}{len(config.all_device_names)} device(s) "
        f"every {config.interval:g} s, metrics on {config.http.address}, MQTT {broker}."
    )
    questions = LimitQuestions(config.devices, reads=1)
    _ask(questions.without_devices())
    if not live:
        return
    from agent.cli.trials import try_everything

    findings = asyncio.run(try_everything(config))
    for finding in findings:
        click.echo(printable(f"{'ok  ' if finding.ok else 'FAIL'}  {finding.subject}: {finding.text}", 1000))
    snapshots = (finding.snapshot for finding in findings if finding.snapshot)
    _ask([*(question for each in snapshots for question in questions.see(each, 0)), *questions.remaining()])
    if failed := sum(not finding.ok for finding in findings):
        click.echo(f"{failed} of {len(findings)} checks failed.", err=True)
        sys.exit(1)


def _ask(questions: list[str]) -> None:
    for question in questions:
        click.echo(printable(f"?     {question}", 1000))
