"""What `rigtherm check --live` tries. It changes nothing, and may run beside the daemon."""

import asyncio
import errno
import http.client
import os
import socket
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import click

from agent.cli.status_client import Client
from agent.config.devices import DeviceConfig
from agent.config.file import Config
from agent.config.mqtt import MqttSettings
from agent.core.clock import Moment
from agent.core.learnt import Learnt
from agent.core.power import board_powers, machine_power
from agent.core.readings import UNITS, Sample
from agent.core.snapshot import Snapshot
from agent.estimate.machine import MachineEstimator
from agent.sources import without_login
from agent.sources.auxiliary.feeds import Feeds
from agent.sources.auxiliary.merge import AuxiliaryInputs
from agent.sources.base import Source, SourceError
from agent.sources.deadlines import close_source, open_device, read_device
from agent.sources.mqtt.source import MqttSource
from agent.transport.mqtt.causes import LinkError
from agent.transport.mqtt.identity import passing_client_id
from agent.transport.mqtt.link import open_link
from model.board import Board

_DEVICES_AT_ONCE = 64


class Finding(NamedTuple):
    ok: bool
    subject: str
    text: str
    snapshot: Snapshot | None = None
    """Of a device that was read, without estimates."""


class _NoModels:
    """A board's points and limits are known without compiling it."""

    def get(self, board: Board) -> None:
        return None


async def try_everything(config: Config) -> list[Finding]:
    feeds, turns = Feeds(lambda: config.interval), asyncio.Semaphore(_DEVICES_AT_ONCE)
    own = [asyncio.to_thread(_try_broker, config.mqtt)] if config.mqtt else []
    own += [asyncio.to_thread(_try_port, config), asyncio.to_thread(_try_folder, config.state_dir)]
    try:
        devices, others = await asyncio.gather(
            asyncio.gather(*(_try_device(device, feeds, turns) for device in config.devices)),
            asyncio.gather(*own),
        )
    finally:
        await feeds.keep_only(())
    return [*(finding for findings in devices for finding in findings), *others]


async def _try_device(device: DeviceConfig, feeds: Feeds, turns: asyncio.Semaphore) -> list[Finding]:
    source, auxiliary = open_device(device), feeds.of(device)
    failure = ""
    try:
        sample = await _read(source, device, turns)
    except SourceError as error:
        sample, failure = Sample(()), str(error)
    except Exception as error:
        sample, failure = Sample(()), f"unexpected {type(error).__name__} while reading it"
    finally:
        await close_source(source)
    await asyncio.gather(*(feed.first_result() for feed in auxiliary.values()))
    address = without_login(device.source)
    try:
        wired = AuxiliaryInputs(device, auxiliary).apply(sample, time.monotonic(), patient=False)
    except SourceError as error:
        return [Finding(False, device.name, f"{address}: {failure or error}")]
    first = Finding(False, device.name, f"{address}: {failure}") if failure else _describe(device, wired)
    roles = [*(() if failure else device.inputs), *device.auxiliary_inputs]
    return [first, *(_describe_input(device, role, wired) for role in roles)]


async def _read(source: Source, device: DeviceConfig, turns: asyncio.Semaphore) -> Sample:
    if isinstance(source, MqttSource):
        await source.first_message()
    async with turns:
        return await read_device(source, device)


def _describe(device: DeviceConfig, sample: Sample) -> Finding:
    facts = list(_facts(device, sample))
    powers = board_powers(sample)
    modelled = [slot.id for slot in sample.slots if slot.running and (device.board or slot.board)]
    unpowered = set(modelled) - powers.keys() or (device.board and not sample.slots and not sample.model)
    if unpowered:
        facts.append("estimates need a power. Give one under `inputs: {power: ...}`")
    estimator = MachineEstimator(device, _NoModels(), Learnt())
    # What the estimator would log is among the findings already.
    snapshot = estimator.finish(estimator.prepare(replace(sample, missing_inputs={}), Moment.now()))
    return Finding(not unpowered, device.name, "; ".join(facts), snapshot)


def _facts(device: DeviceConfig, sample: Sample) -> Iterator[str]:
    yield sample.model or without_login(device.source)
    boards = Counter(device.board.name if device.board else slot.board for slot in sample.slots)
    for name, count in boards.items():
        yield f"{count} board(s) {f'modelled as {name}' if name else 'without a model'}"
    if idle := sum(not slot.running for slot in sample.slots):
        yield f"{idle} not running"
    yield f"{sum(reading.kind == 'temperature' for reading in sample.all_readings())} temperature(s)"
    if power := machine_power(sample):
        place = "at the wall" if power.supply == "input" else "at the boards"
        notes = [r.note for r in sample.readings if r.kind == "power" and r.value == power.watts and r.note]
        yield f"{power.watts:.0f} W {place}, {power.origin}{f' ({notes[0]})' if notes else ''}"


def _describe_input(device: DeviceConfig, role: str, sample: Sample) -> Finding:
    subject = f"{device.name}, input {role}"
    if role in sample.missing_inputs:
        return Finding(False, subject, sample.missing_inputs[role])
    reading = next(r for r in sample.readings if r.name == ("inlet" if role == "ambient" else role))
    origin = device.inputs.get(role) or without_login(device.auxiliary_inputs[role].source)
    note = f" ({reading.note})" if reading.note else ""
    return Finding(True, subject, f"{reading.value:.1f} {UNITS[reading.kind]} from {origin}{note}")


def _try_broker(settings: MqttSettings) -> Finding:
    subject = f"MQTT broker {settings.address}"
    try:
        with open_link(settings, passing_client_id(settings), None) as link:
            link.disconnect()
    except (LinkError, OSError) as error:
        return Finding(False, subject, str(error))
    except Exception as error:
        return Finding(False, subject, f"its answer is not MQTT ({type(error).__name__}). Check `port`")
    return Finding(True, subject, "it accepts the connection. The right to publish was not tried")


def _try_port(config: Config) -> Finding:
    settings = config.http
    subject = f"HTTP {settings.address}"
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        socket.create_server((settings.host, settings.port), family=family).close()
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None) or 0
        if code == errno.EADDRINUSE and _is_rigtherm(config):
            return Finding(True, subject, "a running rigtherm serves it")
        cause = os.strerror(code) if code > 0 else "the name is not known"
        return Finding(False, subject, f"{cause}. Choose another address with `http: {{listen: ...}}`")
    return Finding(True, subject, "free")


def _is_rigtherm(config: Config) -> bool:
    try:
        client = Client.from_config(config.path, config.shard, config.listen)
        return b"rigtherm_" in client.ask("/metrics", 1 << 16)[1]
    except (OSError, http.client.HTTPException, click.ClickException):
        return False


def _try_folder(folder: Path) -> Finding:
    subject = f"state folder {folder}"
    try:
        nearest = next(path for path in (folder, *folder.parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        return Finding(False, subject, f"cannot be written ({error.strerror}). Set another `state_dir`")
    return Finding(True, subject, "writable" if nearest == folder else "can be made")
