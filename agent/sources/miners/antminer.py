"""Antminers on stock firmware, from `stats`: entry 0 names the model, entry 1 holds the figures."""

import math
import re
from functools import lru_cache

import numpy as np

from agent.core.readings import Reading, Sample, Slot
from agent.sources.base import SourceError
from agent.sources.miners.antminer_power import power_in_stats, power_on_its_port
from agent.sources.miners.antminer_sensors import ChainSensors
from agent.sources.miners.asking import SlowCache, optional
from agent.sources.miners.catalogue import board_for, cooling_of, is_liquid_cooled
from agent.sources.miners.family import Family, signature
from agent.sources.miners.fans import FanSockets
from agent.sources.miners.poll import Poll
from agent.sources.miners.power import estimated_power
from agent.sources.miners.replies import Reply, entries, entry, listed, section
from agent.sources.miners.stops import usual_stops
from agent.sources.miners.units import (
    antminer_rate_unit,
    megahertz,
    percent,
    reading_if,
    serial_number,
)
from agent.sources.values import number, printable, rpm, watts
from agent.transport.login import DigestLogin
from agent.transport.web import ANTMINER_STATS
from model.arrays import Mask

_POSITIONS = range(17)
_CHAIN_OF = {f"chain_acn{chain}": chain for chain in _POSITIONS}
_FAN_OF = {f"fan{fan}": fan for fan in _POSITIONS}
_RATES = [f"chain_rate{chain}" for chain in _POSITIONS]
_DEAD = bytes(letter in b"xX" for letter in range(256))
_SLEEP = 1
# These imitate the reply, with other meanings and another order of sensors.
_OTHER_FIRMWARE = re.compile(r"vnish|lux|braiins|bos(miner|er)", re.IGNORECASE)
# Some firmware leaves the maker out, and adds its own version: "S19-88 v.2.6.0.39".
_BARE_MODEL = re.compile(r"[ST](9|1[1579]|2[13])(?!\d)|L[379](?!\d)")
_FLAT = {"asic_num": "chain_acn", "asic": "chain_acs", "rate_real": "chain_rate", "freq_avg": "freq"}
_FLAT |= {key: key for key in ("temp_pcb", "temp_chip", "temp_pic")}


