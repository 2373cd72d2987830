"""`rigtherm check`"""

from pathlib import Path

import click

from agent.cli.options import config_option
from agent.config.file import load_config


@click.command()
@config_option
def command(config_path: Path) -> None:
    """Validate a configuration and the boards that it names."""
    config = load_config(config_path)
    broker = f"{config.mqtt.host}:{config.mqtt.port}" if config.mqtt else "off"
    click.echo(
        f"{config_path} is valid: {len(config.devices)} device(s) every {config.interval:g} s, "
        f"metrics on {config.http.address}, MQTT {broker}."
    )
