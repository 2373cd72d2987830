"""What the demo does and tells: a fan fails, alerts arrive, the firmware stops, and the miner is repaired."""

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
from agent.demo.plant import STOP, Plant

_TOPIC = "rigtherm/demo/events"
_DEVICE = "simulated-s19"
_PATIENCE = 60
_CONFIG = """\
format: 1
name: demo
interval: 0.5 s
http: {{listen: "{listen}"}}
mqtt: {{host: 127.0.0.1, port: {broker}}}
state_dir: state
devices:
  - name: {device}
    source: "miner://127.0.0.1:{miner}"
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
        click.echo("An Antminer S19 Pro has 342 chips and no sensor on any.")
        click.echo(f"Its firmware stops it when a board passes {STOP} °C. No limit is configured here.\n")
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
        self._warned_at: float | None = None
        """When the first alert about heat arrived."""

    async def tell_once(self, plant: Plant, healthy_seconds: float = 2) -> None:
        await self._until(lambda: bool(_hottest(self._pipeline.snapshot, "estimated")))
        fails_at = time.monotonic() + healthy_seconds
        await self._until(lambda: time.monotonic() > fails_at)
        plant.fail_fan()
        self._warned_at = None
        self._say("A fan fails.", "cyan")
        await self._until(lambda: plant.stopped)
        self._say(f"The firmware stops the miner for heat. {self._notice()}", "cyan")
        await self._until(lambda: any(kind == "thermal_stop" for _, kind in self._severities))
        repaired_at = time.monotonic() + 1
        await self._until(lambda: time.monotonic() > repaired_at)
        plant.repair()
        self._say("The fan is replaced, and the miner started again.", "cyan")
        await self._until(lambda: not self._severities)

    def _notice(self) -> str:
        if self._warned_at is None:
            return "No warning of heat came before."
        return f"The first warning of heat came {time.monotonic() - self._warned_at:.0f} s before."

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
            if event["kind"] in ("overheat", "overheat_ahead") and self._warned_at is None:
                self._warned_at = time.monotonic()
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