class Antminer(Family):
    name = "stock Antminer"

    def __init__(self) -> None:
        # A fan or a board that stops looks like an empty position, so both are remembered.
        self._model = ""
        self._fans = FanSockets()
        self._chains: set[int] = set()
        self._sensors, self._slow = ChainSensors(""), SlowCache()

    async def _read(self, poll: Poll) -> Sample | None:
        reply = await poll.cgminer("stats")
        if "INFO" in reply:
            return await self._from_arrays(poll, reply, first_chain=1)
        header, stats = entry(reply, "STATS"), entry(reply, "STATS", 1)  # A sleeping miner has no entry 1.
        name = printable(header.get("Type"))
        has_chains = not stats.keys().isdisjoint(_CHAIN_OF)
        known = name.startswith("Antminer") or _BARE_MODEL.match(name) or (name and name == self._model)
        if not (has_chains or known) or _OTHER_FIRMWARE.search(signature(reply)):
            return None
        if stats and not has_chains:
            raise SourceError(f"the {name} lists no hashboards in its reply")
        return await self._sample(poll, name, header, stats)

    async def _from_arrays(self, poll: Poll, reply: Reply, first_chain: int) -> Sample | None:
        """The web API's form, which has the same figures in lists."""
        header = section(reply, "INFO")
        name = printable(header.get("type"))
        # Elphapex answers in this form too, with other units, so here the shape is not enough.
        if not (name.startswith("Antminer") or _BARE_MODEL.match(name)) or _OTHER_FIRMWARE.search(name):
            return None
        if not isinstance(reply.get("STATS"), list) or section(reply, "STATUS").get("STATUS") in ("E", "F"):
            raise SourceError(f"the {name} lists no hashboards in its reply")
        whole = entry(reply, "STATS")
        stats = whole | {"GHS 5s": whole.get("rate_5s"), "total_rateideal": whole.get("rate_ideal")}
        stats |= {f"fan{fan}": speed for fan, speed in enumerate(listed(whole.get("fan"), 16), 1)}
        for chain in entries(whole, "chain"):
            if (index := number(chain.get("index"), 0, 15)) is not None:
                stats |= {f"{flat}{int(index) + first_chain}": chain.get(key) for key, flat in _FLAT.items()}
        return await self._sample(poll, name, header, stats)

    async def _sample(self, poll: Poll, kind: str, header: Reply, stats: Reply) -> Sample:
        name = f"Antminer {re.split(r' v[.0-9]', kind)[0]}" if _BARE_MODEL.match(kind) else kind
        if name != self._model:
            self._model, self._fans, self._chains = name, FanSockets(), set()
            self._sensors = ChainSensors(name, stock_order=name == kind)
        if "MHS 5s" in stats and "GHS 5s" not in stats:
            stats = stats | {"GHS 5s": stats["MHS 5s"], "rate_unit": "MH"}
        unit, total = antminer_rate_unit(name, stats.get("rate_unit")), number(stats.get("GHS 5s"))
        readings, slots = self._boards(stats, unit, total)
        speeds = {fan: rpm(stats[key]) for key, fan in _FAN_OF.items() if key in stats}
        fitted = 0 if is_liquid_cooled(name) else int(number(stats.get("fan_num"), 0, 16) or 0)
        readings += self._fans.readings(speeds, fitted, name, percent(stats.get("fan_pwm")))
        readings += reading_if("hashrate", "hashrate", _terahashes(total, unit))
        reported = power_in_stats(stats)
        if not reported and any(slot.running for slot in slots):
            reported = watts(await self._slow.if_offered("power", lambda: power_on_its_port(poll, name)))
        if reported:
            note = "the firmware's own figure"
            readings.append(Reading("power", "power", reported, "estimated", part="input", note=note))
        else:
            readings += estimated_power(
                name, readings, slots, _terahashes(number(stats.get("total_rateideal")), unit)
            )
        return Sample(
            tuple(readings),
            tuple(slots),
            name,
            printable(header.get("CompileTime")),
            serial_number(stats.get("miner_id")),
            usual_stops("Antminer", name),
            "owner" if number(stats.get("miner-mode")) == _SLEEP else None,
            cooling_of(name),
        )

    def _boards(
        self, stats: Reply, unit: float | None, total: float | None
    ) -> tuple[list[Reading], list[Slot]]:
        readings, slots = [], []
        rates = {key: number(stats[key]) for key in _RATES if key in stats}
        correction = _board_unit(total, sum(filter(None, rates.values())))
        for chain in sorted(self._chains.union(map(_CHAIN_OF.__getitem__, stats.keys() & _CHAIN_OF.keys()))):
            chips = int(number(stats.get(f"chain_acn{chain}"), 0, 1000) or 0)
            temperatures, board = self._sensors.readings(stats, chain), str(chain)
            rate = _terahashes(rates.get(_RATES[chain]), unit, correction)
            if rate and total == 0:
                rate = 0.0  # A board's figure outlasts its work.
            if not (chips or temperatures or chain in self._chains):
                continue
            self._chains.add(chain)
            readings += temperatures + reading_if("hashrate", "hashrate", rate, board)
            # Without a hashrate it may be starting, or waiting for a pool, with the power on.
            running = bool(rate or (chips and temperatures and not _no_chip_answers(stats, chain)))
            if running and (clock := megahertz(stats.get(f"freq{chain}", stats.get(f"freq_avg{chain}")))):
                readings.append(Reading("frequency", "frequency", clock, board=board))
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
        return await self._from_arrays(poll, section(reply), first_chain=int(Antminer.name in poll.earlier))


def _no_chip_answers(stats: Reply, chain: int) -> bool:
    """A sleeping board still lists its chips, and its sensors still work."""
    return set(printable(stats.get(f"chain_acs{chain}"), 2000).lower()) - {" "} == {"x"}


def _slot(stats: Reply, chain: int, chips: int, running: bool, model: str) -> Slot:
    letters = stats.get(f"chain_acs{chain}")
    dead = _dead_chips(letters, chips) if isinstance(letters, str) and len(letters) < 4000 else None
    return Slot(str(chain), board_for(model), chips or None, running, dead_chips=dead)


@lru_cache(maxsize=256)
def _dead_chips(letters: str, chips: int) -> Mask | None:
    """Every healthy board of a model says the same, and shares the answer."""
    marks = letters.encode("ascii", "replace").translate(_DEAD, b" ")
    return np.frombuffer(marks, bool) if chips and len(marks) == chips else None


def _terahashes(rate: float | None, unit: float | None, correction: float = 1) -> float | None:
    if rate == 0:
        return 0.0  # In any unit.
    return None if rate is None or unit is None else rate * unit * correction


def _board_unit(total: float | None, boards: float) -> float:
    """The boards' unit of hashrate in the machine's: an E9 Pro's total is in MH/s, its boards in GH/s."""
    if not (total and boards) or math.isclose(boards, total, rel_tol=0.3):
        return 1.0
    return next((unit for unit in (1e-3, 1e3, 1e6) if math.isclose(boards * unit, total, rel_tol=0.3)), 1.0)
