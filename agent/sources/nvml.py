"""`nvml:[PCI-or-UUID]`. Each card is read on a thread of its own, so one that hangs hides no other."""

import asyncio
import importlib
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from agent.config.source_address import pci_address
from agent.core.readings import Reading, Sample
from agent.sources.base import Source, SourceError
from agent.sources.graphics import Card, describe_cards
from agent.sources.hwmon.files import is_asleep
from agent.sources.nvml_card import NvidiaCard, text
from agent.transport.blocking import Worker

_UNKNOWN_MODEL = "NVIDIA graphics card"
_SEARCH_AGAIN_AFTER = 60.0
_REMEDIES = {
    "LIBRARY_NOT_FOUND": "libnvidia-ml.so.1 is missing. Install NVIDIA's driver, with its utilities",
    "DRIVER_NOT_LOADED": "NVIDIA's driver is not loaded. Install it, or run `sudo nvidia-smi` to load it",
    "LIB_RM_VERSION_MISMATCH": "NVIDIA's library and driver differ in version, as after an update. Reboot",
    "NO_PERMISSION": "this user may not open /dev/nvidia*. Add it to the group that owns them",
}


@dataclass(frozen=True, slots=True)
class _Answer:
    readings: tuple[Reading, ...] = ()
    asleep: bool = False
    problem: str = ""


class _CardReader:
    def __init__(self, card: Card, device: Path, timeout: float) -> None:
        self.card = card
        self.calls: NvidiaCard | None = None
        self._device = device
        self.worker: Worker[_Answer] = Worker(timeout)

    async def read(self, nvml: Any) -> _Answer:
        try:
            return await self.worker.call(lambda: self._read(nvml))
        except TimeoutError:
            return _Answer(problem="it does not answer")

    def _read(self, nvml: Any) -> _Answer:
        try:
            if is_asleep(self._device):
                return _Answer(asleep=True)
            readings = tuple(calls.readings()) if (calls := self.calls) else ()
            return _Answer(readings, problem="" if readings else "the driver cannot reach it")
        except nvml.NVMLError as error:
            return _Answer(problem=str(error))


class NvmlSource(Source):
    def __init__(
        self,
        wanted: str = "",
        *,
        root: Path = Path("/sys"),
        timeout: float = 2.0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._wanted, self._timeout, self._clock = wanted, timeout, clock
        self._bound = root / "bus/pci/drivers/nvidia"
        self._nvml: Any = None
        self._started = False
        self._driver = ""
        self._searched: float | None = None
        self._cards: dict[str, _CardReader] = {}
        # Starting the driver takes seconds on a rig of many cards.
        self._searcher: Worker[dict[Card, NvidiaCard | None]] = Worker(4 * timeout)

    async def read(self) -> Sample:
        if self._searched is None:
            await self._search()
        answers = await asyncio.gather(*(each.read(self._nvml) for each in self._cards.values()))
        cards = [each.card for each in self._cards.values()]
        problems = [
            f"{card.address}: {a.problem}" for card, a in zip(cards, answers, strict=True) if a.problem
        ]
        if len(problems) == len(cards):
            await self.close()  # After a reset or a new driver, only a fresh start helps.
            raise SourceError(f"no NVIDIA card can be read ({problems[0]})")
        if problems and self._searched is not None and self._clock() - self._searched > _SEARCH_AGAIN_AFTER:
            self._searched = self._clock()
            with suppress(SourceError):
                await self._search()
        return Sample(
            tuple(reading for answer in answers for reading in answer.readings),
            tuple(card.slot(asleep=answer.asleep) for card, answer in zip(cards, answers, strict=True)),
            describe_cards(cards),
            self._driver,
        )

    async def close(self) -> None:
        # Shutting NVML down would pull its memory from under a call that hangs.
        if (
            self._started
            and not self._searcher.busy
            and not any(each.worker.busy for each in self._cards.values())
        ):
            self._started, self._searched = False, None
            for each in self._cards.values():
                each.calls = None
            with suppress(TimeoutError, self._nvml.NVMLError):
                await Worker[None](self._timeout).call(self._nvml.nvmlShutdown)

    async def _search(self) -> None:
        try:
            found = await self._searcher.call(self._find_cards)
        except TimeoutError:
            raise SourceError("NVIDIA's driver does not answer") from None
        except SourceError:
            if self._searched is None:
                await self.close()
            raise
        # A card that has gone keeps its slot, if it has an address to be known by when it returns.
        cards = {address: each for address, each in self._cards.items() if pci_address(address)}
        for card, calls in found.items():
            each = cards.setdefault(
                card.address, _CardReader(card, self._bound / card.address, self._timeout)
            )
            if calls:
                each.card, each.calls = card, calls
        self._cards = dict(sorted(cards.items()))
        self._searched = self._clock() if self._started else None

    def _find_cards(self) -> dict[Card, NvidiaCard | None]:
        """Blocks. A card that is asleep or lost has no calls."""
        nvml = self._nvml = self._nvml or _import_binding()
        bound = sorted(path.name for path in self._bound.glob("*:*"))
        mine = self._chosen(bound)
        # Starting NVML wakes every card.
        if not self._started and mine and all(is_asleep(self._bound / address) for address in mine):
            return {Card(address, _UNKNOWN_MODEL): None for address in mine}
        reached, lost = _enumerate(nvml, self._count_cards(nvml), bound)
        found: dict[Card, NvidiaCard | None] = {
            each.card: each for each in reached if self._wanted in ("", each.card.address, each.uuid.lower())
        }
        found |= {Card(address, _UNKNOWN_MODEL): None for address in self._chosen(lost)}
        if not found:
            others = ", ".join(f"{each.card.address} ({each.uuid})" for each in reached)
            choice = f" {self._wanted}. It has {others}" if others else ""
            raise SourceError(f"NVIDIA's driver finds no card{choice}")
        return found

    def _chosen(self, addresses: list[str]) -> list[str]:
        return [address for address in addresses if self._wanted in ("", address)]

    def _count_cards(self, nvml: Any) -> int:
        """Starts NVML if need be."""
        try:
            if not self._started:
                nvml.nvmlInit()
                self._started = True
            self._driver = text(nvml.nvmlSystemGetDriverVersion())
            return int(nvml.nvmlDeviceGetCount())
        except nvml.NVMLError as error:
            remedies = {getattr(nvml, f"NVML_ERROR_{name}", None): say for name, say in _REMEDIES.items()}
            raise SourceError(remedies.get(error.value, f"NVIDIA's driver fails: {error}")) from error


def _import_binding() -> Any:
    importlib.invalidate_caches()  # It may have been installed since the last try.
    try:
        return importlib.import_module("pynvml")
    except ImportError:
        raise SourceError(
            "NVIDIA cards need the `nvidia` extra. In a checkout of rigtherm, run: "
            f"{sys.executable} -m pip install '.[nvidia]' (for a wheel, put its path in place of the dot)"
        ) from None


def _enumerate(nvml: Any, count: int, bound: list[str]) -> tuple[list[NvidiaCard], list[str]]:
    """The cards that answer, and the addresses of those that do not."""
    reached, failed = [], []
    for index in range(count):
        try:
            reached.append(NvidiaCard(nvml, index))
        except nvml.NVMLError as error:
            if error.value != nvml.NVML_ERROR_NO_PERMISSION:  # Such a card was kept from this process.
                failed.append(f"index-{index}")
    # NVML cannot say where a lost card is, but the kernel can.
    others = [address for address in bound if all(each.card.address != address for each in reached)]
    return reached, others if len(others) == len(failed) else failed
