"""LuxOS, on port 4028. Boards count from 0, except in `stats`, where they count from 1."""

import re
from itertools import islice

import numpy as np

from agent.core.readings import Halt, Stop
from agent.sources.miners.aftermarket import (
    Aftermarket,
    Hashboard,
    Machine,
    coolest_and_hottest,
    model_name,
)
from agent.sources.miners.family import cgminer_signature, signature
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, dig, entry, numbered
from agent.sources.miners.stops import setting, tells_of_heat
from agent.sources.miners.units import (
    chip_count,
    megahertz,
    per_chip,
    percent,
    serial_number,
    shutdown_at,
    terahashes,
    volts,
)
from agent.sources.values import celsius, printable, rpm, watts

_CORNERS = ("TopLeft", "TopRight", "BottomLeft", "BottomRight")
_MOST_BOARDS, _MOST_SENSORS = 8, 32


class Luxos(Aftermarket):
    name = "LuxOS"

    async def _detect(self, poll: Poll) -> bool:
        return _is_luxos(await cgminer_signature(poll) or "")

    async def _machine(self, poll: Poll) -> Machine | None:
        # The temperatures come first, because it may refuse connections that follow closely.
        temps = await poll.cgminer("temps")
        if not _is_luxos(signature(temps)):
            return None
        header, stats, *_ = *await self._slow.records(poll, "stats"), Reply(), Reply()
        devices = numbered(await self._slow.records(poll, "devs"), "ID", _MOST_BOARDS)
        supply = next(iter(await self._slow.records(poll, "power")), Reply())
        fans = {fan: rpm(stats.get(f"fan{fan}")) for fan in range(1, 17)}
        listing = numbered(await self._slow.records(poll, "fans"), "ID")
        duties = {percent(record.get("Speed")) for record in listing.values()}
        if not stats:
            fans = {fan + 1: rpm(record.get("RPM")) for fan, record in listing.items()}
        sensors = numbered(temps.get("TEMPS"), "ID", _MOST_BOARDS)
        control = entry(await self._slow.steady("tempctrl", lambda: poll.cgminer("tempctrl")), "TEMPCTRL")
        boards = {}
        for slot in sorted({*sensors, *devices}):
            board = boards[slot] = _board(slot, stats, devices.get(slot))
            _add_sensors(board, sensors.get(slot, {}), entry(temps, "METADATA"))
            board.pcb_limits = shutdown_at(control.get("Dangerous"))
            board.die_limits = shutdown_at(control.get("ChipDangerous"))
            if board.running:
                await self._add_chips(poll, slot, board)
        idle = not any(board.hashrate for board in boards.values())
        ask = self._slow.if_offered if idle else self._slow.get
        config = entry(await ask("config", lambda: poll.cgminer("config")), "CONFIG")
        return Machine(
            model_name(header.get("Type")),
            signature(temps).replace("LUXminer", "LuxOS"),
            boards,
            fans,
            power=watts(supply.get("Watts")),
            metered=supply.get("PSU") is True,
            duty=duties.pop() if len(duties) == 1 else None,
            serial=serial_number(config.get("MACAddr")),
            stops=_stops(control),
            halt=_halt(config, devices) if idle else None,
            immersed=config.get("ImmersionMode") is True if config else None,
        )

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


def _stops(control: Reply) -> dict[str, Stop]:
    return (
        setting("board", control.get("Dangerous"), control.get("Hot"))
        | setting("die", control.get("ChipDangerous"), control.get("ChipHot"))
        | setting("coolant_in", control.get("WaterInletDangerous"))
    )


def _halt(config: Reply, devices: dict[int, Reply]) -> Halt | None:
    if tells_of_heat(config.get("SystemStatus"), *(device.get("Status") for device in devices.values())):
        return "heat"
    switched_off = devices and all(device.get("IsUserShutdown") is True for device in devices.values())
    return "owner" if switched_off or config.get("CurtailMode") == "Sleep" else None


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
        end = _board_end(label)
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


def _board_end(label: str) -> str:
    if re.search("intake|inlet", label):
        return "_in"
    return "_out" if re.search("exhaust|outlet", label) else ""
