"""Antminers on stock firmware, from `stats`: entry 0 names the model, entry 1 holds the figures."""

import re
from collections.abc import Iterator

import numpy as np

from agent.readings import Reading, Sample, Slot
from agent.sources.base import SourceError
from agent.sources.miners.antminer_sensors import chain_temperatures
from agent.sources.miners.catalogue import Model, estimate_power, find_model
from agent.sources.miners.family import Family, Poll
from agent.sources.miners.replies import Reply, entries
from agent.sources.values import number, printable, rpm

_POSITIONS = range(1, 17)
# These imitate the reply, with other meanings and another order of sensors.
_OTHER_FIRMWARE = re.compile(r"vnish|lux|braiins|bos(miner|er)", re.IGNORECASE)
_TERAHASHES = {"MH": 1e-6, "GH": 1e-3, "TH": 1.0}


class Antminer(Family):
    name = "stock Antminer"

    def __init__(self) -> None:
        # A fan or a board that stops looks like an empty position, so both are remembered.
        self._model = ""
        self._fans: set[int] = set()
        self._chains: set[int] = set()

    async def read(self, poll: Poll) -> Sample | None:
        reply = await poll.cgminer("stats")
        header, *rest = entries(reply, "STATS") or [{}]
        name = printable(header.get("Type"))
        makers = " ".join(printable(status.get("Description")) for status in entries(reply, "STATUS"))
        if not name.startswith("Antminer") or _OTHER_FIRMWARE.search(f"{name} {makers}"):
            return None
        if name != self._model:
            self._model, self._fans, self._chains = name, set(), set()
        stats = rest[0] if rest else {}  # A sleeping miner leaves it out.
        if stats and not any(f"chain_acn{chain}" in stats for chain in _POSITIONS):
            raise SourceError(f"the {name} lists no hashboards in its reply")
        readings, slots = self._parse(stats, find_model(name))
        return Sample(tuple(readings), tuple(slots), name, printable(header.get("CompileTime")))

    def _parse(self, stats: Reply, model: Model | None) -> tuple[list[Reading], list[Slot]]:
        readings, slots = [], []
        for chain in _POSITIONS:
            if f"chain_acn{chain}" not in stats and chain not in self._chains:
                continue
            chips = int(number(stats.get(f"chain_acn{chain}"), 0, 1000) or 0)
            temperatures = chain_temperatures(stats, chain, self._model)
            rate = _hashrate(stats, f"chain_rate{chain}")
            if not (chips or temperatures or chain in self._chains):
                continue
            self._chains.add(chain)
            readings += temperatures
            if rate is not None:
                readings.append(Reading("hashrate", "hashrate", rate, board=str(chain)))
            # Without a hashrate it may be starting, or waiting for a pool, with the power on.
            running = bool(rate or (chips and temperatures))
            slots.append(_slot(stats, chain, chips, running, model))
        readings += self._fan_speeds(stats, model)
        hashrate = _hashrate(stats, "GHS 5s")
        if hashrate is not None:
            readings.append(Reading("hashrate", "hashrate", hashrate))
        if model and (boards := sum(slot.running for slot in slots)):
            readings.append(estimate_power(model, hashrate, _hashrate(stats, "total_rateideal"), boards))
        return readings, slots

    def _fan_speeds(self, stats: Reply, model: Model | None) -> Iterator[Reading]:
        speeds = {fan: speed for fan in _POSITIONS if (speed := rpm(stats.get(f"fan{fan}"))) is not None}
        self._fans.update(fan for fan, speed in speeds.items() if speed)
        # The firmware's count may leave out a dead fan.
        fitted = int(number(stats.get("fan_num"), 0, 16) or 0)
        if model and self._fans:
            fitted = max(fitted, model.fans)
        never_seen = [fan for fan in speeds if fan not in self._fans][: max(fitted - len(self._fans), 0)]
        for fan, speed in speeds.items():
            if fan in self._fans or fan in never_seen:
                yield Reading(f"fan{fan}", "fan", speed)


def _slot(stats: Reply, chain: int, chips: int, running: bool, model: Model | None) -> Slot:
    letters = stats.get(f"chain_acs{chain}")
    letters = letters.replace(" ", "").lower() if isinstance(letters, str) else ""
    dead = None
    if chips and len(letters) == chips:
        dead = np.frombuffer(letters.encode("ascii", "replace"), np.uint8) == ord("x")
    board = model.board_for(chips) if model else None
    return Slot(str(chain), board, chips or None, running, dead_chips=dead)


def _hashrate(stats: Reply, key: str) -> float | None:
    rate = number(stats.get(key))
    scale = _TERAHASHES.get(str(stats.get("rate_unit", "GH"))[:2])
    return None if rate is None or scale is None else rate * scale
