"""Which column holds what: the user's word first, then the names that the usual loggers write."""

import re
from collections.abc import Mapping, Sequence

from agent.config.headings import heading_of, letters, place_of, unnumbered
from agent.logs.cards import cards_of
from agent.logs.numbers import CELSIUS, WATTS
from agent.logs.table import Header
from model.board import Board
from model.errors import InputError, suggest
from model.estimation.sensing import sensing_of

DRIVERS = ("time", "power", "ambient", "fan", "memory_load", "memory_power")
CLOCK, FAN_SHARE, OTHER_FAN, POWER_ORIGIN = " clock", " fan share", " other fan ", " power origin"
PCB_OFFSET = " pcb offset"
"""Columns that help to read others. The space keeps them apart from any point."""

_TEMP = "(temp|temperature)"
_DATE = "date|day|datum|fecha|data"
_CLOCK = "time|timeofday|clock|zeit|uhrzeit|heure|hora"
_FAN = "fans?[01]?(speed|duty|rpm)?[01]?"
_HWINFO_CORE = "gpu(thermaldiode|temperatur|温度)|температурагп|temperaturadelagpu"
_GPU_FAN = f"gpu({_FAN}|(风扇|вентилятор)1?)"
# Patterns for a heading's stem, the best first. Those in other languages are HWiNFO's.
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
        "gpupower|powerdraw|gpupwr|totalgraphicspower(tgp)?|gpu(leistung|功率|потребляемаямощность)",
        "powerdraw(average|instant)|(total|input|gpu|socket)?power(draw|usage|used|consumption)?|watts?|pwr|p",
        "gpu(chip|asic)power(draw)?|gpuppt|(average|currentsocket)graphicspackagepower",
    ),
    "ambient": (f"(t|{_TEMP})?(ambient|amb|inlet|intake|room)(air)?{_TEMP}?",),
    "fan": (_GPU_FAN, "(fan[01]?)?rpm[01]?", _FAN),
    "memory_load": (
        "memoryload|(gpu)?memorycontroller(load|utilization)|utilizationmemory|显存控制器使用率",
    ),
    "core": (
        f"gpu(core|edge)?{_TEMP}|{_TEMP}gpu|edge{_TEMP}?|gtemp|{_TEMP}sensoredge",
        _HWINFO_CORE,
        _TEMP,
    ),
    "hotspot": (
        f"(gpu)?{_TEMP}?(hotspot|junction){_TEMP}?|{_TEMP}sensorjunction",
        "gpu(hotspottemperatur|热点温度)|температурагорячейточкигп",
    ),
    "memory": (
        f"(gpu)?(mem|memory|vram)(junction)?{_TEMP}|{_TEMP}(sensor)?memory|mtemp|显存结温",
        "mem|vram",
    ),
    "vrm": (f"(gpu)?(vr|vrm)(vddc)?{_TEMP}", f"gpuvrm{_TEMP}1"),
    "asic": (f"(asic|chip)?{_TEMP}",),
}
_CELSIUS = ("", *CELSIUS)
_WATTS = ("", *WATTS)
_UNITS = {"power": _WATTS, "fan": ("", "rpm"), "memory_load": ("", "%")}


