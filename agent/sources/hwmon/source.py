"""`hwmon:ROOT`. Each chip is read on a thread of its own, so one that hangs hides no other."""

import asyncio
import os
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from agent.core.readings import Reading, Sample
from agent.sources.base import Source, SourceError
from agent.sources.graphics import Card, describe_cards
from agent.sources.hwmon.cards import find_card, on_card
from agent.sources.hwmon.channels import chip_readings
from agent.sources.hwmon.energy import EnergyMeter
from agent.sources.hwmon.files import PCI_ADDRESS, Contents, Identity, identify, read_channels
from agent.sources.hwmon.names import ChipNames
from agent.sources.hwmon.rapl import Rapl
from agent.sources.hwmon.unwired import UnwiredChannels
from agent.transport.blocking import Worker


class _Chip:
    def __init__(self, folder: Path, clock: Callable[[], float], timeout: float) -> None:
        self.identity: Identity | None = None
        self.card: Card | None = None
        self._folder, self._clock = folder, clock
        self._worker: Worker[Contents] = Worker(timeout)

    async def read(self) -> Contents:
        try:
            return await self._worker.call(self._read)
        except TimeoutError:
            return Contents(problem="it does not answer")
        except OSError as error:
            return Contents(problem=str(error.strerror))

    def _read(self) -> Contents:
        # Set first, so that a chip whose sensors hang still counts when names are given out.
        self.identity = identity = identify(self._folder)
        self.card = find_card(self._folder, identity)
        return read_channels(self._folder, identity.driver, self._clock)


class HwmonSource(Source):
    def __init__(
        self,
        root: Path,
        *,
        clock: Callable[[], float] = time.monotonic,
        timeout: float = 1.0,
        first_span: float = 0.5,
    ) -> None:
        """A chip has `timeout` seconds to answer. A new energy counter is read again after `first_span`."""
        self._folder = root / "class" / "hwmon"
        self._clock, self._timeout, self._first_span = clock, timeout, first_span
        self._lister: Worker[list[tuple[str, int]]] = Worker(timeout)
        self._chips: dict[tuple[str, int], _Chip] = {}
        self._names = ChipNames()
        self._meters: defaultdict[str, dict[str, EnergyMeter]] = defaultdict(dict)
        self._unwired: defaultdict[str, UnwiredChannels] = defaultdict(UnwiredChannels)
        self._rapl = Rapl(root, clock, timeout)
        self._cards: dict[str, Card] = {}
        self._chips_have_answered = False

    async def read(self) -> Sample:
        counters = self._counter_count()
        sample, problem = await self._read_once()
        if self._counter_count() > counters:
            await asyncio.sleep(self._first_span)
            sample, problem = await self._read_once()
        if problem and not sample.readings:
            raise SourceError(problem)
        return sample

    def _counter_count(self) -> int:
        return sum(map(len, self._meters.values())) + len(self._rapl.meters)

    async def _read_once(self) -> tuple[Sample, str]:
        """The sample, and what to say should it have no readings."""
        powers, rapl_problem = await self._rapl.read()
        try:
            sample, problem = await self._read_chips()
        except SourceError as error:
            sample, problem = Sample(()), str(error)
        self._chips_have_answered |= bool(sample.readings)
        # A processor's power must not pass for health once every other sensor has failed.
        if problem and not sample.readings and self._chips_have_answered:
            return sample, problem
        if self._rapl.meters:
            problem = ""
        elif problem and rapl_problem:
            problem += f", and {rapl_problem}"
        return replace(sample, readings=(*sample.readings, *powers)), problem

    async def _read_chips(self) -> tuple[Sample, str]:
        chips = await self._find_chips()
        results = await asyncio.gather(*(chip.read() for chip in chips.values()))
        known = {folder: chip.identity for folder, chip in chips.items() if chip.identity}
        names = self._names.assign(known)
        # A card that has gone keeps its slot, if it has an address to be known by when it returns.
        self._cards = {key: card for key, card in self._cards.items() if PCI_ADDRESS.fullmatch(key)}
        asleep: dict[str, bool] = {}
        readings: list[Reading] = []
        problems = []
        for (folder, chip), contents in zip(chips.items(), results, strict=True):
            name = folder
            if identity := known.get(folder):
                name = names[folder][0]
                meters = self._meters[name]
                channels = self._unwired[name].without(identity.driver, contents.channels)
                found = chip_readings(identity.driver, names[folder], channels, meters)
                if (card := chip.card) and card.address not in asleep:
                    card = replace(card, address=card.address or name)
                    self._cards[card.address], asleep[card.address] = card, contents.asleep
                    found = on_card(card, found, channels)
                readings += found
                if contents.asleep:
                    meters.clear()  # Or the first power after waking would be a mean over the sleep.
            if contents.problem:
                problems.append(f"{name}: {contents.problem}")
        cards = [self._cards[address] for address in sorted(self._cards)]
        slots = tuple(card.slot(asleep=asleep.get(card.address, False)) for card in cards)
        return Sample(tuple(readings), slots, describe_cards(cards)), self._why_empty(results, problems)

    def _why_empty(self, results: list[Contents], problems: list[str]) -> str:
        if problems:
            return f"no sensor in {self._folder} can be read ({problems[0]})"
        if any(contents.asleep for contents in results) or _has_counter(results):
            return ""
        if any(contents.channels for contents in results):
            return f"no sensor in {self._folder} gives a plausible value"
        return f"there are no sensors in {self._folder}"

    async def _find_chips(self) -> dict[str, _Chip]:
        try:
            found = await self._lister.call(self._list)
        except TimeoutError:
            raise SourceError(f"{self._folder} does not answer") from None
        except OSError as error:
            raise SourceError(f"cannot list {self._folder}: {error.strerror}") from error
        self._chips = {
            key: self._chips.get(key) or _Chip(self._folder / key[0], self._clock, self._timeout)
            for key in found
        }
        return {folder: chip for (folder, _), chip in self._chips.items()}

    def _list(self) -> list[tuple[str, int]]:
        # The inode tells a new chip from the one that had its number, whose read may still hang.
        with os.scandir(self._folder) as entries:
            found = [(entry.name, entry.inode()) for entry in entries if entry.name.startswith("hwmon")]
        return sorted(found, key=lambda key: (len(key[0]), key))


def _has_counter(results: list[Contents]) -> bool:
    """An energy counter that has just been reset gives no power, yet works."""
    return any(channel.type == "energy" for contents in results for channel in contents.channels)
