"""One hashboard, as each interface of Braiins OS describes it."""

import re

from agent.sources.miners.aftermarket import (
    Hashboard,
)
from agent.sources.miners.replies import Reply, dig, listed
from agent.sources.miners.units import (
    chip_count,
    megahertz,
    terahashes,
    volts,
)
from agent.sources.values import celsius, printable


def graphql_board(solver: Reply) -> Hashboard:
    # "Board" became "MaxBoard" in 25.03, and "MAX_BOARD" in 25.05.
    named = {
        re.sub("^max_?", "", printable(dig(sensor, "name")).lower()): dig(sensor, "degreesC")
        for sensor in listed(solver.get("temperatures"))
    }
    board = _board(*(named.get(name) for name in ("inlet", "outlet", "board", "chip")))
    board.coolant = {f"_{end}": celsius(named.get(f"water_{end}let")) for end in ("in", "out")}
    board.chips = chip_count(dig(solver, "hwDetails", "chips"))
    board.hashrate = terahashes(dig(solver, "realHashrate", "mhs5S"), 1e-6)
    board.frequency = megahertz(dig(solver, "hwDetails", "frequencyMhz"))
    board.voltage = volts(dig(solver, "hwDetails", "voltageV"))
    board.running = bool(board.hashrate or (board.frequency and board.voltage and any(board.pcb.values())))
    return board


def rest_board(record: Reply, halted: bool) -> Hashboard:
    sensors = [record.get(key) for key in ("lowest_inlet_temp", "highest_outlet_temp", "board_temp")]
    sensors.append(dig(record, "highest_chip_temp", "temperature"))
    board = _board(*(dig(sensor, "degree_c") for sensor in sensors))
    water = {"_in": "lowest_water_inlet_temp", "_out": "highest_water_outlet_temp"}
    board.coolant = {end: celsius(dig(record, key, "degree_c")) for end, key in water.items()}
    board.chips = chip_count(record.get("chips_count"))
    board.hashrate = rest_hashrate(record.get("stats"))
    board.frequency = megahertz(dig(record, "current_frequency", "hertz"), 1e-6)
    board.voltage = volts(dig(record, "current_voltage", "volt"))
    switched_on = not halted and record.get("enabled") is not False
    board.running = bool(board.hashrate or (switched_on and board.chips))
    return board


def cgminer_board(sensors: Reply, device: Reply, details: Reply) -> Hashboard:
    board = _board(None, None, sensors.get("Board"), sensors.get("Chip"))
    board.chips = chip_count(details.get("Chips"))
    board.hashrate = terahashes(device.get("MHS 5s"), 1e-6)
    board.frequency = megahertz(details.get("Frequency"))
    board.voltage = volts(details.get("Voltage"))
    switched_on = device.get("Enabled") != "N" and device.get("Status") != "Dead"
    board.running = bool(board.hashrate or (switched_on and any(board.pcb.values())))
    return board


def _board(inlet: object, outlet: object, hottest: object, chip: object) -> Hashboard:
    known = [value for value in (celsius(outlet), celsius(hottest)) if value is not None]
    pcb = {"_in1": celsius(inlet), "_out1": max(known, default=None)}
    return Hashboard(running=False, pcb=pcb, die={"": celsius(chip)})


def rest_hashrate(stats: object) -> float | None:
    return terahashes(dig(stats, "real_hashrate", "last_5s", "gigahash_per_second"), 1e-3)
