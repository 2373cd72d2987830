"""IceRiver, from the request that fills its own status page. It reports no power."""

import re

from agent.sources.base import SourceError
from agent.sources.miners.asking import optional
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import decode_json, listed, numbered, section
from agent.sources.miners.report import BoardReport, Report, Reporting, hashrate_in, sensors
from agent.sources.miners.units import chip_count, megahertz, serial_number
from agent.sources.values import number, printable, rpm
from agent.transport.login import IceRiverLogin

# The title means "user interface". A POST goes to no server that does not show this page.
_ITS_PAGE = re.compile("iceriver|<title>用户界面</title>".encode(), re.IGNORECASE)


class IceRiver(Reporting):
    name = "IceRiver"

    def __init__(self) -> None:
        super().__init__()
        self._login = IceRiverLogin()

    async def _detect(self, poll: Poll) -> bool:
        page = await optional(poll.front_page())
        return bool(page and _ITS_PAGE.search(page.body))

    async def _report(self, poll: Poll) -> Report | None:
        panel = section(decode_json(await self._login.get(poll.page, poll.login)), "data")
        if not isinstance(panel.get("boards"), list):
            raise SourceError("the IceRiver lists no hashboards in its reply")
        unit = panel.get("unit") or "G"
        boards = {
            index: BoardReport(
                sensors("pcb", (board.get("intmp"), board.get("outtmp")), ("_in1", "_out1")),
                _hashrate(board.get("rtpow"), unit),
                chip_count(board.get("chipnum")),
                megahertz(board.get("freq")),
            )
            for index, board in numbered(panel["boards"], "no").items()
        }
        return Report(
            "IceRiver",
            printable(panel.get("softver1")),
            boards,
            _hashrate(panel.get("rtpow"), unit),
            dict(enumerate(map(rpm, listed(panel.get("fans"), 16)), 1)),
            int(number(panel.get("fancount"), 0, 16) or 0),
            serial=serial_number(panel.get("mac")),
        )


def _hashrate(value: object, unit: object) -> float | None:
    """Such as "403G"."""
    text = printable(value)
    return hashrate_in(text[:-1], text[-1]) if text[-1:].isalpha() else hashrate_in(value, unit)
