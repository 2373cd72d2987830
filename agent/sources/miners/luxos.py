"""LuxOS, on port 4028. Boards count from 0, except in `stats`, where they count from 1."""

import re
from itertools import islice

import numpy as np

from agent.core.readings import Sample
from agent.sources.miners.aftermarket import (
    chip_count,
    coolest_and_hottest,
    dig,
    entry,
    megahertz,
    model_name,
    numbered,
    per_chip,
    shutdown_at,
    terahashes,
    volts,
)
from agent.sources.miners.aftermarket_sample import Hashboard, Machine, Sampler
from agent.sources.miners.asking import Slow, introduction, signature
from agent.sources.miners.family import Family, Poll
from agent.sources.miners.replies import Reply, entries, section
from agent.sources.values import celsius, printable, rpm, watts

_CORNERS = ("TopLeft", "TopRight", "BottomLeft", "BottomRight")
_MOST_BOARDS, _MOST_SENSORS = 8, 32


class Luxos(Family):
    name = "LuxOS"

    def __init__(self) -> None:
        self._slow, self._sampler = Slow(), Sampler()
        self._found = False
        self._control: Reply = {}

    async def read(self, poll: Poll) -> Sample | None:
        found, self._found = self._found, False
        if not found and not _is_luxos(await introduction(poll) or ""):
            return None
        # The temperatures come first, because it may refuse connections that follow closely.
        temps = await poll.cgminer("temps")
        if not _is_luxos(signature(temps)):
            return None
        self._found = True
        both = await self._section(poll, "stats")
        header, stats = entry(both), entry(both, 1)
        devices = numbered(await self._section(poll, "devs"), "ID", _MOST_BOARDS)
        supply = entry(await self._section(poll, "power"))
        fans = {fan: rpm(stats.get(f"fan{fan}")) for fan in range(1, 17)}
        if not stats:
            listing = numbered(await self._section(poll, "fans"), "ID")
            fans = {fan + 1: rpm(record.get("RPM")) for fan, record in listing.items()}
        sensors = numbered(temps.get("TEMPS"), "ID", _MOST_BOARDS)
        # Kept through a refusal, so that the limits do not come and go.
        control = await self._slow.get("tempctrl", lambda: poll.cgminer("tempctrl"))
        self._control = entry(entries(section(control), "TEMPCTRL")) or self._control
        boards = {}
        for slot in sorted({*sensors, *devices}):
            board = boards[slot] = _board(slot, stats, devices.get(slot))
            _add_sensors(board, sensors.get(slot, {}), entry(entries(temps, "METADATA")))
            board.pcb_limits = shutdown_at(self._control.get("Dangerous"))
            board.die_limits = shutdown_at(self._control.get("ChipDangerous"))
            if board.running:
                await self._add_chips(poll, slot, board)
        machine = Machine(
            model_name(header.get("Type")),
            signature(temps).replace("LUXminer", "LuxOS"),
            boards,
            fans,
            power=watts(supply.get("Watts")),
            metered=supply.get("PSU") is True,
        )
        return self._sampler.sample(machine)

    async def _section(self, poll: Poll, command: str) -> list[Reply]:
        reply = await self._slow.if_offered(command, lambda: poll.cgminer(command))
        return entries(reply, command.upper()) if isinstance(reply, dict) else []

    async def _add_chips(self, poll: Poll, slot: int, board: Hashboard) -> None:
        # Clocks change slowly, but a temperature is never served from memory.
        sensed = any(celsius(chip.get("ChipTemp")) for chip in _chips(self._slow.last(slot)))
        health = await self._slow.get(slot, lambda: poll.cgminer("healthchipget", str(slot)), fresh=sensed)
        if chips := _chips(health):
            board.chip_temperatures = per_chip(celsius(chip.get("ChipTemp")) for chip in chips)
            board.chip_frequencies = per_chip(megahertz(chip.get("Frequency")) for chip in chips)
            board.dead_chips = np.array([chip.get("Healthy") in ("N", "No") for chip in chips])
        rail = await self._slow.get(("voltage", slot), lambda: poll.cgminer("voltageget", str(slot)))
        board.voltage = volts(dig(numbered(dig(rail, "VOLTAGE"), "Board").get(slot), "Voltage"))


def _is_luxos(name: str) -> bool:
    return "luxminer" in name.lower()


def _chips(health: object) -> list[Reply]:
    chips = numbered(dig(health, "CHIPS"), "Chip", 1000)
    return [chips.get(index, {}) for index in range(max(chips, default=-1) + 1)]


def _board(slot: int, stats: Reply, device: Reply | None) -> Hashboard:
    hashrate = terahashes(dig(device, "MHS 5s"), 1e-6)
    frequency = megahertz(stats.get(f"freq{slot + 1}"))
    off = (
        dig(device, "IsUserShutdown") is True
        or dig(device, "Enabled") == "N"
        or dig(device, "Status") == "Dead"
        or frequency == 0
    )
    chips = chip_count(stats.get(f"chain_acn{slot + 1}"))
    return Hashboard(bool(hashrate) or not off, chips, hashrate=hashrate, frequency=frequency)


def _add_sensors(board: Hashboard, values: Reply, metadata: Reply) -> None:
    """Which corner faces the intake differs between models, so the labels decide."""
    unplaced, dies = [], []
    keys = (key for key in dict.fromkeys([*_CORNERS, *values]) if key in values and key not in ("ID", "TEMP"))
    for key in islice(keys, _MOST_SENSORS):
        label = (printable(dig(metadata, key, "Label")) or key).lower()
        end = (
            "_in"
            if re.search("intake|inlet", label)
            else "_out"
            if re.search("exhaust|outlet", label)
            else ""
        )
        if "chip" in label:
            dies.append(celsius(values[key]))
        elif key == "Board":  # An S9's only one.
            board.pcb[""] = celsius(values[key])
        elif end and "water" in label:
            board.coolant[end] = celsius(values[key])
        elif end and f"{end}2" not in board.pcb:
            board.pcb[f"{end}{2 if f'{end}1' in board.pcb else 1}"] = celsius(values[key])
        else:
            unplaced.append(values[key])
    # LuxOS adds no constant to a board sensor, so a chip's figure is a die's own.
    board.die, board.diodes = {"": max(filter(None, dies), default=None)}, True
    if not board.pcb:
        board.pcb = coolest_and_hottest(unplaced)
    else:
        board.pcb |= {f"_{index + 1}": celsius(value) for index, value in enumerate(unplaced)}
