"""`miner://`. Finds the miner's family, and finds it anew when the firmware changes."""

import asyncio
from pathlib import Path

from agent.readings import Sample
from agent.sources.base import Source, SourceError
from agent.sources.miners.address import MinerAddress, parse_address
from agent.sources.miners.antminer import Antminer
from agent.sources.miners.avalon import Avalon
from agent.sources.miners.cgminer import Cgminer
from agent.sources.miners.family import Family, Poll, most_telling

_FAMILIES: tuple[type[Family], ...] = (Antminer, Avalon)


def from_address(rest: str, base: Path | None) -> Source:
    return MinerSource(parse_address(rest))


class MinerSource(Source):
    def __init__(self, address: MinerAddress, deadline: float = 5.0) -> None:
        self._api = Cgminer(address.host, address.api_port, deadline)
        self._families = [family() for family in _FAMILIES]
        self._known: Family | None = None
        self._turn = asyncio.Lock()  # An Avalon serves one request at a time.

    async def read(self) -> Sample:
        async with self._turn:
            poll = Poll(self._api)
            # Forgotten until it succeeds, so that the read after a failure tries every family.
            known, self._known = self._known, None
            if known and (sample := await known.read(poll)):
                self._known = known
                return sample
            return await self._detect(poll)

    async def _detect(self, poll: Poll) -> Sample:
        failures = []
        for family in self._families:
            try:
                if sample := await family.read(poll):
                    self._known = family
                    return sample
            except SourceError as error:
                failures.append(error)
        if failures:
            raise most_telling(failures)
        supported = ", ".join(family.name for family in self._families)
        raise SourceError(f"the miner's firmware is not one that is supported ({supported})")
