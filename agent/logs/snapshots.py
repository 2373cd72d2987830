"""The output of `rigtherm read --json` as a log: a row for each board that measures its dies."""

import json
import re
from collections import Counter
from collections.abc import Container, Iterator
from statistics import fmean
from typing import get_args

import numpy as np

from agent.core.power import Power, board_powers
from agent.core.readings import TURNING_RPM, UNITS, Origin, Reading, Sample, Slot, mean_fan_speed
from agent.logs.log import Log
from agent.sources.values import celsius, number
from model.board import Board
from model.errors import InputError
from model.estimation.conditions import POWER_SIGMA, Conditions
from model.estimation.memory import NEVER
from model.estimation.recording import Recording
from model.estimation.sensing import dies_of

_SPACE = re.compile(r"\s*")
CHIP = re.compile(r"chip\d+")
_REMEDY = "Save the output of `rigtherm read SOURCE --json` as it is."


def read_snapshots(text: str, board: Board, only: str | None) -> Log:
    """`only` is the id of the one board to read."""
    samples, dies = list(_samples(text)), {board.points[index].name for index in dies_of(board)}
    rows, running, skipped = [], [], Counter[str]()
    for sample in samples:
        powers = board_powers(sample)
        for slot in (slot.id for slot in sample.slots if only in (None, slot.id)):
            measured = _measured(sample, slot, board)
            if not dies & measured.keys():
                skipped["no die temperatures"] += 1
            elif slot not in powers:
                skipped["no power"] += 1
            else:
                rows.append(measured)
                running.append((sample, slot, powers[slot]))
    if not rows:
        raise InputError("no board in it has both a power and measured dies. Record a log over time instead.")
    turning = _seen_turning(samples)
    return _log(board, rows, Conditions.joined([_conditions(*each, turning) for each in running]), skipped)


def _seen_turning(samples: list[Sample]) -> set[tuple[str | None, str]]:
    """The board and name of each fan that turns in any read."""
    fans = (r for sample in samples for r in sample.readings if r.kind == "fan")
    return {(fan.board, fan.name) for fan in fans if fan.value >= TURNING_RPM}


def _measured(sample: Sample, slot: str, board: Board) -> dict[str, float]:
    own = {r.name: r.value for r in _temperatures(sample) if r.board == slot and r.origin == "measured"}
    points = {point.name for point in board.points}
    if beyond := [name for name in own if CHIP.fullmatch(name) and name not in points]:
        raise InputError(f"it has a {beyond[-1]}, which {board.name} lacks. Choose another --board.")
    return own


def _temperatures(sample: Sample) -> Iterator[Reading]:
    return (r for r in sample.readings if r.kind == "temperature" and celsius(r.value) is not None)


def _conditions(
    sample: Sample, slot: str, power: Power, turning: Container[tuple[str | None, str]]
) -> Conditions:
    inlets = [r.value for r in _temperatures(sample) if r.part == "inlet" and r.board in (None, slot)]
    fans = [r for r in sample.readings if r.kind == "fan" and r.board in (None, slot)]
    return Conditions.of(
        power.watts,
        power_sigma=POWER_SIGMA[power.origin],
        inlet=fmean(inlets) if inlets else None,
        fan=mean_fan_speed(fans, {fan.name for fan in fans if (fan.board, fan.name) in turning}),
    )


def _log(board: Board, rows: list[dict[str, float]], joined: Conditions, skipped: Counter[str]) -> Log:
    names = [point.name for point in board.points if any(point.name in row for row in rows)]
    readings = {name: np.array([row.get(name, np.nan) for row in rows]) for name in names}
    drivers = {"power": joined.power, "ambient": joined.inlet, "fan": joined.fan}
    used = [name for name, values in drivers.items() if np.isfinite(values).any()] + names
    return Log(
        Recording(np.full(len(rows), NEVER), joined, readings),
        np.arange(1.0, len(rows) + 1),
        [str(row + 1) for row in range(len(rows))],
        {name: name for name in used},
        dict(skipped),
    )


def _samples(text: str) -> Iterator[Sample]:
    """Several reads may have been appended to one file."""
    decoder, place = json.JSONDecoder(), 0
    while (gap := _SPACE.match(text, place)) and gap.end() < len(text):
        try:
            document, place = decoder.raw_decode(text, gap.end())
            readings = tuple(filter(None, map(_reading, document["readings"])))
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno} is damaged JSON. {_REMEDY}") from None
        except (KeyError, TypeError, AttributeError, RecursionError, ValueError):
            raise InputError(f"it is JSON, but not a list of readings. {_REMEDY}") from None
        # A board with no temperature is not running, and takes no share of the power.
        boards = dict.fromkeys(r.board for r in readings if r.board is not None and r.kind == "temperature")
        yield Sample(readings, tuple(Slot(board) for board in boards))


def _reading(entry: dict[str, object]) -> Reading | None:
    value, board = number(entry["value"], -273), entry.get("board")
    kind, origin = entry["kind"], entry.get("origin", "measured")
    if (
        value is None
        or kind not in UNITS
        or origin not in get_args(Origin)
        or (kind == "power" and value < 0)
    ):
        return None
    slot = None if board is None else str(board)
    return Reading(str(entry["name"]), kind, value, origin, slot, entry.get("part", "other"))  # type: ignore[arg-type]
