"""Which column holds what: the user's word first, then the names that the usual loggers write."""

import re
from collections.abc import Mapping

from agent.logs.headings import heading_of, letters, place_of
from agent.logs.table import Header
from model.board import Board
from model.errors import InputError, suggest
from model.estimation.sensing import sensing_of

DRIVERS = ("time", "power", "ambient", "fan", "memory_load", "memory_power")
CLOCK, FAN_SHARE, POWER_ORIGIN = " clock", " fan share", " power origin"
"""Columns that help to read others. The space keeps them apart from any point."""

_TEMP = "(temp|temperature)"
_DATE = "date|day|datum|fecha|data"
_CLOCK = "time|timeofday|clock|zeit|uhrzeit|heure|hora"
_FAN = "(gpu)?fans?[01]?(speed|duty|rpm)?[01]?"
# Patterns for a heading's stem, the best first.
_USUAL = {
    "time": (
        "time|timestamp|datetime|ts",
        _DATE,
        "(unix|epoch|utc|local|iso|log|sample)(time|timestamp)?|(time|timestamp|datetime)(utc|local|unix|iso)",
        f"{_CLOCK}|t|seconds|secs?|elapsed(time)?|timeelapsed|recordedat|createdat",
    ),
    "power": (
        "power",
        "(gpu)?(total)?boardpower(draw)?(tbp)?|gpubrdpwr",
        "gpupower|powerdraw|gpupwr|totalgraphicspower(tgp)?",
        "powerdraw(average|instant)|(total|input|gpu)?power(draw|usage|consumption)?|watts?|pwr|p",
        "gpu(chip|asic)power(draw)?|gpuppt|(average|currentsocket)graphicspackagepower",
    ),
    "ambient": (f"(t|{_TEMP})?(ambient|amb|inlet|intake|room)(air)?{_TEMP}?",),
    "fan": (f"{_FAN}|rpm",),
    "memory_load": ("memoryload|(gpu)?memorycontroller(load|utilization)|utilizationmemory",),
    "core": (f"gpu(core|edge)?{_TEMP}|{_TEMP}gpu|edge{_TEMP}?|gtemp|{_TEMP}sensoredge", _TEMP),
    "hotspot": (f"(gpu)?{_TEMP}?(hotspot|junction){_TEMP}?|{_TEMP}sensorjunction",),
    "memory": (f"(gpu)?(mem|memory|vram)(junction)?{_TEMP}|{_TEMP}(sensor)?memory|mtemp", "mem|vram"),
    "vrm": (f"(gpu)?(vr|vrm)(vddc)?{_TEMP}",),
    "asic": (f"(asic|chip)?{_TEMP}",),
}
_CELSIUS = ("", "c", "f", "k", "mc")
_WATTS = ("", "w", "mw", "uw", "kw")
_UNITS = {"power": _WATTS, "fan": ("", "rpm"), "memory_load": ("", "%")}


class Columns:
    def __init__(self, board: Board, mapping: Mapping[str, str]) -> None:
        self.points = [name for name in sensing_of(board) if name not in DRIVERS]
        known = {name.casefold(): name for name in (*self.points, *DRIVERS)}
        self.mapping = {}
        for typed, column in mapping.items():
            name = typed if typed in self.points else known.get(typed.strip().casefold())
            if name is None:
                raise InputError(
                    f"--map: {typed!r} is no input, and no point of {board.name}. "
                    + suggest(typed, (*DRIVERS, *self.points))
                )
            self.mapping[name] = column.strip()
        self._card = board.memory_rail is not None
        self._finds_points = not any(self.mapping.get(name) for name in self.points)

    def is_header(self, header: Header) -> bool:
        typed = self.mapping.get("power")
        return (place_of(typed, header) if typed else _usual("power", header)) is not None

    def places(self, header: Header) -> dict[str, int]:
        """The place of each name that this header has."""
        places = self._time(header)
        for name, column in self.mapping.items():
            if name != "time" and column and (place := place_of(column, header)) is not None:
                places[name] = place
        found = {name: _usual(name, header) for name in ("power", "ambient", "fan")}
        share = _usual("fan", header, ("%",))
        found["fan"] = share if found["fan"] is None else found["fan"]
        if self._card:
            found["memory_load"] = _usual("memory_load", header)
        if self._finds_points:
            found |= self._points(header)
        for name, place in found.items():
            if name not in self.mapping and place is not None and place not in places.values():
                places[name] = place
        if "fan" in places and share not in (None, places["fan"]):
            places[FAN_SHARE] = share or 0
        if "power_origin" in header:
            places[POWER_ORIGIN] = header.index("power_origin")
        return places

    def _points(self, header: Header) -> dict[str, int | None]:
        headings = list(enumerate(map(heading_of, header)))[::-1]
        by_stem = {stem: place for place, (stem, unit) in headings if unit in _CELSIUS}
        # HWiNFO's bare "VRM" is the mainboard's.
        whole_computer = {"physicalmemoryused", "gputemperature"} <= {stem for _, (stem, _) in headings}
        found: dict[str, int | None] = {}
        for name in self.points:
            spellings = () if whole_computer else (letters(name) + end for end in ("", "temp", "temperature"))
            own = next((by_stem[each] for each in spellings if each in by_stem), None)
            own = header.index(name) if name in header else own
            found[name] = _usual(name, header) if own is None and name in _USUAL else own
        return found

    def _time(self, header: Header) -> dict[str, int]:
        typed = self.mapping.get("time")
        if typed == "":
            return {}
        place = place_of(typed, header) if typed else _usual("time", header)
        if typed and "+" in typed and typed not in header:
            date, clock = (place_of(part, header) for part in typed.split("+", 1))
            if date is not None and clock is not None:
                return {"time": date, CLOCK: clock}
        if place is None:
            return {}
        date, clock = _first(_DATE, header), _first(_CLOCK, header)
        if date is not None and clock is not None and place in (date, clock):
            return {"time": date, CLOCK: clock}
        return {"time": place}


def _usual(name: str, header: Header, units: tuple[str, ...] | None = None) -> int | None:
    units = None if name == "time" else units or _UNITS.get(name, _CELSIUS)
    places = (_first(pattern, header, units) for pattern in _USUAL[name])
    return next((place for place in places if place is not None), None)


def _first(pattern: str, header: Header, units: tuple[str, ...] | None = None) -> int | None:
    matches = re.compile(pattern).fullmatch
    for place, (stem, unit) in enumerate(map(heading_of, header)):
        if matches(stem) and (units is None or unit in units):
            return place
    return None
