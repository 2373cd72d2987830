"""`rigtherm run`"""

import asyncio
import faulthandler
import logging
import os
import resource
import signal
from pathlib import Path

import click

from agent.cli.options import config_option, shard_options
from agent.config.file import load_config
from agent.config.shard import Shard
from agent.daemon.service import Daemon
from agent.outputs.web.server import ListenError


@click.command()
@config_option
@shard_options
def command(config_path: Path, shard: Shard | None, listen: str | None) -> None:
    """Watch the configured devices until stopped.

    SIGHUP reloads the configuration, and keeps the old one if the new one is bad.
    """
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until the daemon can take it
    # Each miner that hangs holds a socket, and the usual allowance is 1,024.
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    faulthandler.enable()  # shows where it hung, should the watchdog abort it
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(level=logging.INFO, format=f"{stamp}%(levelname)s %(message)s", datefmt="%F %T")
    try:
        asyncio.run(Daemon(load_config(config_path, shard, listen)).serve())
    except ListenError as error:
        raise click.ClickException(str(error)) from None
