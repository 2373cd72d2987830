"""`rigtherm read`: one sample of one source."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from itertools import compress

import click
import numpy as np

from agent.cli.terminal import print_json, print_listing, tell
from agent.config.inputs import scheme_of
from agent.config.mqtt import MqttSettings
from agent.config.source_address import full_address
from agent.core.readings import UNITS, Kind, Reading, Sample, Slot, Stop
from agent.core.snapshot import Activity
from agent.setup.targets import read_broker
from agent.sources import open_source, without_login
from agent.sources.base import Source, SourceError
from agent.sources.values import printable
from model.errors import InputError

_DECIMALS: dict[Kind, int] = {"voltage": 3, "current": 3, "hashrate": 2, "fan": 0, "frequency": 0}
_LONGEST_TEXT = 500
_ACTIVITIES: dict[Activity, str] = {
    "hashing": "It is hashing.",
    "idle": "It is idle.",
    "stopped": "It has stopped for heat.",
}


@click.command("read")
@click.argument("source")
@click.option("--json", "as_json", is_flag=True, help="Print every reading as JSON, each chip's included.")
@click.option(
    "--mqtt",
    "broker",
    default="127.0.0.1",
    show_default=True,
    metavar="HOST[:PORT]",
    help="For an mqtt: source.",
)
def command(source: str, as_json: bool, broker: str) -> None:
    """Show what a source reports.

    \b
    SOURCE is a miner's HOST, HOST:API_PORT or http://HOST, or one of:
      miner://[USER:PASSWORD@]HOST[:API_PORT][?http=PORT][&power=PORT]
      hwmon:/sys, nvml:, mqtt:TOPIC, host:
    """
    source = full_address(source)
    try:
        sample = asyncio.run(_read(open_source(source, broker=_broker(broker))))
    except SourceError as error:
        raise click.ClickException(printable(f"{without_login(source)}: {error}", _LONGEST_TEXT)) from error
    is_miner = scheme_of(source) == "miner"
    if as_json:
        readings = [_as_json(reading, sample) for reading in sample.all_readings()]
        print_json({"readings": readings, "activity": _activity(sample) if is_miner else None}, indent=None)
    else:
        _show(sample, is_miner=is_miner)


def _broker(text: str) -> MqttSettings:
    with suppress(InputError):
        return read_broker(text)
    raise click.BadParameter("write HOST[:PORT], such as 192.0.2.5 or [::1]:1883", param_hint="--mqtt")


async def _read(source: Source) -> Sample:
    try:
        return await source.read()
    finally:
        await source.close()


def _activity(sample: Sample) -> Activity:
    whole = any(reading.value for reading in sample.readings if reading.kind == "hashrate")
    if sample.hashrates() or (whole and not sample.slots):
        return "hashing"
    return "stopped" if sample.halt == "heat" else "idle"


def _stop(reading: Reading, sample: Sample) -> Stop | None:
    return (
        sample.stop_of(reading.name, reading.part, reading.limits) if reading.kind == "temperature" else None
    )


def _as_json(reading: Reading, sample: Sample) -> dict[str, object]:
    stop = _stop(reading, sample)
    return {
        "name": reading.name,
        "kind": reading.kind,
        "value": reading.value,
        "origin": reading.origin,
        "board": reading.board,
        "part": reading.part,
        "unit": UNITS[reading.kind],
        "stop": stop.celsius if stop else None,
        "stop_source": stop.source if stop else None,
    }


def _show(sample: Sample, *, is_miner: bool) -> None:
    if sample.model:
        tell(sample.model + (f", firmware {sample.firmware}" if sample.firmware else ""))
        if not any(slot.running for slot in sample.slots):
            tell("No board is running.")
    if is_miner:
        tell(_ACTIVITIES[_activity(sample)])
    rows = [_row(reading, sample) for reading in sample.readings if reading.board is None]
    for slot in sample.slots:
        tell(_describe(slot))
        rows += [_row(reading, sample) for reading in sample.readings if reading.board == slot.id]
        rows += _chip_rows(slot, sample)
    if not rows:
        tell("There are no readings just now.")
        return
    headings = ("board", "name", "value", "unit", "part", "origin", "note")
    used = [any(column) for column in zip(*rows, strict=True)]
    sides = "".join(compress("<<><<<<", used))
    print_listing([list(compress(row, used)) for row in rows], sides, list(compress(headings, used)))


def _describe(slot: Slot) -> str:
    facts = ["running" if slot.running else "not running"]
    if slot.chips:
        facts.append(f"{slot.chips} chips")
    if slot.dead_chips is not None and slot.dead_chips.any():
        facts.append(f"{slot.dead_chips.sum()} dead")
    facts.append(f"modelled as {slot.board}" if slot.board else "no built-in model")
    return f"Board {slot.id}: {', '.join(facts)}"


def _row(reading: Reading, sample: Sample) -> tuple[str, ...]:
    channel = reading.name.partition("/")[2]
    notes = [reading.note]
    notes += [f"also {alias}" for alias in reading.aliases if alias.partition("/")[2] != channel][:1]
    if reading.limits and reading.limits.warning is not None:
        notes.append(f"warning at {reading.limits.warning:g}")
    notes.append(_stop_note(_stop(reading, sample)))
    if reading.duty is not None:
        notes.append(f"driven at {reading.duty:.0f} %")
    return (
        reading.board or "",
        reading.name,
        _figure(reading.value, reading.kind),
        UNITS[reading.kind],
        "" if reading.part == "other" else reading.part,
        reading.origin,
        ", ".join(filter(None, notes)),
    )


def _stop_note(stop: Stop | None) -> str:
    return f"stop at {stop.celsius:g} ({stop.source})" if stop else ""


def _chip_rows(slot: Slot, sample: Sample) -> Iterator[tuple[str, ...]]:
    by_kind: dict[Kind, list[Reading]] = {}
    for reading in slot.chip_readings():
        by_kind.setdefault(reading.kind, []).append(reading)
    for kind, readings in by_kind.items():
        values = np.array([reading.value for reading in readings])
        span = f"{_figure(values.min(), kind)} to {_figure(values.max(), kind)}"
        note = f"mean {_figure(values.mean(), kind)}, highest {readings[values.argmax()].name}"
        note = ", ".join(filter(None, (note, _stop_note(_stop(readings[0], sample)))))
        yield slot.id, f"{len(readings)} chips", span, UNITS[kind], "die", "measured", note


def _figure(value: float, kind: Kind) -> str:
    return f"{value:.{_DECIMALS.get(kind, 1)}f}"
