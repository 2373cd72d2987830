"""MicroBT Whatsminers: API v1 and v2 on port 4028, API v3, or the web page alone."""

import logging
from abc import abstractmethod
from time import monotonic

from agent.core.readings import Sample
from agent.sources.base import SourceError
from agent.sources.miners.asking import REFRESH_SECONDS, SlowCache, optional
from agent.sources.miners.family import Family
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, entries, entry, listed, numbered, section
from agent.sources.miners.units import (
    chip_count,
    megahertz,
    per_chip,
)
from agent.sources.miners.whatsminer_page import parse_page
from agent.sources.miners.whatsminer_sample import Chips, Figures, Sampler
from agent.sources.values import number
from agent.transport.errors import Refused
from agent.transport.login import LuciLogin
from agent.transport.web import LUCI_CHIPS

log = logging.getLogger(__name__)

_ITS_FIELDS = frozenset({"Fan Speed In", "Effective Chips", "Factory GHS", "Power Fanspeed"})
_BOARD_LISTS = ("edevs", "devs", "stats")
_NAMES_OF_2019 = {"temp_1": "Temperature", "chip_num": "Effective Chips", "freqs_avg": "Chip Frequency"}
_NAMES_OF_V3 = {
    "hash-average": "MHS av",
    "hash-realtime": "HS RT",
    "power-realtime": "Power",
    "environment-temperature": "Env Temp",
    "fan-speed-in": "Fan Speed In",
    "fan-speed-out": "Fan Speed Out",
    "chip-temp-min": "Chip Temp Min",
    "chip-temp-avg": "Chip Temp Avg",
    "chip-temp-max": "Chip Temp Max",
    "effective-chips": "Effective Chips",
    "freq": "Chip Frequency",
}


class _Api(Family):
    """With a login, the web page adds each chip to what the API gives."""

    def __init__(self) -> None:
        self._sampler, self._slow, self._login = Sampler(), SlowCache(), LuciLogin()
        self._page_failed: float | None = None

    @abstractmethod
    async def _figures(self, poll: Poll) -> Figures | None: ...

    async def _read(self, poll: Poll) -> Sample | None:
        if (figures := await self._figures(poll)) is None:
            return None
        due = self._page_failed is None or monotonic() - self._page_failed > REFRESH_SECONDS
        if poll.login and due and figures.boards:
            try:
                page = await self._login.get(poll.secure_page, LUCI_CHIPS, poll.login)
                figures.chips |= parse_page(page).chips
                self._page_failed = None
            except SourceError as error:
                if self._page_failed is None:
                    log.warning("%s: no readings of each chip: %s", poll.host, error)
                self._page_failed = monotonic()
        return self._sampler.sample(figures)


class Whatsminer(_Api):
    name = "Whatsminer"

    def __init__(self) -> None:
        super().__init__()
        self._board_list: str | None = None
        self._is_m20s = False

    async def _figures(self, poll: Poll) -> Figures | None:
        known, self._board_list = self._board_list, None
        try:
            reply = await poll.cgminer("summary")
        except Refused:
            reply = {}
        # Late firmware puts it under `Msg`.
        summary = next(iter(entries(reply, "SUMMARY")), section(reply, "Msg"))
        if summary and _ITS_FIELDS.isdisjoint(summary):
            return None
        figures = Figures(summary)
        await self._add_boards(poll, figures, known)
        its_boards = any(_ITS_FIELDS & board.keys() for board in figures.boards.values())
        if not (summary or its_boards or await _is_off(poll)):
            return None
        if not figures.hashes:
            figures.switched_off = await _is_off(poll)
            figures.errors = _codes(
                section(await optional(poll.cgminer("get_error_code")), "Msg").get("error_code")
            )
        version = section(await self._slow.steady("version", lambda: poll.cgminer("get_version")), "Msg")
        figures.kind, figures.firmware = version.get("miner_type"), version.get("fw_ver")
        if not figures.kind:
            details = await self._slow.steady("details", lambda: poll.cgminer("devdetails"))
            figures.kind = entry(details, "DEVDETAILS").get("Model")
        # The first answer is kept, so that a slow spell does not change the board.
        self._is_m20s = any("chip_num" in it for it in figures.boards.values()) and (
            self._is_m20s or _is_m20s(figures)
        )
        figures.kind = figures.kind or ("M20S" if self._is_m20s else None)
        return figures

    async def _add_boards(self, poll: Poll, figures: Figures, known: str | None) -> None:
        for command in sorted(_BOARD_LISTS, key=lambda command: command != known):
            try:
                reply = await poll.cgminer(command)
            except Refused:
                continue
            if command == "stats":
                _add_boards_of_2019(reply, figures)
            else:
                figures.boards = numbered(reply.get("DEVS"), "Slot") or numbered(reply.get("DEVS"), "ASC")
            if figures.boards:
                self._board_list = command
                return


