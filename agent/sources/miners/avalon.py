"""Canaan Avalons. Their figures are one string of `Key[values]` items, and they measure every die."""

import re
from collections.abc import Iterator

import numpy as np

from agent.core.readings import Halt, Reading, Sample, Slot
from agent.sources.base import SourceError
from agent.sources.miners.catalogue import board_for, cooling_of
from agent.sources.miners.family import Family
from agent.sources.miners.poll import Poll
from agent.sources.miners.power import estimated_power
from agent.sources.miners.replies import Reply, entries
from agent.sources.miners.stops import tells_of_heat, usual_stops
from agent.sources.miners.units import (
    numbers,
    percent,
    reading_if,
    serial_number,
)
from agent.sources.values import COLDEST, HOTTEST, celsius, number, printable, rpm, watts
from agent.transport.errors import most_telling
from model.arrays import Floats
from model.limits import Part

Items = dict[str, str]

_ITEM = re.compile(r"\b(\w++)\[([^\[\]]*+)\]")
_QUESTIONS = (("stats", False), ("estats", False), ("estats", True))
_MODULES = frozenset({"MM ID0", "MM ID0:Summary", "MM ID1"})  # A controller counts its miners from 1.
# A Nano 3's "inlet" reads hotter than its outlet, and no air cools a hydro such as the 1566HA.
_NO_INLET_AIR = re.compile(r"nano3-|\d+[HI]", re.IGNORECASE)
_STATISTICS = (("chip_max", "MTmax", np.max), ("chip_avg", "MTavg", np.mean), ("chip_min", "", np.min))
_MOST_BOARDS, _MOST_CHIPS = 8, 1000
_SUPPLY_TOO_HOT = 2 | 4 | 8  # OT1 to OT3, in Canaan's A10 API manual.


class Avalon(Family):
    name = "Avalon"

    def __init__(self) -> None:
        self._question: tuple[str, bool] | None = None

    async def _read(self, poll: Poll) -> Sample | None:
        known, self._question = self._question, None
        failures, answered = [], False
        for command, as_text in [known] if known else _QUESTIONS:
            try:
                entry = _module(await poll.cgminer(command, as_text=as_text))
            except SourceError as error:
                failures.append(error)
                continue
            answered = True
            if entry:
                self._question = command, as_text
                return _sample(await _items(entry, poll))
        if not answered:
            raise most_telling(failures)
        return None


def _module(reply: Reply) -> Reply:
    found = (entry for entry in entries(reply, "STATS") if not _MODULES.isdisjoint(entry))
    return next(found, {})


async def _items(entry: Reply, poll: Poll) -> Items:
    if "MM ID1" in entry:
        raise SourceError("an Avalon controller with several miners on it is not supported")
    items = _split(entry)
    if "Ver" not in items and "MM ID0:Summary" in entry:
        items |= _split(_module(await poll.cgminer("litestats")))  # An Avalon Q may keep its summary there.
    if "Ver" not in items or not ("TMax" in items or "PVT_T0" in items):
        raise SourceError("the Avalon's reply has no status in it")
    return items


def _split(entry: Reply) -> Items:
    texts = (entry.get(key) for key in ("MM ID0", "MM ID0:Summary", "HBinfo"))
    return dict(_ITEM.findall(" ".join(text for text in texts if isinstance(text, str))))


def _sample(items: Items) -> Sample:
    kind, _, firmware = printable(items["Ver"]).rpartition("-")
    name = f"AvalonMiner {kind}" if kind[:1].isdigit() else f"Avalon {kind.replace('Nano3s', 'Nano 3S')}"
    model = name.partition("-")[0]
    idle = "idle" in items.get("SYSTEMSTATU", "").lower() or tells_of_heat(items.get("SYSTEMSTATU"))
    # A stopped machine goes on showing its last die temperatures.
    fresh = not idle and celsius(items.get("TMax")) != 0
    readings, slots = [], []
    for index in range(_board_count(items)):
        slot, on_board = _board(items, index, model, idle, fresh)
        slots.append(slot)
        readings += on_board
    if fresh and not any(reading.name == "chip_max" for reading in readings):
        readings += reading_if("chip_max", "temperature", celsius(items.get("TMax")), part="die")
    readings += _air_and_fans(items, fresh)
    if (cooling := cooling_of(model)) != "air":
        readings += _coolant(items)
    hashrate = 0.0 if idle else _terahashes(items.get("GHSspd", items.get("GHSavg")))
    readings += reading_if("hashrate", "hashrate", hashrate)
    power = list(_power(items, idle, nano=kind.lower().startswith("nano")))
    power = power or estimated_power(model, readings, slots, _terahashes(items.get("GHSmm")))
    serial, stops = serial_number(items.get("DNA")), usual_stops("Avalon", model)
    return Sample(
        (*readings, *power), tuple(slots), name.strip(), firmware, serial, stops, _halt(items, idle), cooling
    )


def _halt(items: Items, idle: bool) -> Halt | None:
    supply_error = int(number(_nth(items, "PS", 0), 0, 65535) or 0)
    if supply_error & _SUPPLY_TOO_HOT or tells_of_heat(items.get("SYSTEMSTATU")):
        return "heat"
    return "owner" if idle and number(items.get("SoftOFF")) else None


