"""Elphapex, whose web API imitates an Antminer's, with other meanings."""

from agent.core.readings import Reading
from agent.sources.miners.catalogue import GENERIC_BOARD
from agent.sources.miners.family import cgminer_signature, names_known_firmware
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, entry, listed, numbered, section
from agent.sources.miners.report import BoardReport, Report, Reporting, hashrate_in, sensors
from agent.sources.miners.units import chip_count, megahertz, serial_number
from agent.sources.values import number, printable, rpm
from agent.transport.login import DigestLogin
from agent.transport.web import ANTMINER_STATS

# Wall watts and boards. Recalled nameplate figures, not confirmed against a source.
_RATINGS = {"DG1": (3420, 4), "DG1+": (3920, 4)}


class Elphapex(Reporting):
    name = "Elphapex"

    def __init__(self) -> None:
        super().__init__()
        self._login = DigestLogin()

    async def _detect(self, poll: Poll) -> bool:
        return not names_known_firmware(await cgminer_signature(poll) or "")

    async def _report(self, poll: Poll) -> Report | None:
        reply = await self._login.get(poll.json, ANTMINER_STATS, poll.login)
        info, stats = section(reply, "INFO"), entry(reply, "STATS")
        if not {"dev_sn", "hw_version"} <= info.keys():
            return None
        model, unit = printable(info.get("type")), stats.get("rate_unit", "MH")
        rating = _RATINGS.get(model)
        places = ("_in1", "_out1") if rating else ()
        boards = {
            n: _board(chain, unit, places) for n, chain in numbered(stats.get("chain"), "index").items()
        }
        hashrate = hashrate_in(stats.get("rate_5s"), unit)
        hashing = 0 if hashrate == 0 else sum(board.hashrate != 0 for board in boards.values())
        return Report(
            f"Elphapex {model}".strip(),
            printable(info.get("miner_version")),
            boards,
            hashrate,
            dict(enumerate(map(rpm, listed(stats.get("fan"), 16)), 1)),
            int(number(stats.get("fan_num"), 0, 16) or 0),
            others=[_rated_power(hashing, *rating)] if rating and hashing else [],
            built_in=GENERIC_BOARD if rating else None,
            serial=serial_number(info.get("dev_sn")),
        )


def _board(chain: Reply, unit: object, places: tuple[str, ...]) -> BoardReport:
    # `temp_pcb` is 47, 46, 67, 66 on every model, even for empty slots. `temp_chip` is in thousandths, and
    # moves in the sixteenths of a degree of a board sensor.
    thousandths = (number(value, -1e6, 1e6) for value in listed(chain.get("temp_chip"), 16))
    return BoardReport(
        sensors("pcb", (value and value / 1000 for value in thousandths), places),
        hashrate_in(chain.get("rate_real"), unit),
        chip_count(chain.get("asic_num")),
        megahertz(chain.get("freq_avg"), 0.01),
    )


def _rated_power(hashing: int, watts: int, boards: int) -> Reading:
    note = f"{hashing} of {boards} boards x the rated {watts} W"
    return Reading("power", "power", watts * hashing / boards, "estimated", part="input", note=note)