class Columns:
    """Finds the inputs and points of one board in a header. `found` takes the place of the usual names."""

    def __init__(
        self, board: Board, mapping: Mapping[str, str], found: Mapping[str, str] | None = None
    ) -> None:
        self._found = found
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
        self.is_gpu = board.is_gpu
        self._finds_points = not any(self.mapping.get(name) for name in self.points)

    def is_header(self, header: Header) -> bool:
        typed = self.mapping.get("power") or (self._found or {}).get("power")
        return (place_of(typed, header) if typed else _usual("power", self._own(header))) is not None

    def places(self, header: Header) -> dict[str, int]:
        """The place of each name that this header has."""
        places = self._time(header)
        for name, column in self.mapping.items():
            if name != "time" and column and (place := place_of(column, header)) is not None:
                places[name] = place
        if self._found is not None:
            return self._settled(header, self._found, places)
        own = self._own(header)
        found = {
            "power": _usual("power", own),
            "ambient": _usual("ambient", header),
            "fan": _usual("fan", own),
        }
        share = _usual("fan", own, ("%",))
        found["fan"] = share if found["fan"] is None else found["fan"]
        if self.is_gpu:
            found["memory_load"] = _usual("memory_load", own)
        if self._finds_points:
            found |= self._points(own)
        for name, place in found.items():
            if name not in self.mapping and place is not None and place not in places.values():
                places[name] = place
        if "fan" in places:
            places |= self._other_fans(own, places["fan"], share)
        if "power_origin" in header:
            places[POWER_ORIGIN] = header.index("power_origin")
        if "pcb_offset" in header:
            places[PCB_OFFSET] = header.index("pcb_offset")
        return places

    def of_names(self, headings: Sequence[str]) -> dict[str, str]:
        """The heading for each name that is found unasked."""
        places = self.places(tuple(headings)).items()
        return {name: headings[at] for name, at in places if name not in (*self.mapping, "time", CLOCK)}

    def _settled(self, header: Header, found: Mapping[str, str], places: dict[str, int]) -> dict[str, int]:
        for name, heading in found.items():
            is_wanted = self._finds_points if name in self.points else name in DRIVERS or name[0] == " "
            if is_wanted and name not in self.mapping and heading in header:
                place = header.index(heading)
                places |= {} if place in places.values() else {name: place}
        return places

    def _other_fans(self, header: Header, first: int, share: int | None) -> dict[str, int]:
        """The fan's duty, and unless one fan is mapped, the columns named like it but for their number."""
        places = {} if share is None or share == first else {FAN_SHARE: share}
        kinds = [(re.sub(r"\d", "", stem), unit) for stem, unit in map(heading_of, header)]
        for place, name in enumerate(() if "fan" in self.mapping else header):
            if place != first and kinds[place] == kinds[first] and name == unnumbered(name):
                places[f"{OTHER_FAN}{place}"] = place
        return places

    def _own(self, header: Header) -> Header:
        """With blanks for the columns of other cards and of the mainboard."""
        if not self.is_gpu:
            return header
        core = _usual("core", header)
        if cards := cards_of(header, core):
            header = self._chosen_card(header, cards)
        elif core is None or _first(f"physicalmemoryused|{_HWINFO_CORE}", header) is None:
            return header
        # HWiNFO's bare "VRM" and "Fan1" are the mainboard's.
        bare = re.compile(f"{_FAN}|({'|'.join(map(letters, self.points))}){_TEMP}?").fullmatch
        return tuple("" if bare(heading_of(name).stem) else name for name in header)

    def _chosen_card(self, header: Header, cards: list[Header]) -> Header:
        typed = (self.mapping.get(name) for name in ("power", *self.points))
        mapped = [place for each in typed if each and (place := place_of(each, header)) is not None]
        chosen = [card for place in mapped for card in cards if card[place]]
        # A processor's built-in graphics often come first, but report no board power.
        for pattern in _USUAL["power"]:
            chosen += [card for card in cards if _first(pattern, card, _WATTS) is not None]
        return (chosen or cards)[0]

    def _points(self, header: Header) -> dict[str, int | None]:
        headings = list(enumerate(map(heading_of, header)))[::-1]
        by_stem = {stem: place for place, (stem, unit) in headings if unit in _CELSIUS}
        found: dict[str, int | None] = {}
        for name in self.points:
            spellings = (letters(name) + end for end in ("", "temp", "temperature"))
            own = next((by_stem[each] for each in spellings if each in by_stem), None)
            own = header.index(name) if name in header else own
            found[name] = _usual(name, header) if own is None and name in _USUAL else own
        core, memory = found.get("core"), found.get("memory")
        if core is not None and memory is not None:
            # Beside "temp", a bare "memory" is how much of it is used.
            stem, unit = heading_of(header[memory])
            if not unit and stem in ("mem", "memory", "vram") and "temp" in heading_of(header[core]).stem:
                found["memory"] = None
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
