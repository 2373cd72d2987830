"""Auradine's Teraflux. Port 4028 has a sensor for each board; the web API adds dies, fans and power."""

import logging

from agent.core.readings import Reading
from agent.sources.base import SourceError
from agent.sources.miners.asking import SlowCache, optional
from agent.sources.miners.family import signature
from agent.sources.miners.poll import Headers, Poll
from agent.sources.miners.replies import dig, entry, listed, numbered
from agent.sources.miners.report import BoardReport, Report, Reporting, cgminer_hashrate, sensor, sensors
from agent.sources.miners.units import per_chip, serial_number
from agent.sources.values import celsius, printable, rpm, watts
from agent.transport.errors import Unauthorized
from agent.transport.login import TokenLogin, credentials
from agent.transport.web import AURADINE_LOGIN, Request

log = logging.getLogger(__name__)


class Auradine(Reporting):
    name = "Auradine"

    def __init__(self) -> None:
        super().__init__()
        self._slow, self._login = SlowCache(), TokenLogin(header="Token")
        self._warned = False

    async def _detect(self, poll: Poll) -> bool:
        return "gcminer" in signature(await optional(poll.cgminer("summary")) or {}).lower()

    async def _report(self, poll: Poll) -> Report | None:
        summary = await poll.cgminer("summary")
        if not await self._detect(poll):
            return None
        devs = numbered((await poll.cgminer("devs")).get("DEVS"), "ID")
        boards = {
            index: BoardReport(sensor("pcb", dev.get("Temperature")), cgminer_hashrate(dev))
            for index, dev in devs.items()
        }
        report = Report("Auradine", signature(summary), boards, cgminer_hashrate(entry(summary, "SUMMARY")))
        try:
            await self._add_from_the_web(poll, report)
            self._warned = False
        except SourceError as error:
            if not self._warned:
                log.warning("%s: no readings of dies, fans or power: %s", poll.host, error)
            self._warned = True
        return report

    async def _add_from_the_web(self, poll: Poll, report: Report) -> None:
        for index, record in numbered(
            dig(await self._get(poll, "/temperature"), "Temperature"), "ID"
        ).items():
            if board := report.boards.get(index):  # 0 is the control board.
                board.temperatures += sensors("pcb", _in_order(record.get("BoardTemp"), 16))
                board.dies = per_chip(map(celsius, _in_order(record.get("ChipTemp"), 1000)))
                board.chips = None if board.dies is None else len(board.dies)
        fans = numbered(dig(await optional(self._get(poll, "/fan")), "Fan"), "ID")
        report.fans = {index: rpm(fan.get("Speed")) for index, fan in fans.items()}
        supply = entry(await optional(self._get(poll, "/psu")), "PSU")
        if power := watts(printable(supply.get("PowerIn")).removesuffix("W")):
            report.others = [Reading("power", "power", power, part="input")]
        identity = entry(
            await self._slow.steady("identity", lambda: self._get(poll, "/ipreport")), "IPReport"
        )
        report.serial = serial_number(identity.get("mac"))

    async def _get(self, poll: Poll, path: str) -> object:
        async def fetch(path: str, headers: Headers) -> object:
            reply = await poll.json_on_8080(Request(path, headers or {}))
            if entry(reply, "STATUS").get("STATUS") == "E":  # As it may answer a token that has run out.
                raise Unauthorized(f"the miner refused {path}; check the miner's login")
            return reply

        async def log_in() -> object:
            user, password = credentials(poll.login, "admin", "admin")
            body = {"command": "token", "user": user, "password": password}
            reply = await poll.json_on_8080(Request(AURADINE_LOGIN, json=body))
            return {"token": entry(reply, "Token").get("Token")}

        if path == "/temperature":
            return await self._login.get(fetch, path, log_in)
        # A page that a model lacks, such as the fans in oil, must not be taken for a refused login.
        return await fetch(path, self._login.headers)


def _in_order(records: object, most: int) -> list[object]:
    by_id = numbered(listed(records, most), "ID", most)
    return [dig(by_id.get(index), "Temperature") for index in range(max(by_id, default=-1) + 1)]
