"""A Whatsminer's figures, by the names of API v2 whichever API gave them, and the sample made of them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from agent.core.readings import Cooling, Halt, Reading, Sample, Slot
from agent.sources.miners.catalogue import board_for, cooling_of
from agent.sources.miners.power import estimated_power
from agent.sources.miners.replies import Reply
from agent.sources.miners.stops import setting, usual_stops
from agent.sources.miners.units import (
    chip_count,
    megahertz,
    reading_if,
    serial_number,
    terahashes,
    volts,
)
from agent.sources.values import celsius, number, printable, rpm, watts
from model.arrays import Floats
from model.limits import Limits

_STATISTICS = {"chip_max": "Chip Temp Max", "chip_avg": "Chip Temp Avg", "chip_min": "Chip Temp Min"}
_RATES = ("HS RT", "MHS 1m", "MHS av")  # `MHS 5s` swings by a fifth.
_STANDBY_WATTS = 150
_FREEZING_AIR = 5
# MicroBT's codes for a board's heat protection, and for a board that overheats, as pyasic lists them.
_HEAT_CODES = frozenset({*range(350, 354), *range(360, 364)})


@dataclass
class Chips:
    """In chain order."""

    temperatures: Floats | None = None
    voltages: Floats | None = None
    frequencies: Floats | None = None

    @property
    def count(self) -> int | None:
        series = (self.temperatures, self.voltages, self.frequencies)
        return next((len(values) for values in series if values is not None), None)


@dataclass
class Figures:
    summary: Reply = field(default_factory=dict)
    boards: dict[int, Reply] = field(default_factory=dict)
    chips: dict[int, Chips] = field(default_factory=dict)
    kind: object = None
    """Such as "M30S+_VE40"."""
    firmware: object = None
    mac: object = None
    errors: list[object] = field(default_factory=list)
    """Error codes, besides those in the summary."""
    switched_off: bool = False
    liquid: object = None
    """The coolant's temperature, where the supply gives it."""

    @property
    def hashes(self) -> bool:
        return bool(_hashrate(self.summary)) and not _on_standby(self.summary)


class Sampler:
    def __init__(self) -> None:
        self._slots: set[int] = set()  # A board that drops out is no longer listed.
        self._fans_turned = False

    def sample(self, figures: Figures) -> Sample:
        summary = figures.summary
        kind = re.match(r"M\d\d[A-UW-Z]?\+*", printable(figures.kind).upper())
        name = f"Whatsminer {kind[0]}" if kind else "Whatsminer"
        # Boards with no pool still draw power and are hot. Without either, die temperatures are old ones.
        stopped = _on_standby(summary)
        hashrate = _present_hashrate(summary, stopped)
        air = celsius(summary.get("Env Temp"))
        freezing = air is not None and air <= _FREEZING_AIR
        self._slots.update(figures.boards)
        readings, slots = [], []
        for index in sorted(self._slots):
            record = figures.boards.get(index, {})
            slot, on_board = _board(
                str(index), record, figures.chips.get(index, Chips()), name, stopped, freezing
            )
            slots.append(slot)
            readings += on_board
            if slot.running and (supply := volts(summary.get("Voltage"), 0.01)):
                readings.append(Reading("voltage", "voltage", supply, board=slot.id))
        if not figures.boards:
            readings += reading_if(
                "pcb", "temperature", celsius(summary.get("Temperature")) or None, part="board"
            )
        if not stopped and not any(reading.name == "chip_max" for reading in readings):
            readings += _statistics(summary, None)
        cooling = _cooling(summary, name)
        readings += _inlet(air, readings, cooling != "air")
        readings += _coolant(figures, cooling)
        readings += self._fans(figures, name)
        readings += reading_if("hashrate", "hashrate", hashrate)
        readings += list(_power(summary, slots)) or estimated_power(name, readings, slots)
        firmware = printable(figures.firmware or summary.get("Firmware Version")).strip("'")
        stops = dict(usual_stops("Whatsminer", name))
        for record in figures.boards.values():
            stops |= setting("board", record.get("temp_overheat_limit"), record.get("overheat_downfreq_temp"))
        serial = serial_number(figures.mac or summary.get("MAC"))
        return Sample(tuple(readings), tuple(slots), name, firmware, serial, stops, _halt(figures), cooling)

    def _fans(self, figures: Figures, name: str) -> Iterator[Reading]:
        record = figures.summary or next(iter(figures.boards.values()), {})
        speeds = [rpm(record.get(key)) for key in ("Fan Speed In", "Fan Speed Out")]
        self._fans_turned |= any(speeds)
        if self._fans_turned or _cooling(figures.summary, name) == "air":
            for fan, speed in enumerate(speeds, 1):
                yield from reading_if(f"fan{fan}", "fan", speed)


