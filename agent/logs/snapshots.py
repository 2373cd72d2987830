"""The output of `rigtherm read --json` as a log: a row for each board that measures its dies."""

import json
import re
from collections.abc import Iterator
from statistics import fmean
from typing import get_args

import numpy as np

from agent.core.power import board_powers
from agent.core.readings import UNITS, Origin, Reading, Sample, Slot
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
    points = {point.name for point in board.points}
    dies = {board.points[index].name for index in dies_of(board)}
    rows: list[dict[str, float]] = []
    conditions, skipped = [], {"no power": 0, "no die temperatures": 0}
    for sample in _samples(text):
        powers = board_powers(sample)
        for slot in (slot for slot in sample.slots if only in (None, slot.id)):
            near = [reading for reading in sample.readings if reading.board in (None, slot.id)]
            heat = [r for r in near if r.kind == "temperature" and celsius(r.value) is not None]
            own = {r.name: r.value for r in heat if r.board == slot.id and r.origin == "measured"}
            if beyond := [name for name in own if CHIP.fullmatch(name) and name not in points]:
                raise InputError(f"it has a {beyond[-1]}, which {board.name} lacks. Choose another --board.")
            if not dies & own.keys() or slot.id not in powers:
                skipped["no power" if dies & own.keys() else "no die temperatures"] += 1
                continue
            rows.append({name: value for name, value in own.items() if name in points})
            inlets = [reading.value for reading in heat if reading.part == "inlet"]
            fans = [reading.value for reading in near if reading.kind == "fan" and reading.value > 0]
            conditions.append(
                Conditions.of(
                    powers[slot.id].watts,
                    power_sigma=POWER_SIGMA[powers[slot.id].origin],
                    inlet=fmean(inlets) if inlets else None,
                    fan=fmean(fans) if fans else None,
                )
            )
    if not rows:
        raise InputError("no board in it has both a power and measured dies. Record a log over time instead.")
    names = [point.name for point in board.points if any(point.name in row for row in rows)]
    readings = {name: np.array([row.get(name, np.nan) for row in rows]) for name in names}
    joined = Conditions.joined(conditions)
    drivers = {"power": joined.power, "ambient": joined.inlet, "fan": joined.fan}
    used = [name for name, values in drivers.items() if np.isfinite(values).any()] + names
    return Log(
        Recording(np.full(len(rows), NEVER), joined, readings),
        np.arange(1.0, len(rows) + 1),
        [str(row + 1) for row in range(len(rows))],
        {name: name for name in used},
        {cause: count for cause, count in skipped.items() if count},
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
