"""Bitdeer's SealMiner, whose `stats` is one record with a board's or a fan's number before each key."""

import re

from agent.core.readings import Halt, Reading
from agent.sources.miners.asking import optional
from agent.sources.miners.catalogue import GENERIC_BOARD
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, entry
from agent.sources.miners.report import INLET_FIRST, BoardReport, Report, Reporting, sensor, sensors
from agent.sources.miners.stops import tells_of_heat
from agent.sources.miners.units import chip_count, megahertz, serial_number, terahashes
from agent.sources.values import number, printable, rpm, watts

_ITS_FIELDS = frozenset({"PM State", "MHS(Sample)", "Ctrl Board"})
_POSITIONS = range(16)


class SealMiner(Reporting):
    name = "SealMiner"

    async def _detect(self, poll: Poll) -> bool:
        return await optional(poll.cgminer("stats")) is not None

    async def _report(self, poll: Poll) -> Report | None:
        stats = entry(await poll.cgminer("stats"), "STATS")
        if _ITS_FIELDS.isdisjoint(stats):
            return None
        liquid = stats.get("Liquid Cooling") is True
        # The supply's own air is 50 °C and more on a healthy hydro, so it is no inlet.
        others = sensor("psu", stats.get("PSU Temp AMB"), "other")
        if power := watts(stats.get("PSU Input Power")):
            others.append(Reading("power", "power", power, part="input"))
        return Report(
            f"SealMiner {printable(stats.get('Model'))}".strip(),
            printable(stats.get("Firmware")),
            {index: _board(stats, index, liquid) for index in _POSITIONS},
            terahashes(stats.get("MHS(Sample)"), 1e-6),
            {index + 1: rpm(stats.get(f"{index} Speed")) for index in _POSITIONS},
            int(number(stats.get("Fan Count"), 0, 16) or 0),
            others=others,
            built_in=None if liquid else GENERIC_BOARD,
            serial=serial_number(stats.get("MAC")),
            halt=_halt(printable(stats.get("PM State"))),
            cooling="water" if liquid else "air",
        )


def _board(stats: Reply, index: int, liquid: bool) -> BoardReport:
    # In air, the first two are some 15 K cooler than the others. Bitdeer's manual has only one.
    four = sensors("pcb", (stats.get(f"{index} Temp {n}") for n in range(4)), () if liquid else INLET_FIRST)
    offline = stats.get(f"{index} Online") is False
    return BoardReport(
        four or sensor("pcb", stats.get(f"{index} Temp")),
        0.0 if offline else terahashes(stats.get(f"{index} MHS(Sample)"), 1e-6),
        chip_count(stats.get(f"{index} Chip Count")),
        megahertz(stats.get(f"{index} Freq")),
    )


def _halt(state: str) -> Halt | None:
    if tells_of_heat(state):
        return "heat"
    return "owner" if re.match("(?i)suspend", state) else None
