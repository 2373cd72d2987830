"""What the demo does and tells: a fan fails, an alert arrives, the fan is replaced, the alert clears."""

import asyncio
import socket
import tempfile
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any

import click

from agent.config.file import load_config
from agent.config.http import HttpSettings
from agent.core.snapshot import Snapshot
from agent.daemon.service import Daemon
from agent.demo.broker import embedded_broker, subscription
from agent.demo.miner import SimulatedMiner
from agent.demo.plant import Plant

_TOPIC = "rigtherm/demo/events"
_DEVICE = "simulated-s19"
_PATIENCE = 60
_CONFIG = """\
format: 1
name: demo
interval: 0.5 s
http: {{listen: "{listen}"}}
mqtt: {{host: 127.0.0.1, port: {broker}}}
alerts: {{hold: 1 s}}
state_dir: state
devices:
  - name: {device}
    source: "miner://127.0.0.1:{miner}"
    limits: {{die: {{warning: 82, critical: 88}}}}
"""


async def play(listen: str | None, *, keep_running: bool) -> None:
    click.secho(
        "SIMULATED: the miner and its fan failure are made up. The daemon and MQTT are real.", bold=True
    )
    plant = Plant()
    async with AsyncExitStack() as stack:
        broker = await stack.enter_async_context(embedded_broker())
        miner = await stack.enter_async_context(await SimulatedMiner(plant).serve())
        events = await stack.enter_async_context(subscription(broker, _TOPIC))
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "demo.yaml")
        ports = {"broker": broker, "miner": miner.sockets[0].getsockname()[1]}
        path.write_text(_CONFIG.format(listen=listen or _free_address(), device=_DEVICE, **ports))  # noqa: ASYNC240
        daemon = Daemon(load_config(path))
        stack.push_async_callback(daemon.stop)
        await daemon.start()
        click.echo(f"  page     {daemon.http.url}/")
        click.echo(f"  metrics  {daemon.http.url}/metrics")
        click.echo(f"  alerts   mosquitto_sub -h 127.0.0.1 -p {broker} -t 'rigtherm/#' -v")
        click.echo("Its boards are lighter than real ones, so that this takes seconds and not minutes.")
        click.echo(
            "An Antminer S19 Pro has 342 chips and no sensor on any. Chip limits here: 82 and 88 °C.\n"
        )
        narrator = _Narrator(daemon, events)
        await narrator.tell_once(plant)
        while keep_running:
            await narrator.tell_once(plant, healthy_seconds=30)
        click.echo("\nThat was simulated. `demo --keep-running` repeats it until Ctrl-C.")


def _free_address() -> str:
    usual = HttpSettings()
    try:
        socket.create_server((usual.host, usual.port)).close()
    except OSError:
        return f"{usual.host}:0"
    return usual.address


class _Narrator:
    def __init__(self, daemon: Daemon, events: asyncio.Queue[dict[str, Any]]) -> None:
        self._pipeline = daemon.pollers[_DEVICE].pipeline
        self._events = events
        self._began = self._last_line = time.monotonic()
        self._severities: dict[tuple[str, str], str] = {}

    async def tell_once(self, plant: Plant, healthy_seconds: float = 4) -> None:
        await self._until(lambda: bool(_hottest(self._pipeline.snapshot, "estimated")))
        fails_at = time.monotonic() + healthy_seconds
        await self._until(lambda: time.monotonic() > fails_at)
        plant.fail_fan()
        self._say("A fan fails.", "cyan")
        await self._until(lambda: "critical" in self._severities.values())
        repaired_at = time.monotonic() + 3
        await self._until(lambda: time.monotonic() > repaired_at)
        plant.repair_fan()
        self._say("The fan is replaced.", "cyan")
        await self._until(lambda: not self._severities)

    async def _until(self, done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not done():
            if time.monotonic() > deadline:
                raise click.ClickException(f"the demo waited {_PATIENCE} s in vain. Please report this.")
            await asyncio.sleep(0.1)
            while not self._events.empty():
                self._tell_event(self._events.get_nowait())
            if time.monotonic() > self._last_line + 2:
                self._tell_state(self._pipeline.snapshot)

    def _tell_event(self, event: dict[str, Any]) -> None:
        key = event["board"], event["kind"]
        if event["state"] == "firing":
            self._severities[key] = event["severity"]
            label, colour = (
                f"firing {event['severity']}",
                "red" if event["severity"] == "critical" else "yellow",
            )
        else:
            self._severities.pop(key, None)
            label, colour = "resolved", "green"
        self._say(f"MQTT {label}: {event['message']}", colour)

    def _tell_state(self, state: Snapshot) -> None:
        self._last_line = time.monotonic()
        sensor, chip = _hottest(state, "measured"), _hottest(state, "estimated")
        if sensor and chip:
            fans = " ".join(f"{speed:4.0f}" for speed in state.fans.values())
            self._say(
                f"fans {fans} | hottest sensor {sensor[0]:.0f} °C | {chip[1]} estimated {chip[0]:.1f} °C"
            )

    def _say(self, text: str, colour: str | None = None) -> None:
        click.secho(f"{time.monotonic() - self._began:4.0f} s  {text}", fg=colour)


def _hottest(state: Snapshot, wanted: str) -> tuple[float, str] | None:
    points = (
        (float(value), name)
        for board in state.boards
        for name, origin, value in zip(board.names, board.origins, board.temperatures, strict=True)
        if origin == wanted
    )
    return max(points, default=None)
