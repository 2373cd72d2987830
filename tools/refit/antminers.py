"""Fits the air-cooled Antminer boards to real replies and start-ups, and rewrites their files' figures."""

import asyncio
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean, geometric_mean, median, stdev

import numpy as np

from agent.core.power import board_powers
from agent.core.readings import TURNING_RPM
from agent.sources import open_source
from benchmarks.startups import fit_capacity
from model.board import Board
from model.compile import compile_board
from model.files.board_file import load_board
from model.files.board_library import builtin_boards
from tests.support.miners import replay
from tools.refit import CFM, SHARED

_REPLIES = ("captures/miners/bitmain-*", "cases/replies/s19*-stock-*")
_BASE = "antminer-s19-pro"
_FAMILY = [
    f"antminer-{name}"
    for name in ("s19-pro", "s19", "s19j-pro", "s19-xp", "s19k-pro", "s21", "s21-pro", "s21-xp")
]
_DIE_OVER_OUTLET = 15.0
"""K, as firmware has it. No S19 or S21 reply measures a die."""
_ROUNDS = 5
_FAULTY_GAP = 15.0
"""K between the two sensors at one end, beyond which one of them is broken."""


@dataclass(frozen=True)
class Machine:
    """One real reply."""

    watts: float
    """Into each board."""
    rpm: float
    boards: list[dict[str, float]]
    """What each board's sensors read, without the firmware's constants."""


def read_machines() -> dict[str, list[Machine]]:
    """By the name of their built-in board."""
    machines = defaultdict(list)
    for folder in sorted(path for pattern in _REPLIES for path in SHARED.glob(pattern)):
        with replay(folder) as miner:  # type: ignore[no-untyped-call]
            sample = asyncio.run(open_source(miner.address).read())
        powers, hashing = board_powers(sample), sample.hashrates()
        fans = [r.value for r in sample.readings if r.kind == "fan" and r.value >= TURNING_RPM]
        measured = [r for r in sample.readings if r.kind == "temperature" and r.origin == "measured"]
        if slots := [slot for slot in sample.slots if slot.id in powers and slot.id in hashing]:
            boards = [{r.name: r.value - r.offset for r in measured if r.board == slot.id} for slot in slots]
            watts = fmean(powers[slot.id].watts for slot in slots)
            machines[str(slots[0].board)].append(Machine(watts, fmean(fans), boards))
    return machines


def _modelled(board: Board, watts: float, rpm: float | None) -> dict[str, float]:
    """By point and by reading, at the board's own ambient."""
    model = compile_board(board)
    powers = [source.power * watts / board.power for source in board.sources]
    points = dict(zip(model.names, model.temperatures(powers, fan=rpm).tolist(), strict=True))
    return points | {reading: points[point] for reading, point in board.sensors.items()}


def _mean(readings: dict[str, float], prefix: str) -> float:
    values = [value for name, value in readings.items() if name.startswith(prefix)]
    return fmean(values) if values else np.nan


def _rise(readings: dict[str, float]) -> float:
    return _mean(readings, "pcb_out") - _mean(readings, "pcb_in")


def _flow(board: Board, machine: Machine) -> float:
    """The cfm, at the nominal fan speed, that gives the machine's rise from inlet to outlet."""
    assert board.airflow
    # The median, since one real board has an inlet sensor that reads 28 K high.
    rise, flow = median(map(_rise, machine.boards)), board.airflow.capacity_rate
    for _ in range(_ROUNDS):
        trial = replace(board, airflow=replace(board.airflow, capacity_rate=flow))
        modelled = _modelled(trial, machine.watts, machine.rpm)
        flow *= _rise(modelled) / rise
    return flow / CFM


def _resistance_by_diodes(board: Board, machines: list[Machine]) -> float:
    """K/W that puts the diodes as far over the board sensors as they read."""
    changes = []
    for machine in machines:
        modelled = _modelled(board, machine.watts, machine.rpm)
        for readings in machine.boards:
            for diode in board.sensors.keys() & readings.keys():
                sensor = diode.replace("chip", "pcb")
                error = readings[diode] - readings[sensor] - (modelled[diode] - modelled[sensor])
                changes.append(error / (machine.watts / len(board.sources)))
    return board.sources[0].resistance + fmean(changes)


def _assumed_resistance(board: Board) -> float:
    modelled, chip = _modelled(board, board.power, None), board.sources[0]
    gap = max(modelled.values()) - _mean(modelled, "pcb_out")
    return chip.resistance + (_DIE_OVER_OUTLET - gap) / chip.power


def _field(machines: dict[str, list[Machine]], names: list[str]) -> float:
    """How far the two sensors at one end of a board are apart, as each one's share of the plate's rise.

    It is a ratio of sums, since whole degrees would swamp the shares of the small rises at the inlet.
    """
    pairs = []
    for name in names:
        board = load_board(name)
        for machine in machines[name]:
            modelled = _modelled(board, machine.watts, machine.rpm)
            gaps = [
                (end, readings[f"{end}1"] - readings[f"{end}2"])
                for readings in machine.boards
                for end in ("pcb_in", "pcb_out")
                if {f"{end}1", f"{end}2"} <= readings.keys()
            ]
            # Some firmware lists one sensor twice.
            if any(gap for _, gap in gaps):
                pairs += [
                    (gap, _mean(modelled, end) - board.ambient) for end, gap in gaps if abs(gap) < _FAULTY_GAP
                ]
    apart, rise = np.linalg.norm(pairs, axis=0)
    return float(apart / rise / np.sqrt(2))


def _rewrite(name: str, **figures: float) -> None:
    path: Path = builtin_boards()[name]
    text = path.read_text()
    for key, figure in figures.items():
        text, count = re.subn(rf"(?<=\b{key}: )[\d.]+", f"{float(f'{figure:.3g}'):g}", text)
        if count != 1:
            raise ValueError(f"{path} gives `{key}` {count} times, and must give it once.")
    path.write_text(text)


def _fit_flows(machines: dict[str, list[Machine]]) -> None:
    fits = {
        name: [_flow(load_board(name), each) for each in machines[name] if _rise(each.boards[0]) > 0]
        for name in (*_FAMILY, "antminer-s17")
    }
    flows = [flow for name in _FAMILY for flow in fits[name]]
    for name, own in fits.items():
        _rewrite(name, flow=geometric_mean(own or flows))
        print(f"{name}:", ", ".join(f"{flow:.0f} cfm" for flow in own) or "no reply")
    # No Antminer measures its air, so the inlet sensors stand for it.
    inlets = [
        np.median([_mean(b, "pcb_in") for b in each.boards]) for name in _FAMILY for each in machines[name]
    ]
    _rewrite(_BASE, cooling=stdev(np.log(flows).tolist()), inlet=float(np.nanstd(inlets, ddof=1)))


def main() -> None:
    machines = read_machines()
    _fit_flows(machines)
    for name in _FAMILY:
        _rewrite(name, resistance=_assumed_resistance(load_board(name)))
    for name in ("antminer-s17", "antminer-s9"):
        _rewrite(name, resistance=_resistance_by_diodes(load_board(name), machines[name]))
    _rewrite(_BASE, field=_field(machines, _FAMILY))
    _rewrite("antminer-s17", field=_field(machines, ["antminer-s17"]))
    capacity, unseen = fit_capacity(load_board(_BASE))
    _rewrite(_BASE, capacity=capacity)
    print(f"start-ups: {capacity:g} J/K, which forecasts machines left out to {unseen:.2f} K")
