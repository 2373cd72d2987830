"""`rigtherm check`"""

import asyncio
import sys
from pathlib import Path

import click

from agent.cli.options import config_option
from agent.config.file import load_config
from agent.sources.values import printable


@click.command()
@config_option
@click.option(
    "--live", is_flag=True, help="Also try each source and input, the broker, the port and the state folder."
)
def command(config_path: Path, live: bool) -> None:
    """Validate a configuration and the boards that it names."""
    config = load_config(config_path)
    broker = config.mqtt.address if config.mqtt else "off"
    click.echo(
        f"{config_path} is valid: {len(config.devices)} device(s) every {config.interval:g} s, "
        f"metrics on {config.http.address}, MQTT {broker}."
    )
    if not live:
        return
    from agent.cli.trials import try_everything

    findings = asyncio.run(try_everything(config))
    for finding in findings:
        click.echo(printable(f"{'ok  ' if finding.ok else 'FAIL'}  {finding.subject}: {finding.text}", 1000))
    if failed := sum(not finding.ok for finding in findings):
        click.echo(f"{failed} of {len(findings)} checks failed.", err=True)
        sys.exit(1)
