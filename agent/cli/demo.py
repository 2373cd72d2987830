"""`rigtherm demo`"""

import asyncio
import logging
import signal
from contextlib import suppress

import click

from agent.cli.extras import require_extra
from agent.cli.options import checked_listen


@click.command()
@click.option("--keep-running", is_flag=True, help="Repeat the fan failure until stopped.")
@click.option(
    "--listen",
    metavar="HOST:PORT",
    callback=checked_listen,
    help="Where to serve HTTP. Default: 127.0.0.1:9958, if free.",
)
def command(keep_running: bool, listen: str | None) -> None:
    """Watch a simulated miner lose a fan.

    The daemon, its broker and the subscriber are real, and all on loopback.
    """
    require_extra("amqtt", "demo")
    from agent.demo.story import play
    from agent.outputs.web.server import ListenError

    logging.basicConfig(level=logging.ERROR, format="%(levelname)s %(message)s")
    logging.getLogger("amqtt").setLevel(logging.CRITICAL)
    signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # A script's background job starts with it ignored.
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        with suppress(KeyboardInterrupt):
            asyncio.run(play(listen, keep_running=keep_running))
    except ListenError as error:
        raise click.ClickException(str(error)) from None
