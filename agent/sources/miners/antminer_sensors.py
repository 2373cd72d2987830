"""The temperatures of one stock Antminer hashboard."""

import re
from collections.abc import Iterator, Sequence

from agent.core.readings import Origin, Reading
from agent.sources.miners.replies import Reply
from agent.sources.values import celsius
from model.limits import Part

_INLET_FIRST = ("_in1", "_in2", "_out1", "_out2")
_ALTERNATING = ("_in1", "_out1", "_in2", "_out2")
_HAS_DIODES = re.compile(r"Antminer [ST]17")
_ALTERNATES = re.compile(r"Antminer [ST]1[57]")
# The dash is both separator and minus sign: "2--1-20-22" is 2, -1, 20, 22.
SEPARATOR = re.compile(r"(?<=[^-])-")
_LARGEST_OFFSET = 15
# How far, in K, the other sensors may be from one that truly reads 0 °C.
NEARBY, DOWNSTREAM = 10, 35

# Hydro models put the water among the other sensors, each in its own order, as pyasic reads them.
_Layout = dict[str, tuple[str, int]]
_HYDRO_S21: _Layout = {
    "coolant_in": ("pcb", 0),
    "coolant_out": ("pcb", 2),
    "pcb_1": ("pcb", 1),
    "pcb_2": ("pcb", 3),
    **{f"pcb_{index + 2}": ("pic", index) for index in (1, 2, 3)},
    "chip": ("pic", 0),
    **{f"chip_{index + 1}": ("chip", index) for index in range(4)},
}
_HYDRO_S19: _Layout = {
    "coolant_in": ("pic", 2),
    "coolant_out": ("pic", 1),
    "pcb_1": ("pic", 0),
    "pcb_2": ("pic", 3),
}
_HYDRO_OTHER: _Layout = {
    f"{field}_{index + 1}": (field, index) for field in ("pcb", "chip") for index in range(4)
}
_WATER_AS_CHIPS: _Layout = {"coolant_in": ("chip", 0), "coolant_out": ("chip", 1)}
_HYDRO_PARTS: dict[str, Part] = {"coolant": "coolant", "pcb": "board", "chip": "die"}


def chain_temperatures(stats: Reply, chain: int, model: str) -> list[Reading]:
    if "hyd" in model.lower():
        return list(_hydro_temperatures(stats, chain, model.lower().replace(" ", "")))
    diodes = bool(_HAS_DIODES.match(model))
    boards, chips = _series(stats.get(f"temp_pcb{chain}")), _series(stats.get(f"temp_chip{chain}"))
    if not any(boards) and not any(chips):
        boards, chips = [celsius(stats.get(f"temp{chain}"))], [_hottest_chip(stats, chain)]
    places = _places(max(len(boards), len(chips)), bool(_ALTERNATES.match(model)))
    pcb, die = dict(zip(places, boards, strict=False)), dict(zip(places, chips, strict=False))
    origin: Origin = "measured" if diodes else "derived"
    note = "" if diodes else "a board sensor plus a constant"
    sensed, on_chips = [], []
    for place in sorted(places):
        board, chip = pcb.get(place), die.get(place)
        if board == 0 and not _is_freezing(place, pcb):
            board = None
        if board is not None:
            sensed.append(Reading(f"pcb{place}", "temperature", board, board=str(chain), part="board"))
        if chip is not None and is_real_chip(chip, board):
            on_chips.append(
                Reading(f"chip{place}", "temperature", chip, origin, str(chain), "die", note=note)
            )
    return sensed + on_chips


def _hottest_chip(stats: Reply, chain: int) -> float | None:
    """A board may have a second sensor, whose die is `temp3_` in bmminer and `temp4_` on an E3."""
    first, *others = (celsius(stats.get(f"temp{row}_{chain}")) for row in (2, 3, 4))
    return max(filter(None, (first, *others)), default=first)


def _hydro_temperatures(stats: Reply, chain: int, model: str) -> Iterator[Reading]:
    series = {field: _series(stats.get(f"temp_{field}{chain}")) for field in ("pcb", "chip", "pic")}
    if "s21+hyd" in model or "s21xphyd" in model:
        layout = _HYDRO_S21
    elif "s19xp+hyd" in model and any(series["pic"]):
        layout = _HYDRO_S19
    elif series["chip"][2:] == [0, 0]:
        layout = _WATER_AS_CHIPS | {name: at for name, at in _HYDRO_OTHER.items() if at[0] == "pcb"}
    else:
        layout = _HYDRO_OTHER
    for name, (field, index) in layout.items():
        if index < len(series[field]) and (value := series[field][index]):
            part = _HYDRO_PARTS[name.partition("_")[0]]
            origin: Origin = "derived" if part == "die" else "measured"
            note = "not known to be a sensor of its own" if part == "die" else ""
            yield Reading(name, "temperature", value, origin, str(chain), part, note=note)


def _series(text: object) -> list[float | None]:
    if isinstance(text, list):
        return [celsius(item) for item in text[:16]] if any(text) else []
    if not isinstance(text, str) or text in ("", "0-0-0-0"):
        return []
    return [celsius(item) for item in SEPARATOR.split(text, maxsplit=16)]


def _places(count: int, alternating: bool) -> Sequence[str]:
    if count == 4:
        return _ALTERNATING if alternating else _INLET_FIRST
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
