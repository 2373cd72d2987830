"""What the demo does and tells: a fan fails, an incident grows, the firmware stops, and a repair ends it."""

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
from agent.core.incident import Incident
from agent.core.readings import Origin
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
        click.echo(f"  page  {daemon.http.url}/  (metrics at /metrics)")
        click.echo(f"  MQTT  mosquitto_sub -h 127.0.0.1 -p {broker} -t 'rigtherm/#' -v")
        click.echo(
            "This S19 Pro is lighter than a real one, so it heats in seconds. None of its chips has a sensor."
        )
        click.echo(f"Its firmware stops it when a board passes {STOP} °C. No limit is configured here.")
        narrator = _Narrator(daemon, events)
        await narrator.tell_once(plant)
        while keep_running:
            await narrator.tell_once(plant, healthy_seconds=30)
        click.echo("That was simulated. `demo --keep-running` repeats it until Ctrl-C.")


def _free_address() -> str:
    usual = HttpSettings()
    try:
        socket.create_server((usual.host, usual.port)).close()
    except OSError:
        return f"{usual.host}:0"
    return usual.address


class _Narrator:
    def __init__(self, daemon: Daemon, events: asyncio.Queue[dict[str, Any]]) -> None:
        self._pipeline, self._desk = daemon.pollers[_DEVICE].pipeline, daemon.desk
        self._events = events
        self._began = time.monotonic()
        self._heard: list[tuple[float, str]] = []
        """When each event of this failure came over MQTT, and its kind."""
        self._told: set[tuple[str, bool, bool]] = set()

    async def tell_once(self, plant: Plant, healthy_seconds: float = 1) -> None:
        await self._until(lambda: bool(_hottest(self._pipeline.snapshot, "estimated")))
        fails_at = time.monotonic() + healthy_seconds
        await self._until(lambda: time.monotonic() > fails_at)
        plant.fail_fan()
        self._heard, self._told = [], set()
        self._say(f"A fan fails. {_readings(self._pipeline.snapshot)}", "cyan")
        await self._until(lambda: plant.stopped)
        self._say(f"The firmware stops the miner for heat. {self._notice()}", "cyan")
        await self._until(lambda: self._first("thermal_stop") is not None)
        repaired_at = time.monotonic() + 1
        await self._until(lambda: time.monotonic() > repaired_at)
        plant.repair()
        self._say("The fan is replaced, and the miner started again.", "cyan")
        await self._until(lambda: not self._desk.incidents())
        await asyncio.sleep(0.3)  # The last events are still on their way.
        self._listen()
        self._say(f"The incident is over. It stood for {len(self._heard)} events on MQTT.", "green")

    def _first(self, *kinds: str) -> float | None:
        return next((at for at, kind in self._heard if kind in kinds), None)

    def _notice(self) -> str:
        if (warned_at := self._first("overheat", "overheat_ahead")) is None:
            return "No warning of heat came before."
        return f"The first warning of heat came {time.monotonic() - warned_at:.0f} s before."

    async def _until(self, done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not done():
            if time.monotonic() > deadline:
                raise click.ClickException(f"the demo waited {_PATIENCE} s in vain. Please report this.")
            await asyncio.sleep(0.1)
            self._listen()
            for incident in self._desk.incidents():
                self._tell(incident)

    def _listen(self) -> None:
        while not self._events.empty():
            self._heard.append((time.monotonic(), self._events.get_nowait()["kind"]))

    def _tell(self, incident: Incident) -> None:
        """Once for each stage, since its figures change with every read."""
        stage = incident.severity, " °C" in incident.message, "stopped for heat" in incident.message
        if stage not in self._told and (incident.severity == "critical" or not self._first("thermal_stop")):
            self._told.add(stage)
            colour = "red" if incident.severity == "critical" else "yellow"
            self._say(f"Incident, {incident.severity}: {incident.message}", colour)

    def _say(self, text: str, colour: str) -> None:
        click.secho(f"{time.monotonic() - self._began:4.0f} s  {text}", fg=colour)


def _readings(state: Snapshot) -> str:
    sensor, chip = _hottest(state, "measured"), _hottest(state, "estimated")
    if not (sensor and chip):
        return ""
    return f"The hottest sensor reads {sensor:.0f} °C, and the hottest chip is an estimated {chip:.0f} °C."


def _hottest(state: Snapshot, wanted: Origin) -> float | None:
    values = (
        float(value)
        for board in state.boards
        for origin, value in zip(board.origins, board.temperatures, strict=True)
        if origin == wanted
    )
    return max(values, default=None)
