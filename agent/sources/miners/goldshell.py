"""Goldshell, from `summary` and `devs`. It reports no power."""

from agent.core.readings import Reading
from agent.sources.miners.asking import SlowCache, optional
from agent.sources.miners.family import signature
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, entries, entry, numbered, section
from agent.sources.miners.report import BoardReport, Report, Reporting, cgminer_hashrate, sensor, sensors
from agent.sources.miners.units import chip_count, megahertz
from agent.sources.values import rpm


class Goldshell(Reporting):
    name = "Goldshell"

    def __init__(self) -> None:
        super().__init__()
        self._slow = SlowCache()

    async def _detect(self, poll: Poll) -> bool:
        return "MHS 20s" in entry(await optional(poll.cgminer("summary")), "SUMMARY")

    async def _report(self, poll: Poll) -> Report | None:
        summary, devs = await poll.cgminer("summary"), await poll.cgminer("devs")
        if not any("tstemp-0" in dev for dev in entries(devs, "DEVS")):
            return None
        details = section(await self._slow.steady("details", lambda: poll.cgminer("devdetails")))
        counts = _by_board(details.get("DEVDETAILS") or details.get("DEVS"))
        records = _by_board(devs["DEVS"])
        boards = {
            index: BoardReport(
                _temperatures(dev),
                cgminer_hashrate(dev),
                chip_count(counts.get(index, {}).get("chips-nr")),
                megahertz(dev.get("clock")),
            )
            for index, dev in records.items()
        }
        # Every board repeats the machine's fans.
        speeds = {fan + 1: [rpm(dev.get(f"fan{fan}")) for dev in records.values()] for fan in range(8)}
        fans = {fan: max((it for it in each if it is not None), default=None) for fan, each in speeds.items()}
        return Report(
            "Goldshell", signature(summary), boards, cgminer_hashrate(entry(summary, "SUMMARY")), fans
        )


def _by_board(records: object) -> dict[int, Reply]:
    return numbered(records, "PGA") or numbered(records, "ID")


def _temperatures(dev: Reply) -> list[Reading]:
    """Two chips and then the board, as pyasic reads them. With only two sensors, the second is the board."""
    *chips, board = (dev.get(f"tstemp-{n}") for n in range(3 if "tstemp-2" in dev else 2))
    return sensor("pcb", board) + sensors("chip", chips, part="die")