def _board_count(items: Items) -> int:
    listed = [len(items.get(key, "").split()) for key in ("MTmax", "MGHS")]
    with_dies = [index + 1 for index in range(_MOST_BOARDS) if f"PVT_T{index}" in items]
    return min(max(listed + with_dies), _MOST_BOARDS)


def _board(items: Items, index: int, model: str, idle: bool, fresh: bool) -> tuple[Slot, list[Reading]]:
    board = str(index)
    all_dies = _array(items.get(f"PVT_T{index}", ""))
    dies = _valid_dies(all_dies) if fresh else None
    readings = list(_die_statistics(items, index, dies)) if fresh else []
    rate = 0.0 if idle else _terahashes(_nth(items, "MGHS", index))
    running = bool(rate or readings)
    for name, key in (("pcb_in1", "HBITemp"), ("pcb_out1", "HBOTemp"), ("pcb_1", "HBTemp")):
        readings += reading_if(name, "temperature", _sensor(_nth(items, key, index), fresh), board, "board")
    readings += reading_if("hashrate", "hashrate", rate, board)
    if running:
        readings += _settings(items, index)
    millivolts = _array(items.get(f"PVT_V{index}", ""))
    volts = None
    if dies is not None and millivolts.size == dies.size:
        volts = np.where((millivolts > 0) & (millivolts < 2000), millivolts / 1000, np.nan)
    chips = all_dies.size or None
    return Slot(board, board_for(model), chips, running, dies, volts), readings


def _die_statistics(items: Items, index: int, dies: Floats | None) -> Iterator[Reading]:
    for name, key, statistic in _STATISTICS:
        own = None if dies is None else float(statistic(dies[np.isfinite(dies)]))
        # A board that is absent shows 0.
        yield from reading_if(name, "temperature", celsius(_nth(items, key, index)) or own, str(index), "die")


def _settings(items: Items, index: int) -> Iterator[Reading]:
    """Each core runs at one of four steps: `SF` has their MHz, and `PLL` how many cores are on each."""
    steps, cores = _array(items.get(f"SF{index}", "")), _array(items.get(f"PLL{index}", ""))
    both = np.concatenate((steps, cores))
    if steps.size == cores.size and ((both >= 0) & (both < 1e6)).all() and cores.sum() >= 1:
        megahertz = round(float(np.average(steps, weights=cores)), 1)
        yield Reading("frequency", "frequency", megahertz, "derived", str(index), note="mean over the cores")
    # A Nano has other figures in this place.
    if "nano" not in items["Ver"].lower() and (centivolts := number(_nth(items, "PS", 2), 0, 6000)):
        yield Reading("voltage", "voltage", centivolts / 100, board=str(index))


def _valid_dies(dies: Floats) -> Floats | None:
    valid = (dies >= COLDEST) & (dies <= HOTTEST)
    nonzero = dies[valid & (dies != 0)]
    if not nonzero.size:
        return None
    if nonzero.min() > 10:  # Among warm dies, 0 is one that did not answer.
        valid &= dies != 0
    return np.where(valid, dies, np.nan)


def _air_and_fans(items: Items, fresh: bool) -> Iterator[Reading]:
    part: Part = "other" if _NO_INLET_AIR.match(items["Ver"]) else "inlet"
    inlet = _sensor(items.get("ITemp", items.get("Temp")), fresh)
    yield from reading_if("inlet", "temperature", inlet, part=part)
    yield from reading_if("outlet", "temperature", _sensor(items.get("OTemp"), fresh), part="outlet")
    duty = percent(items.get("FanR", "").removesuffix("%"))
    for fan in range(1, 9):
        if (speed := rpm(items.get(f"Fan{fan}"))) is not None:
            yield Reading(f"fan{fan}", "fan", speed, duty=duty)


def _coolant(items: Items) -> Iterator[Reading]:
    ends = {"coolant_in": items.get("ITemp", items.get("Temp")), "coolant_out": items.get("OTemp")}
    for name, text in ends.items():
        if value := celsius(text):
            yield Reading(name, "temperature", value, part="coolant", note="taken for the coolant")


def _power(items: Items, idle: bool, nano: bool) -> Iterator[Reading]:
    """PS: error, control volts, board volts, amps, DC watts, set volts and, if newer, input watts."""
    wall, direct = watts(_nth(items, "PS", 6)), watts(_nth(items, "PS", 4))
    if nano and direct:  # A Nano 3 ends in volts, watts and another figure. A 3S has 0 for those volts.
        wall = watts(_nth(items, "PS", 5))
    if wall:
        yield Reading("power", "power", wall, part="input")
    # A supply that does not report shows zeros while hashing. A Nano has other figures in this place.
    if direct is not None and (direct or idle) and not nano:
        yield Reading("board_power", "power", direct, part="board")


def _sensor(text: str | None, fresh: bool) -> float | None:
    """0 °C is believed only while the machine is known to be measuring."""
    value = celsius(text)
    return value if fresh or value else None


def _nth(items: Items, key: str, index: int) -> str | None:
    words = items.get(key, "").split()
    return words[index] if index < len(words) else None


def _terahashes(gigahashes: str | None) -> float | None:
    rate = number(gigahashes)
    return None if rate is None else rate / 1000


def _array(text: str) -> Floats:
    return numbers(text.split()[:_MOST_CHIPS])
