"""`miner://`. Finds the miner's family, and finds it anew when the firmware changes."""

import asyncio
from dataclasses import replace

from agent.config.miner_address import MinerAddress
from agent.core.readings import Sample
from agent.sources.base import Source, SourceError
from agent.sources.miners.antminer import Antminer, AntminerWeb
from agent.sources.miners.auradine import Auradine
from agent.sources.miners.avalon import Avalon
from agent.sources.miners.axeos import AxeOS
from agent.sources.miners.braiins import Braiins
from agent.sources.miners.catalogue import find_model, letters
from agent.sources.miners.elphapex import Elphapex
from agent.sources.miners.epic import Epic
from agent.sources.miners.family import Family
from agent.sources.miners.goldshell import Goldshell
from agent.sources.miners.iceriver import IceRiver
from agent.sources.miners.luxos import Luxos
from agent.sources.miners.mara import Mara, MaraWeb
from agent.sources.miners.plain import Plain
from agent.sources.miners.poll import Poll, Ports
from agent.sources.miners.sealminer import SealMiner
from agent.sources.miners.vnish import Vnish
from agent.sources.miners.whatsminer import Whatsminer, WhatsminerPage, WhatsminerV3
from agent.transport.errors import Shut, TooLong, Unauthorized, drop_tracebacks, is_absence, most_telling

# Those that know their miner from port 4028 alone come first, so that no web server is waited for.
_FAMILIES: tuple[type[Family], ...] = (
    Mara,
    Antminer,
    Luxos,
    Avalon,
    Whatsminer,
    SealMiner,
    Goldshell,
    Auradine,
    Vnish,
    AxeOS,
    Elphapex,
    AntminerWeb,
    Braiins,
    WhatsminerV3,
    Epic,
    WhatsminerPage,
    IceRiver,
    MaraWeb,
    Plain,
)
_POLLS_ON_A_LAST_RESORT = 30


def _hashes(sample: Sample) -> bool:
    powered = not sample.slots or any(slot.running for slot in sample.slots)
    return powered and any(reading.value for reading in sample.of_kind("hashrate"))


class MinerSource(Source):
    def __init__(self, address: MinerAddress, deadline: float = 4.0) -> None:
        self._ports = Ports(address, deadline)
        self._families: dict[type[Family], Family] = {}
        """Those that have read it or failed to. They remember its fans and boards, or a refused login."""
        self._refused: tuple[type[Family], ...] = ()
        self._known: Family | None = None
        self._earlier: frozenset[str] = frozenset()
        self._identity: dict[str, str] = {}
        self._last_said = "", ""
        self._polls = 0
        self._turn = asyncio.Lock()  # An Avalon serves one request at a time.

    async def read(self) -> Sample:
        sample = await self._read()
        if sample.halt and _hashes(sample):
            sample = replace(sample, halt=None)  # Flags and error codes outlast the stop.
        if rating := find_model(sample.model):
            sample.rated_watts = rating.watts / rating.boards
        return sample

    async def _read(self) -> Sample:
        async with self._turn:
            poll = Poll(self._ports, self._earlier)
            try:
                return await self._visit(poll)
            except SourceError as error:
                drop_tracebacks(error)
                # A reader may pass over a reply that was too long, and then complain of what it lacks.
                too_long = next((it for it in poll.failures if isinstance(it, TooLong)), None)
                if too_long and str(too_long) not in str(error):
                    raise type(error)(f"{too_long}; {error}") from None
                raise
            finally:
                drop_tracebacks(*poll.failures)

    async def _visit(self, poll: Poll) -> Sample:
        # Forgotten until it succeeds, so that the read after a failure tries every family.
        known, self._known = self._known, None
        self._polls += 1
        if known and known.last_resort and self._polls % _POLLS_ON_A_LAST_RESORT == 0:
            known = None
        if known and (sample := await known.read(poll)):
            self._known = known
        else:
            sample = await self._detect(poll)
        if self._is_another(sample):
            # The readers remember fans, boards and settings. The poll keeps the answers already given.
            self._families, self._known = {}, None
            sample = await self._detect(poll)
        return sample

    def _is_another(self, sample: Sample) -> bool:
        if (sample.serial, sample.model) == self._last_said:
            return False
        self._last_said = sample.serial, sample.model
        model = letters(sample.model) if any(map(str.isdigit, sample.model)) else ""  # Not a maker alone.
        said = {key: value for key, value in (("serial", sample.serial), ("model", model)) if value}
        another = any(self._identity.get(key, value) != value for key, value in said.items())
        self._identity = said if another else self._identity | said
        return another

    async def _detect(self, poll: Poll) -> Sample:
        failures: list[SourceError] = []
        for kind in _FAMILIES:
            if kind is Plain and self._is_of_a_known_family(failures, poll):
                continue
            family = self._families.get(kind) or self._families.setdefault(kind, kind())
            try:
                if sample := await family.read(poll):
                    self._known = family
                    self._earlier |= {family.name}
                    return sample
                if family.name not in self._earlier and kind not in self._refused:
                    del self._families[kind]
            except SourceError as error:
                # What it has been read as before knows best what is wrong.
                failures.insert(0 if family.name in self._earlier else len(failures), error)
                if isinstance(error, Unauthorized) and kind not in self._refused:
                    self._refused += (kind,)
                drop_tracebacks(error)
        raise self._cause(failures + poll.failures, poll)

    def _is_of_a_known_family(self, failures: list[SourceError], poll: Poll) -> bool:
        """It was read as one before, or one has found fault with a reply and not merely failed to get one."""
        faults = (it for it in failures if it not in poll.failures and not isinstance(it, Unauthorized))
        return bool(self._earlier - {Plain.name}) or any(not is_absence(fault) for fault in faults)

    def _cause(self, failures: list[SourceError], poll: Poll) -> SourceError:
        if all(map(is_absence, failures)) and (poll.answered or not failures):
            names = (family.name.partition(",")[0] for family in _FAMILIES if not family.last_resort)
            supported = ", ".join(sorted(set(names), key=lambda name: (name != Antminer.name, name.lower())))
            return SourceError(f"the miner's firmware is not one that is supported ({supported})")
        cause = most_telling(failures)
        # A web server's odd answer may be beside the point when the API is switched off.
        if isinstance(failures[0], Shut) and cause is not failures[0]:
            return type(cause)(f"{cause}; {failures[0]}")
        return cause
