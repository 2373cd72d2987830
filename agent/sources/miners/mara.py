"""MaraFW on an Antminer, from its web API. Its port 4028 imitates stock firmware, and has no power."""

import re

from agent.core.readings import Halt, Reading
from agent.sources.base import SourceError
from agent.sources.miners.aftermarket import model_name
from agent.sources.miners.asking import SlowCache, optional
from agent.sources.miners.catalogue import board_for, is_liquid_cooled
from agent.sources.miners.family import signature
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, dig, entry, listed, numbered, section
from agent.sources.miners.report import INLET_FIRST, BoardReport, Report, Reporting, hashrate_in, sensors
from agent.sources.miners.stops import tells_of_heat
from agent.sources.miners.units import chip_count, serial_number
from agent.sources.values import printable, rpm, watts
from agent.transport.login import DigestLogin

_ITS_NAME = re.compile(r"kaonsu|mara ?fw", re.IGNORECASE)
_PLACES = {1: ("",), 2: ("_in1", "_out1"), 4: INLET_FIRST}


class Mara(Reporting):
    name = "MaraFW"

    def __init__(self) -> None:
        super().__init__()
        self._slow, self._login = SlowCache(), DigestLogin()

    async def _detect(self, poll: Poll) -> bool:
        stats = await optional(poll.cgminer("stats")) or {}
        names = [signature(stats), *map(printable, entry(stats, "STATS").values())]
        return any(map(_ITS_NAME.search, names))

    async def _report(self, poll: Poll) -> Report | None:
        brief = await self._get(poll, "brief")
        if "hashrate_realtime" not in brief:
            return None
        listing = (await self._get(poll, "hashboards")).get("hashboards")
        if not isinstance(listing, list):
            raise SourceError("MaraFW lists no hashboards in its reply")
        overview = section(await self._slow.steady("overview", lambda: self._get(poll, "overview")))
        fans = listed(dig(await optional(self._get(poll, "fans")), "fans"), 16)
        model = model_name(overview.get("model"))
        liquid = is_liquid_cooled(model)
        power, note = watts(brief.get("power_consumption_estimated")), "the firmware's own figure"
        return Report(
            model,
            f"MaraFW {printable(overview.get('version_firmware'))}".strip(),
            # Port 4028 counts from 1, and a board keeps its name if that has to be read instead.
            {index + 1: _board(board) for index, board in numbered(listing, "index").items()},
            hashrate_in(brief["hashrate_realtime"], brief.get("hashrate_unit", "T")),
            {index: rpm(dig(fan, "current_speed")) for index, fan in enumerate(fans, 1)},
            others=[Reading("power", "power", power, "estimated", part="input", note=note)] if power else [],
            built_in=board_for(model),
            serial=serial_number(overview.get("mac")),
            halt=_halt(brief),
            cooling=("immersion" if "imm" in model.lower() else "water") if liquid else "air",
        )

    async def _get(self, poll: Poll, page: str) -> Reply:
        return section(await self._login.get(poll.json, f"/kaonsu/v1/{page}", poll.login))


class MaraWeb(Mara):
    """Where port 4028 is shut: known by the name in which its web server asks for a login."""

    name = "MaraFW, web API"

    async def _detect(self, poll: Poll) -> bool:
        page = await optional(poll.front_page())
        return bool(page and _ITS_NAME.search(page.challenge))


def _board(board: Reply) -> BoardReport:
    pcb, chips = listed(board.get("temperature_pcb"), 16), listed(board.get("temperature_chip"), 16)
    return BoardReport(
        sensors("pcb", pcb, _PLACES.get(len(pcb), ()))
        + sensors("chip", chips, _PLACES.get(len(chips), ()), "die", "derived"),
        hashrate_in(board.get("hashrate_average"), board.get("hashrate_unit", "G")),
        chip_count(board.get("asic_num")),
    )


def _halt(brief: Reply) -> Halt | None:
    if tells_of_heat(*(brief.get(key) for key in ("status", "status_long", "indicator_long"))):
        return "heat"
    return "owner" if "sleep" in f"{brief.get('status')} {brief.get('work_mode')}".lower() else None
