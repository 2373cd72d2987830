"""Antminers on stock firmware, from `stats`: entry 0 names the model, entry 1 holds the figures."""

import re

import numpy as np

from agent.core.readings import Reading, Sample, Slot
from agent.sources.base import SourceError
from agent.sources.miners.antminer_sensors import chain_temperatures
from agent.sources.miners.asking import optional
from agent.sources.miners.catalogue import board_for, is_liquid_cooled
from agent.sources.miners.family import Family, signature
from agent.sources.miners.fans import FanSockets
from agent.sources.miners.poll import Poll
from agent.sources.miners.power import estimated_power
from agent.sources.miners.replies import Reply, entries, entry, listed, section
from agent.sources.miners.stops import usual_stops
from agent.sources.miners.units import (
    megahertz,
    percent,
    reading_if,
    serial_number,
)
from agent.sources.values import number, printable, rpm, watts
from agent.transport.login import DigestLogin
from agent.transport.web import ANTMINER_STATS

_POSITIONS = range(17)
_SLEEP = 1
# These imitate the reply, with other meanings and another order of sensors.
_OTHER_FIRMWARE = re.compile(r"vnish|lux|braiins|bos(miner|er)", re.IGNORECASE)
_TERAHASHES = {"MH": 1e-6, "GH": 1e-3, "TH": 1.0}
# Old miners of other coins name no unit, and the key says GH whatever they count.
_COUNTS_MEGAHASHES, _COUNTS_OTHERWISE = re.compile(r"Antminer [DEL]3"), re.compile(r"Antminer [BXZ]\d")
_FLAT = {"asic_num": "chain_acn", "asic": "chain_acs", "rate_real": "chain_rate", "freq_avg": "freq"}
_FLAT |= {key: key for key in ("temp_pcb", "temp_chip", "temp_pic")}


class Antminer(Family):
    name = "stock Antminer"

    def __init__(self) -> None:
        # A fan or a board that stops looks like an empty position, so both are remembered.
        self._model = ""
        self._fans = FanSockets()
        self._chains: set[int] = set()

    async def _read(self, poll: Poll) -> Sample | None:
        reply = await poll.cgminer("stats")
        if "INFO" in reply:
            return self._from_arrays(reply, first_chain=1)
        header, stats = entry(reply, "STATS"), entry(reply, "STATS", 1)  # A sleeping miner has no entry 1.
        name = printable(header.get("Type"))
        if not name.startswith("Antminer") or _OTHER_FIRMWARE.search(signature(reply)):
            return None
        if stats and not any(f"chain_acn{chain}" in stats for chain in _POSITIONS):
            raise SourceError(f"the {name} lists no hashboards in its reply")
        return self._sample(name, header, stats)

    def _from_arrays(self, reply: Reply, first_chain: int) -> Sample | None:
        """The web API's form, which has the same figures in lists."""
        header = section(reply, "INFO")
        name = printable(header.get("type"))
        if not name.startswith("Antminer") or _OTHER_FIRMWARE.search(name):
            return None
        if not isinstance(reply.get("STATS"), list) or section(reply, "STATUS").get("STATUS") in ("E", "F"):
            raise SourceError(f"the {name} lists no hashboards in its reply")
        whole = entry(reply, "STATS")
        stats = whole | {"GHS 5s": whole.get("rate_5s"), "total_rateideal": whole.get("rate_ideal")}
        stats |= {f"fan{fan}": speed for fan, speed in enumerate(listed(whole.get("fan"), 16), 1)}
        for chain in entries(whole, "chain"):
            if (index := number(chain.get("index"), 0, 15)) is not None:
                stats |= {f"{flat}{int(index) + first_chain}": chain.get(key) for key, flat in _FLAT.items()}
        return self._sample(name, header, stats)

    def _sample(self, name: str, header: Reply, stats: Reply) -> Sample:
        if name != self._model:
            self._model, self._fans, self._chains = name, FanSockets(), set()
        stats = {"rate_unit": _usual_unit(name)} | stats
        readings, slots = self._boards(stats)
        speeds = {fan: rpm(stats.get(f"fan{fan}")) for fan in _POSITIONS}
        fitted = 0 if is_liquid_cooled(name) else int(number(stats.get("fan_num"), 0, 16) or 0)
        readings += self._fans.readings(speeds, fitted, name, percent(stats.get("fan_pwm")))
        hashrate = _hashrate(stats, "GHS 5s")
        readings += reading_if("hashrate", "hashrate", hashrate)
        if reported := _reported_power(stats):
            note = "the firmware's own figure"
            readings.append(Reading("power", "power", reported, "estimated", part="input", note=note))
        else:
            readings += estimated_power(name, readings, slots, _hashrate(stats, "total_rateideal"))
        return Sample(
            tuple(readings),
            tuple(slots),
            name,
            printable(header.get("CompileTime")),
            serial_number(stats.get("miner_id")),
            usual_stops("Antminer", name),
            "owner" if number(stats.get("miner-mode")) == _SLEEP else None,
        )

    def _boards(self, stats: Reply) -> tuple[list[Reading], list[Slot]]:
        readings, slots = [], []
        for chain in _POSITIONS:
            if f"chain_acn{chain}" not in stats and chain not in self._chains:
                continue
            chips = int(number(stats.get(f"chain_acn{chain}"), 0, 1000) or 0)
            temperatures = chain_temperatures(stats, chain, self._model)
            rate = _hashrate(stats, f"chain_rate{chain}")
            if rate and number(stats.get("GHS 5s")) == 0:
                rate = 0.0  # A board's figure outlasts its work.
            if not (chips or temperatures or chain in self._chains):
                continue
            self._chains.add(chain)
            readings += temperatures + reading_if("hashrate", "hashrate", rate, str(chain))
            # Without a hashrate it may be starting, or waiting for a pool, with the power on.
            running = bool(rate or (chips and temperatures and not _no_chip_answers(stats, chain)))
            if running and (clock := megahertz(stats.get(f"freq{chain}", stats.get(f"freq_avg{chain}")))):
                readings.append(Reading("frequency", "frequency", clock, board=str(chain)))
            slots.append(_slot(stats, chain, chips, running, self._model))
        return readings, slots


