"""Reading this host and the given targets once, and naming what is found."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path

from agent.config.inputs import scheme_of
from agent.config.login import Login
from agent.config.miner_address import is_ip_address, parse_address
from agent.config.mqtt import MqttSettings
from agent.config.names import safe_name
from agent.core.readings import Sample
from agent.setup.knock import listens
from agent.setup.targets import Target
from agent.sources import open_source
from agent.sources.base import Source, SourceError
from agent.sources.deadlines import close_source, read_source
from agent.sources.hwmon.files import device_facts
from agent.sources.nvml import NvmlSource
from agent.sources.values import printable
from model.errors import Caution

_AT_A_TIME = 64
_KNOCKS_AT_A_TIME = 128
"""Each takes up to four sockets, of the usual allowance of 1,024."""
_LOCAL_NAMES = {"hwmon": "host", "host": "host", "nvml": "nvidia"}


@dataclass(frozen=True)
class Found:
    source: str
    sample: Sample | None
    problem: str = ""
    host: str = ""
    login: Login | None = None

    @property
    def has_temperatures(self) -> bool:
        sample = self.sample or Sample(())
        return bool(sample.slots) or any(reading.kind == "temperature" for reading in sample.readings)


async def survey(
    targets: Sequence[Target], root: Path, broker: MqttSettings | None, progress: Callable[[str], None]
) -> dict[str, Found]:
    """By device name, and never empty. Of a range, only the addresses that answer as a miner."""
    turns, knocks = asyncio.Semaphore(_AT_A_TIME), asyncio.Semaphore(_KNOCKS_AT_A_TIME)
    distinct = {target.sources[0]: target for target in targets}
    distinct |= {target.sources[0]: target for target in targets if not target.searched}
    asked = answered = 0

    async def ask(target: Target) -> Found | None:
        nonlocal asked, answered
        found = await (search(target) if target.searched else visit(target))
        asked, answered = asked + 1, answered + bool(found and found.sample)
        progress(f"{asked} of {len(distinct)} addresses asked, {answered} answered")
        return found

    async def search(target: Target) -> Found | None:
        async with knocks:
            if not await listens(parse_address(target.sources[0].partition(":")[2])):
                return None
        found = await visit(target)
        if not found.sample:
            progress(Caution(printable(f"Left out {target.host}, which listens: {found.problem}", 500)))
        return found if found.sample else None

    async def visit(target: Target) -> Found:
        tried = []
        async with turns:
            for address in target.sources:
                tried.append(await _read(address, open_source(address, login=target.login, broker=broker)))
                if tried[-1].sample:
                    break
        return replace(tried[-1] if tried[-1].sample else tried[0], host=target.host, login=target.login)

    own, given = await asyncio.gather(
        _this_host(root, {scheme_of(address) for address in distinct}),
        asyncio.gather(*map(ask, distinct.values())),
    )
    return _named([*own, *filter(None, given)] or [await _read("host:", open_source("host:"))])


async def _this_host(root: Path, already_given: set[str]) -> list[Found]:
    found = []
    if "hwmon" not in already_given:
        sensors = await _read(f"hwmon:{root}", open_source(f"hwmon:{root}"))
        found += [sensors] if sensors.has_temperatures else []
    if "nvml" not in already_given:
        cards = await _read("nvml:", NvmlSource(root=root))
        found += [cards] if cards.sample or _has_nvidia_card(root) else []
    return found


def _has_nvidia_card(root: Path) -> bool:
    """One that NVML should see, and so not one that another driver or a virtual machine holds."""
    return any(
        facts.get("PCI_ID", "").upper().startswith("10DE:")
        and facts.get("PCI_CLASS") in ("30000", "30200")
        and facts.get("DRIVER", "nvidia") == "nvidia"
        for facts in map(device_facts, root.glob("bus/pci/devices/*"))
    )


async def _read(address: str, source: Source) -> Found:
    try:
        return Found(address, await read_source(source))
    except SourceError as error:
        return Found(address, None, str(error))
    finally:
        await close_source(source)


def _named(devices: list[Found]) -> dict[str, Found]:
    named: dict[str, Found] = {}
    for device in devices:
        stem = safe_name(_stem(device)).lower()[:56]
        choices = chain([stem], (f"{stem}-{number}" for number in count(2)))
        named[next(name for name in choices if name not in named)] = device
    return named


def _stem(device: Found) -> str:
    if not device.host:
        return _LOCAL_NAMES.get(scheme_of(device.source)) or device.source.partition(":")[2]
    if not is_ip_address(device.host):
        return device.host.partition(".")[0]
    model = device.sample.model if device.sample else ""
    return f"{safe_name(model or 'miner')[:40]}-{device.host.replace(':', '.').rpartition('.')[2]}"
