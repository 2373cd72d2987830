"""The temperatures of one stock Antminer hashboard."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from msgspec import structs

from agent.core.readings import Origin, Reading
from agent.sources.miners.antminer_layouts import (
    ONE_AT_THE_INLET,
    PCB_OVER_PIC,
    UNKNOWN_PLACES,
    AirLayout,
    Lists,
    air_layout,
    has_one_inlet_sensor,
    hydro_layout,
)
from agent.sources.miners.catalogue import cooling_of
from agent.sources.miners.replies import Reply
from agent.sources.values import celsius
from model.limits import Part

# The dash is both separator and minus sign: "2--1-20-22" is 2, -1, 20, 22.
SEPARATOR = re.compile(r"(?<=[^-])-")
_WHOLE_DEGREES = {str(degrees): celsius(degrees) for degrees in range(150)}
"""To look one up is five times quicker than to parse and check it."""
_LARGEST_OFFSET = 15
_CHIP_OVER_PCB = 5
# How far, in K, the other sensors may be from one that truly reads 0 °C.
NEARBY, DOWNSTREAM = 10, 35

_HYDRO_PARTS: dict[str, Part] = {"coolant": "coolant", "pcb": "board", "chip": "die"}


class ChainSensors:
    """Names the temperatures of one machine. What it learns of the layout it keeps, so names do not flap."""

    def __init__(self, model: str, *, stock_order: bool = True) -> None:
        self._model = model
        self._layout = air_layout(model) if stock_order else UNKNOWN_PLACES

    def readings(self, stats: Reply, chain: int) -> list[Reading]:
        lists = {field: _series(stats.get(key)) for field, key in _keys(chain)}
        if cooling_of(self._model) == "water":
            return list(_hydro_temperatures(lists, chain, self._model))
        if self._layout.places[1:2] == ("_in2",) and has_one_inlet_sensor(lists):
            self._layout = ONE_AT_THE_INLET
        return _air_temperatures(stats, lists, chain, self._layout)


def _air_temperatures(stats: Reply, lists: Lists, chain: int, layout: AirLayout) -> list[Reading]:
    diodes, boards, chips = layout.diodes, lists["pcb"], lists["chip"]
    if not any(boards) and not any(chips):
        boards, chips = [celsius(stats.get(f"temp{chain}"))], [_hottest_chip(stats, chain)]
    origin: Origin = "measured" if diodes else "derived"
    note, slot = "" if diodes else "a board sensor plus a constant", str(chain)
    count = max(len(boards), len(chips))
    sensed, on_chips, offset = [], [], _pcb_offset(lists, layout)
    for index, place, pcb_name, chip_name in _in_order(count, layout.places):
        board = boards[index] if index < len(boards) else None
        chip = chips[index] if index < len(chips) else None
        if board == 0 and not _is_freezing(
            place, dict(zip(_places(count, layout.places), boards, strict=False))
        ):
            board = None
        if board is not None:
            sensed.append(Reading(pcb_name, "temperature", board, "measured", slot, "board", offset=offset))
        if chip is not None and is_real_chip(chip, board):
            on_chips.append(Reading(chip_name, "temperature", chip, origin, slot, "die", note=note))
    if layout.every_die and on_chips:
        on_chips.append(structs.replace(max(on_chips, key=lambda reading: reading.value), name="chip_max"))
    return sensed + on_chips


def _pcb_offset(lists: Lists, layout: AirLayout) -> float:
    """`temp_pic` is the sensor itself. Without it, the constant shows in the small gap to the chip."""
    if (over_pic := _usual_gap(lists["pcb"], lists["pic"])) is not None:
        return over_pic if 0 <= over_pic <= _LARGEST_OFFSET else 0.0
    shows = layout.adds_to_pcb and _usual_gap(lists["chip"], lists["pcb"]) == _CHIP_OVER_PCB
    return PCB_OVER_PIC if shows else 0.0


def _usual_gap(upper: list[float | None], lower: list[float | None]) -> float | None:
    if not (upper and lower):
        return None
    gaps = sorted([high - low for high, low in zip(upper, lower, strict=False) if high and low])
    return float(round(gaps[(len(gaps) - 1) // 2])) if gaps else None


def _hottest_chip(stats: Reply, chain: int) -> float | None:
    """A board may have a second sensor, whose die is `temp3_` in bmminer and `temp4_` on an E3."""
    first, *others = (celsius(stats.get(f"temp{row}_{chain}")) for row in (2, 3, 4))
    return max(filter(None, (first, *others)), default=first)


def _hydro_temperatures(lists: Lists, chain: int, model: str) -> Iterator[Reading]:
    for sensor in hydro_layout(model, lists).sensors:
        values = lists[sensor.field]
        if sensor.index < len(values) and (value := values[sensor.index]):
            part = _HYDRO_PARTS[sensor.name.partition("_")[0]]
            origin: Origin = "derived" if part == "die" else "measured"
            note = "not known to be a sensor of its own" if part == "die" else sensor.note
            yield Reading(sensor.name, "temperature", value, origin, str(chain), part, note=note)


def _series(text: object) -> list[float | None]:
    if isinstance(text, list):
        return [celsius(item) for item in text[:16]] if any(text) else []
    if not isinstance(text, str) or text in ("", "0-0-0-0"):
        return []
    items = SEPARATOR.split(text, maxsplit=16) if "--" in text or text[0] == "-" else text.split("-", 16)
    return [_WHOLE_DEGREES.get(item) or celsius(item) for item in items]


@cache
def _keys(chain: int) -> list[tuple[str, str]]:
    return [(field, f"temp_{field}{chain}") for field in ("pcb", "chip", "pic")]


@cache
def _in_order(count: int, known: tuple[str, ...]) -> list[tuple[int, str, str, str]]:
    """Each figure's index in its list, its place, and the names of its two readings, in order of place."""
    places = sorted(enumerate(_places(count, known)), key=lambda each: each[1])
    return [(index, place, f"pcb{place}", f"chip{place}") for index, place in places]


def _places(count: int, known: Sequence[str]) -> Sequence[str]:
    if count == len(known):
        return known
    # With any other count the positions are unknown, and none is claimed: `chip1` would be the first die.
    return [""] if count == 1 else [f"_{index + 1}" for index in range(count)]


def _is_freezing(place: str, sensors: dict[str, float | None]) -> bool:
    """A dead sensor reads 0 too. Its neighbours tell which it is."""
    others = {other: value for other, value in sensors.items() if value}
    return bool(others) and all(
        abs(value) <= (NEARBY if other[:-1] == place[:-1] else DOWNSTREAM) for other, value in others.items()
    )


def is_real_chip(chip: float, board: float | None) -> bool:
    if board is None:
        return chip > _LARGEST_OFFSET  # Not merely a dead sensor's 0 plus the constant.
    return chip != 0 or board <= 0