class AntminerWeb(Antminer):
    """Where port 4028 is shut: the web API, behind a digest login."""

    name = "stock Antminer, web API"

    def __init__(self) -> None:
        super().__init__()
        self._login = DigestLogin()

    async def _detect(self, poll: Poll) -> bool:
        return not _OTHER_FIRMWARE.search(signature(await optional(poll.cgminer("stats")) or {}))

    async def _read(self, poll: Poll) -> Sample | None:
        reply = await self._login.get(poll.json, ANTMINER_STATS, poll.login)
        # Port 4028 counts boards from 1, and a board keeps its name when that port falls silent.
        return self._from_arrays(section(reply), first_chain=int(Antminer.name in poll.earlier))


def _no_chip_answers(stats: Reply, chain: int) -> bool:
    """A sleeping board still lists its chips, and its sensors still work."""
    return set(printable(stats.get(f"chain_acs{chain}"), 2000).lower()) - {" "} == {"x"}


def _slot(stats: Reply, chain: int, chips: int, running: bool, model: str) -> Slot:
    letters = stats.get(f"chain_acs{chain}")
    letters = letters.replace(" ", "").lower() if isinstance(letters, str) else ""
    dead = None
    if chips and len(letters) == chips:
        dead = np.frombuffer(letters.encode("ascii", "replace"), np.uint8) == ord("x")
    return Slot(str(chain), board_for(model), chips or None, running, dead_chips=dead)


def _reported_power(stats: Reply) -> float | None:
    """Few builds give it, and none says how it is come by."""
    figures = (stats.get(key) for key in ("total_power", "chain_power", "power", "watt"))
    found = (watts(figure.removesuffix("W") if isinstance(figure, str) else figure) for figure in figures)
    return next(filter(None, found), None)


def _usual_unit(model: str) -> str | None:
    if _COUNTS_MEGAHASHES.match(model):
        return "MH"
    return None if _COUNTS_OTHERWISE.match(model) else "GH"


def _hashrate(stats: Reply, key: str) -> float | None:
    rate = number(stats.get(key))
    scale = _TERAHASHES.get(str(stats["rate_unit"])[:2])
    return None if rate is None or scale is None else rate * scale
