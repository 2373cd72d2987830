"""A Whatsminer's web page of every chip's temperature, voltage and frequency, behind its LuCI login."""

import re

from agent.config.login import Login
from agent.sources.base import SourceError
from agent.sources.miners.aftermarket import megahertz, per_chip, scaled
from agent.sources.miners.errors import Refused, Unauthorized
from agent.sources.miners.family import Poll
from agent.sources.miners.gate import Gate
from agent.sources.miners.link import cut_short
from agent.sources.miners.web import LUCI_CHIPS, LUCI_LOGIN, Request
from agent.sources.miners.whatsminer_sample import Chips, Figures
from agent.sources.values import celsius

_SLOT = re.compile(r"\bslot: *+(\d{1,2}), *+freq: *+([^,\s]*+), *+temp: *+([^,\s]*+)")
_CHIP = re.compile(r"^ *+C(\d{1,3}) ++freq: *+(\S++) ++vol: *+(\S++) ++temp: *+(\S++) ", re.MULTILINE)
_SESSION = re.compile(r"sysauth\w*=[\w.-]{1,256}", re.ASCII)
_MOST_BOARDS = 16


class ChipPage:
    def __init__(self) -> None:
        self._gate = Gate()
        self._cookie = ""

    async def read(self, poll: Poll, login: Login) -> Figures:
        if self._cookie:
            try:
                return await self._fetch(poll)
            except (Unauthorized, Refused):
                self._cookie = ""  # The session has run out.
        with self._gate.attempt():
            form = {"luci_username": login.username or "admin", "luci_password": login.password.reveal()}
            response = await poll.secure_page(Request(LUCI_LOGIN, form=form))
            pairs = (f"{name}={value}" for name, value in response.cookies.items())
            self._cookie = "; ".join(filter(_SESSION.fullmatch, pairs))
            if not self._cookie:
                if response.status not in (401, 403) and b"luci_password" not in response.body:
                    raise Refused(f"{LUCI_LOGIN} is not a Whatsminer's login")
                raise Unauthorized("the miner refused the login; check the user and password")
            return await self._fetch(poll)

    async def _fetch(self, poll: Poll) -> Figures:
        response = await poll.secure_page(Request(LUCI_CHIPS, {"Cookie": self._cookie}))
        page = response.content(LUCI_CHIPS)
        if b"luci_password" in page:
            raise Unauthorized("the miner asks for the login again; check the user and password")
        return parse_page(page)


def parse_page(page: bytes) -> Figures:
    text = page.decode(errors="replace")
    if "<textarea" in text and "</textarea>" not in text:
        raise cut_short(len(page))
    figures = Figures()
    parts = _SLOT.split(text)[1:]
    # One line can stand for a thousand chips, so a page of nothing but slots would take minutes.
    if len(parts) > 4 * _MOST_BOARDS:
        raise SourceError(f"the Whatsminer's page lists more than {_MOST_BOARDS} hashboards")
    for slot, clock, pcb, lines in zip(*(parts[column::4] for column in range(4)), strict=True):
        rows = {int(index): rest for index, *rest in _CHIP.findall(lines)}
        chain = [rows.get(index, ("", "", "")) for index in range(max(rows, default=-1) + 1)]
        figures.boards[int(slot)] = {"Temperature": pcb, "Chip Frequency": clock}
        figures.chips[int(slot)] = Chips(
            per_chip(celsius(row[2]) for row in chain),
            per_chip(scaled(row[1], 1e-3, 2) for row in chain),
            per_chip(megahertz(row[0]) for row in chain),
        )
    if not figures.boards:
        raise SourceError("the Whatsminer's page lists no hashboards")
    return figures
