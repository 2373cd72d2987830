"""The captured machines that report their dies, or the coolest, the mean and the hottest of them."""

import csv
import json
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from agent.core.power import BOARD_SHARE_OF_INPUT
from agent.core.readings import Origin
from model.estimation.conditions import POWER_SIGMA, Conditions
from model.files.board_file import load_board
from tools.refit import SHARED

CAPTURES = SHARED / "captures"
_READINGS = {
    "Temperature": "pcb",
    "temp": "pcb",
    "Chip Temp Min": "chip_min",
    "Chip Temp Avg": "chip_avg",
    "Chip Temp Max": "chip_max",
}


@dataclass(frozen=True)
class Snapshot:
    """One board at one moment."""

    watts: float
    origin: Origin
    inlet: float | None
    fan: float | None
    readings: dict[str, float]


@dataclass(frozen=True, eq=False)
class Machine:
    name: str
    board: str
    """The built-in board that it gets."""
    chips: int
    snapshots: tuple[Snapshot, ...]

    @property
    def reads_every_die(self) -> bool:
        return "chip1" in self.snapshots[0].readings

    @property
    def conditions(self) -> Conditions:
        return Conditions.joined(
            [
                Conditions.of(
                    each.watts, power_sigma=POWER_SIGMA[each.origin], inlet=each.inlet, fan=each.fan
                )
                for each in self.snapshots
            ]
        )


def captured(folder: str, board: str) -> Machine:
    """A machine that reports no power is taken to draw that of its board file."""
    reply = json.loads((CAPTURES / "miners" / folder / "expected.json").read_text())
    boards, total = reply["boards"], reply.get("hashboard_dc_power_w") or reply["power_w"]
    if total and board.startswith("whatsminer"):
        total *= BOARD_SHARE_OF_INPUT
    snapshots = tuple(
        Snapshot(
            total / len(boards) if total else load_board(board).power,
            "derived" if total else "estimated",
            reply["inlet_c"],
            # One capture has a fan at 0 rpm, which the daemon takes for an empty socket.
            float(np.mean([rpm for rpm in reply["fans_rpm"] if rpm])) if reply["fans_rpm"] else None,
            _readings(each),
        )
        for each in boards
    )
    return Machine(folder, board, boards[0]["chips"], snapshots)


def _readings(board: dict[str, Any]) -> dict[str, float]:
    """Beside a board sensor, the dies are summed up as the other Whatsminers do it."""
    readings = {
        _READINGS[each["field"]]: each["c"] for each in board["sensors"] if each["field"] in _READINGS
    }
    dies = board.get("chip_temps_c") or []
    if dies and readings:
        readings |= {"chip_min": min(dies), "chip_avg": sum(dies) / len(dies), "chip_max": max(dies)}
    return readings | {f"chip{number}": die for number, die in enumerate(dies, 1)}


def avalon_910s() -> list[Machine]:
    """Their power is the hashrate times an assumed efficiency."""
    with (CAPTURES / "dies" / "avalon910.csv").open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: int(row["unit"]))

    def snapshot(row: dict[str, str]) -> Snapshot:
        dies = {name: float(value) for name, value in row.items() if name.startswith("chip")}
        return Snapshot(float(row["power"]), "estimated", float(row["ambient"]), float(row["fan"]), dies)

    return [
        Machine(f"avalon910-{unit}", "avalon-910", 34, tuple(map(snapshot, own)))
        for unit, own in groupby(rows, lambda row: row["unit"])
    ]