async def _is_off(poll: Poll) -> bool:
    """With mining switched off, the API refuses everything about it."""
    status = section(await optional(poll.cgminer("status")), "Msg")
    return "true" in (status.get("mineroff"), status.get("btmineroff"))


def _codes(errors: object) -> list[object]:
    """Each code is the key of its time, in one mapping or a list of them."""
    records = errors if isinstance(errors, list) else [errors]
    return [code for record in records for code in (record if isinstance(record, dict) else [record])]


def _is_m20s(figures: Figures) -> bool:
    """Of the machines that ran the firmware of 2019, the M21S has 105 chips too, but makes under 60 TH/s."""
    has_its_chips = any(board.get("chip_num") == 105 for board in figures.boards.values())
    return has_its_chips and (number(figures.summary.get("MHS av")) or 0) > 62e6


def _add_boards_of_2019(reply: Reply, figures: Figures) -> None:
    for slot, record in numbered(reply.get("STATS"), "slot").items():
        if count := chip_count(record.get("chip_num")):
            figures.boards[slot] = record | _renamed(record, _NAMES_OF_2019)
            clocks = per_chip(megahertz(record.get(f"chip_freqs_{chip}")) for chip in range(count))
            figures.chips[slot] = Chips(frequencies=clocks)


class WhatsminerV3(_Api):
    name = "Whatsminer, API v3"

    async def _figures(self, poll: Poll) -> Figures | None:
        try:
            summary = section(await poll.framed("get.miner.status", "summary"), "summary")
        except Refused:
            device = await optional(poll.framed("get.device.info"))
            if section(device, "miner").get("working") != "false":
                raise
            return _with_device_info(Figures(), device)
        if not summary:
            raise SourceError("the Whatsminer's reply has no summary in it")
        devices = await self._slow.if_offered("edevs", lambda: poll.framed("get.miner.status", "edevs"))
        records = numbered(section(devices).get("edevs"), "slot")
        boards = {slot: _renamed(record, _NAMES_OF_V3) for slot, record in records.items()}
        sensors = listed(summary.get("board-temperature"), 8)
        # With a board missing, the list may close up rather than hold its place.
        slots = sorted(boards) if len(boards) == len(sensors) else range(len(sensors))
        for slot, sensor in zip(slots, sensors, strict=True):
            if sensor or slot in boards:
                boards.setdefault(slot, {})["Temperature"] = sensor
        figures = Figures(_renamed(summary, _NAMES_OF_V3), boards)
        # A temperature is never served from memory.
        fresh = not figures.hashes or bool(_liquid(self._slow.last("info")))
        info = await self._slow.get("info", lambda: poll.framed("get.device.info"), fresh=fresh)
        return _with_device_info(figures, info)


def _liquid(info: object) -> object:
    return section(info, "power").get("liquid-temperature")


def _with_device_info(figures: Figures, info: object) -> Figures:
    figures.liquid = _liquid(info)
    figures.kind, figures.firmware = (
        section(info, "miner").get("type"),
        section(info, "system").get("fwversion"),
    )
    figures.mac, figures.errors = section(info, "network").get("mac"), _codes(section(info).get("error-code"))
    figures.switched_off = section(info, "miner").get("working") == "false"
    return figures


class WhatsminerPage(Family):
    name = "Whatsminer, web page"
    last_resort = True

    def __init__(self) -> None:
        self._sampler, self._login = Sampler(), LuciLogin()

    async def _read(self, poll: Poll) -> Sample | None:
        if not poll.login:
            return None
        page = await self._login.get(poll.secure_page, LUCI_CHIPS, poll.login)
        return self._sampler.sample(parse_page(page))


def _renamed(record: Reply, names: dict[str, str]) -> Reply:
    return {name: record[key] for key, name in names.items() if key in record}