def _on_standby(summary: Reply) -> bool:
    """An average hashrate outlasts the stop. 0 W beside one is a supply that does not report."""
    power = watts(summary.get("Power"))
    return power is not None and power < _STANDBY_WATTS and (power > 0 or _hashrate(summary) == 0)


def _halt(figures: Figures) -> Halt | None:
    in_summary = (code for key, code in figures.summary.items() if re.fullmatch(r"Error Code \d+", key))
    if any(number(code) in _HEAT_CODES for code in (*figures.errors, *in_summary)):
        return "heat"
    return "owner" if figures.switched_off else None


def _inlet(air: float | None, others: list[Reading], liquid: bool) -> list[Reading]:
    # Firmware with no air sensor may show 0, which is believed only beside a cold board.
    if air == 0 and not any(other.kind == "temperature" and other.value < 45 for other in others):
        return []
    return reading_if("inlet", "temperature", air, part="other" if liquid else "inlet")


def _cooling(summary: Reply, name: str) -> Cooling:
    """An air model that says "Liquid Cooling" has the firmware for a tank."""
    built_for = cooling_of(name)
    return "immersion" if built_for == "air" and summary.get("Liquid Cooling") is True else built_for


def _coolant(figures: Figures, cooling: Cooling) -> Iterator[Reading]:
    own = celsius(figures.liquid)
    if cooling != "air" and (value := own or celsius(figures.summary.get("Env Temp"))):
        note = "" if own else "the environment sensor, taken for the coolant"
        yield Reading("coolant_in", "temperature", value, part="coolant", note=note)


def _board(
    slot: str, record: Reply, chips: Chips, name: str, stopped: bool, freezing: bool
) -> tuple[Slot, list[Reading]]:
    rate, dies = _present_hashrate(record, stopped), chips.temperatures
    readings = [] if stopped else _statistics(record, slot, dies)
    pcb = celsius(record.get("Temperature"))
    count = chip_count(record.get("Effective Chips"))
    running = not stopped and bool(rate or readings or (pcb and (count or rate is None)))
    if pcb or (pcb == 0 and not rate and freezing and count):
        limits = _limits(record)
        readings.append(Reading("pcb", "temperature", pcb, board=slot, part="board", limits=limits))
    readings += reading_if("hashrate", "hashrate", rate, slot)
    if not running:
        return Slot(slot, board_for(name), count, running=False), readings
    if clock := megahertz(record.get("Chip Frequency")):
        readings.append(Reading("frequency", "frequency", clock, board=slot))
    series = (dies, chips.voltages, chips.frequencies)
    return Slot(slot, board_for(name), chips.count or count, True, *series), readings


def _statistics(record: Reply, slot: str | None, dies: Floats | None = None) -> list[Reading]:
    values = [celsius(record.get(key)) for key in _STATISTICS.values()]
    if not any(values):
        if dies is None:
            return []
        values = [float(statistic(dies)) for statistic in (np.nanmax, np.nanmean, np.nanmin)]
    warm = any(value and value > 40 for value in values)  # Then 0 is a die that did not answer.
    return [
        Reading(name, "temperature", value, board=slot, part="die")
        for name, value in zip(_STATISTICS, values, strict=True)
        if value or (value == 0 and not warm)
    ]


def _limits(record: Reply) -> Limits | None:
    """The firmware of 2019 says where it slows down and where it switches off."""
    slows, stops = (
        number(record.get(key), 50, 150) for key in ("overheat_downfreq_temp", "temp_overheat_limit")
    )
    return Limits(warning=slows if slows and slows < stops else None, critical=stops) if stops else None


def _power(summary: Reply, slots: list[Slot]) -> Iterator[Reading]:
    supply = volts(summary.get("Voltage"), 0.01)
    if power := watts(summary.get("Power")):
        yield Reading("power", "power", power, part="input")
    elif any(slot.running for slot in slots):
        # `Power Current` is in A or mA, by build.
        amps = number(summary.get("Power Current"), 0, 1e6) or 0
        if direct := (supply or 0) * (amps / 1000 if amps > 1000 else amps):
            yield Reading("board_power", "power", direct, "derived", part="board", note="DC volts x amps")


def _present_hashrate(record: Reply, stopped: bool) -> float | None:
    return 0.0 if stopped else _hashrate(record)


def _hashrate(record: Reply) -> float | None:
    rate = next((rate for key in _RATES if (rate := number(record.get(key))) is not None), None)
    # Late firmware keeps the names but gives TH/s. No running board makes as little as 0.01 TH/s.
    return None if rate is None else terahashes(rate, 1 if rate < 1e4 else 1e-6)
