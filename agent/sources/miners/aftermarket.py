"""What the replacement firmwares for Antminers share: from a machine's figures to its sample."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from agent.core.readings import Cooling, Halt, Origin, Reading, Sample, Slot, Stop
from agent.sources.miners.antminer_sensors import DOWNSTREAM, NEARBY, is_real_chip
from agent.sources.miners.asking import SlowCache
from agent.sources.miners.catalogue import board_for, cooling_of, letters
from agent.sources.miners.family import Family
from agent.sources.miners.fans import FanSockets
from agent.sources.miners.poll import Poll
from agent.sources.miners.power import estimated_power
from agent.sources.miners.stops import usual_stops
from agent.sources.miners.units import reading_if
from agent.sources.values import celsius, printable
from model.arrays import Floats, Mask
from model.limits import Limits

Temperatures = dict[str, float | None]


@dataclass
class Hashboard:
    """Temperatures go by their place, such as `_in1`, which follows `pcb` or `chip` in the name."""

    running: bool
    chips: int | None = None
    pcb: Temperatures = field(default_factory=dict)
    die: Temperatures = field(default_factory=dict)
    coolant: Temperatures = field(default_factory=dict)
    diodes: bool = False
    pcb_limits: Limits | None = None
    die_limits: Limits | None = None
    hashrate: float | None = None
    frequency: float | None = None
    voltage: float | None = None
    chip_temperatures: Floats | None = None
    chip_voltages: Floats | None = None
    chip_frequencies: Floats | None = None
    dead_chips: Mask | None = None


@dataclass
class Machine:
    model: str
    firmware: str
    boards: dict[int, Hashboard]
    fans: Mapping[int, float | None]
    """By number from 1, empty sockets included."""
    fitted_fans: int = 0
    """How many the firmware says there are."""
    hashrate: float | None = None
    power: float | None = None
    metered: bool = False
    others: Iterable[Reading] = ()
    duty: float | None = None
    """Of every fan."""
    serial: str = ""
    stops: Mapping[str, Stop] = field(default_factory=dict)
    """Those that the firmware gives."""
    halt: Halt | None = None
    immersed: bool | None = None
    """Whether the firmware is set to immersion. None where this interface does not tell."""


class Aftermarket(Family):
    """A fan or a board that stops looks like an empty position, so both are remembered."""

    def __init__(self) -> None:
        self._slow = SlowCache()
        self._model = ""
        self._fans = FanSockets()
        self._slots: set[int] = set()
        self._immersed = self._has_water = self._fans_turned = False

    @abstractmethod
    async def _machine(self, poll: Poll) -> Machine | None: ...

    async def _read(self, poll: Poll) -> Sample | None:
        if (machine := await self._machine(poll)) is None:
            return None
        # The interfaces of one firmware differ in case and spacing, and the first spelling stays.
        if machine.model and letters(machine.model) != letters(self._model):
            self._model, self._fans, self._slots = machine.model, FanSockets(), set()
        readings: list[Reading] = []
        slots = []
        sensed = [value for board in machine.boards.values() for value in board.pcb.values() if value]
        cold = any(abs(value) <= NEARBY for value in sensed)
        for slot in sorted({*machine.boards, *self._slots}):
            board = machine.boards.get(slot, Hashboard(running=False))
            temperatures = list(_temperatures(str(slot), board, cold))
            if board.running or board.chips or temperatures or slot in self._slots:
                self._slots.add(slot)
                readings += [*temperatures, *_figures(str(slot), board)]
                slots.append(_slot(str(slot), board, self._model))
        readings += self._fans.readings(machine.fans, machine.fitted_fans, self._model, machine.duty)
        readings += [*self._totals(machine), *machine.others]
        if not machine.power:
            readings += estimated_power(self._model, readings, slots)
        stops = {**usual_stops(self.name, self._model), **machine.stops}
        return Sample(
            tuple(readings),
            tuple(slots),
            self._model,
            machine.firmware,
            machine.serial,
            stops,
            machine.halt,
            self._cooling(machine),
        )

    def _cooling(self, machine: Machine) -> Cooling:
        self._immersed = self._immersed if machine.immersed is None else machine.immersed
        self._has_water |= any(any(board.coolant.values()) for board in machine.boards.values())
        self._fans_turned |= any(machine.fans.values())
        if (built_for := cooling_of(self._model)) != "air":
            return built_for
        if self._has_water:
            return "water"
        # Owners also set immersion to silence the fan check of a machine that stays in air.
        return "immersion" if self._immersed and not self._fans_turned else "air"

    def _totals(self, machine: Machine) -> Iterator[Reading]:
        rates = [board.hashrate for board in machine.boards.values() if board.hashrate is not None]
        hashrate = sum(rates) if machine.hashrate is None and rates else machine.hashrate
        yield from reading_if("hashrate", "hashrate", hashrate)
        if machine.power and machine.metered:
            yield Reading("power", "power", machine.power, part="input")
        elif machine.power:
            note = "the firmware's own approximation"
            yield Reading("power", "power", machine.power, "estimated", part="input", note=note)


def _temperatures(slot: str, board: Hashboard, cold_machine: bool) -> Iterator[Reading]:
    pcb = {
        place: value
        for place, value in sorted(board.pcb.items())
        if value or (value == 0 and _is_freezing(place, board.pcb, cold_machine))
    }
    for place, value in pcb.items():
        yield Reading(f"pcb{place}", "temperature", value, board=slot, part="board", limits=board.pcb_limits)
    # The constant stands for the heat of hashing, so it says nothing of a board that is off.
    if board.running or board.diodes:
        yield from _die_temperatures(slot, board, pcb)
    for place, water in board.coolant.items():
        yield from reading_if(f"coolant{place}", "temperature", water or None, slot, "coolant")


def _die_temperatures(slot: str, board: Hashboard, pcb: Mapping[str, float]) -> Iterator[Reading]:
    origin: Origin = "measured" if board.diodes else "derived"
    note, limits = "" if board.diodes else "a board sensor plus a constant", board.die_limits
    for place, chip in board.die.items():
        if chip is not None and is_real_chip(chip, pcb.get(place or "_out1", pcb.get(""))):
            yield Reading(f"chip{place}", "temperature", chip, origin, slot, "die", limits=limits, note=note)


def _is_freezing(place: str, sensors: Temperatures, cold_machine: bool) -> bool:
    """A dead sensor reads 0 too. Its neighbours tell which it is, or else the other boards."""
    others = {other: value for other, value in sensors.items() if value}
    if not others:
        return cold_machine
    return all(
        abs(value) <= (DOWNSTREAM if "_in" in place and "_out" in other else NEARBY)
        for other, value in others.items()
    )


def _figures(slot: str, board: Hashboard) -> Iterator[Reading]:
    yield from reading_if("hashrate", "hashrate", board.hashrate, slot)
    if board.running:  # Otherwise these are only settings.
        yield from reading_if("frequency", "frequency", board.frequency or None, slot)
        yield from reading_if("voltage", "voltage", board.voltage or None, slot)


def _slot(slot: str, board: Hashboard, model: str) -> Slot:
    series = (board.chip_temperatures, board.chip_voltages, board.chip_frequencies)
    chips = board.chips or next((len(values) for values in series if values is not None), None)
    built_in = board_for(model, chips)
    if not board.running:
        return Slot(slot, built_in, chips, running=False)
    temperatures, voltages, frequencies = (
        values if values is not None and len(values) == chips else None for values in series
    )
    dead = board.dead_chips if board.dead_chips is not None and len(board.dead_chips) == chips else None
    return Slot(slot, built_in, chips, True, temperatures, voltages, frequencies, dead)


def coolest_and_hottest(values: Iterable[object]) -> Temperatures:
    """For sensors whose positions are unknown."""
    known = [value for value in map(celsius, values) if value is not None]
    if any(value > DOWNSTREAM for value in known):
        known = [value for value in known if value]
    if len(known) < 2:
        return {"_out1": known[0]} if known else {}
    return {"_in1": min(known), "_out1": max(known)}


def model_name(value: object) -> str:
    """As stock firmware spells it: "Bitmain AntMiner S19XP (Vnish 1.2)" is an "Antminer S19 XP"."""
    name = re.sub(r"(?i)^(bitmain )?antminer", "Antminer", printable(value).partition("(")[0].strip())
    return re.sub(r"(?<=\d)XP", " XP", name)


def is_s9(model: str) -> bool:
    return model.startswith("Antminer S9")
