"""The sources of auxiliary inputs. Each is opened once and read apart, so no device waits for one."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from agent.config.devices import DeviceConfig
from agent.config.inputs import AuxiliaryInput, kind_of, scheme_of
from agent.config.mqtt import MqttSettings
from agent.core.readings import Reading, Sample
from agent.sources import open_source, without_login
from agent.sources.base import Source, SourceError
from agent.sources.deadlines import READ_DEADLINE, close_source, read_source
from agent.sources.mqtt.payload import BARE
from agent.sources.mqtt.source import MqttSource
from agent.sources.mqtt.topic import default_max_age, plausible
from model.errors import suggest

_START_UP = 2.0
"""For so long, a source that has given nothing yet is not worth a complaint."""


class Taken(NamedTuple):
    """An input's reading, and when it arrived on the monotonic clock."""

    reading: Reading
    at: float
    retained: bool = False


class Feed(ABC):
    """The latest values of one source, for all the inputs that name it."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._opened = time.monotonic()

    @property
    def starting(self) -> bool:
        return time.monotonic() - self._opened < _START_UP

    @abstractmethod
    def take(self, role: str, wanted: AuxiliaryInput, now: float) -> Taken:
        """The input's latest value, or SourceError. Its words stay the same while the cause does."""

    @abstractmethod
    async def first_result(self) -> None:
        """Wait, for a bounded time, until the source has been heard or has failed."""

    async def close(self) -> None:
        await close_source(self._source)


class _TopicFeed(Feed):
    def __init__(self, source: MqttSource) -> None:
        super().__init__(source)
        self._mqtt = source
        self._topic = source.listen()

    async def first_result(self) -> None:
        await self._mqtt.first_message()

    def take(self, role: str, wanted: AuxiliaryInput, now: float) -> Taken:
        kind, latest = kind_of(role), self._topic.latest
        if not latest:
            raise SourceError(self._mqtt.why_empty())
        if wanted.reading:
            names = [self._topic.spelling(wanted.reading)]
        elif BARE in latest:
            names = [BARE]
        else:
            names = [
                name for name, heard in latest.items() if heard.figure.kind == kind and not heard.figure.spare
            ]
        name = _only([name for name in names if name in latest], role, wanted, latest)
        heard = latest[name]
        if heard.figure.kind not in (None, kind):
            raise SourceError(f"{name} is a {heard.figure.kind}, not a {kind}. Name another `reading`")
        max_age = wanted.max_age or default_max_age(kind, role)
        if now - heard.at > max_age:
            raise SourceError(
                self._mqtt.problem
                or f"{name} has not come on {self._topic.name} for {max_age:g} s. "
                "Check the sensor, or raise `max_age`"
            )
        value = heard.figure.value_as(kind)
        if not plausible(value, kind):
            raise SourceError(f"{name} is not a plausible {kind}. Check the sensor and its unit")
        return Taken(Reading(name, kind, value, note=heard.note), heard.at, heard.retained)


class _PolledFeed(Feed):
    def __init__(self, source: Source, interval: Callable[[], float]) -> None:
        super().__init__(source)
        self._interval = interval
        self._sample: Sample | None = None
        self._read_at = 0.0
        self._error = ""
        self._tried = asyncio.Event()
        self._task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        while True:
            try:
                self._sample = await read_source(self._source)
                self._read_at, self._error = time.monotonic(), ""
            except SourceError as error:
                self._error = str(error)
            except Exception as error:
                self._error = f"unexpected {type(error).__name__} while reading it"
            self._tried.set()
            ended = time.monotonic()
            # In steps, because a reload may shorten the interval.
            while (left := ended + self._interval() - time.monotonic()) > 0:  # noqa: ASYNC110
                await asyncio.sleep(min(left, 5))

    async def first_result(self) -> None:
        await self._tried.wait()

    def take(self, role: str, wanted: AuxiliaryInput, now: float) -> Taken:
        max_age = wanted.max_age or max(READ_DEADLINE, 3 * self._interval())
        if self._sample is None or now - self._read_at > max_age:
            raise SourceError(f"{without_login(wanted.source)}: {self._error or 'it does not answer'}")
        offered = [reading for reading in self._sample.readings if reading.kind == kind_of(role)]
        found = [r for r in offered if wanted.reading in (None, r.name, *r.aliases)]
        _only([reading.name for reading in found], role, wanted, [reading.name for reading in offered])
        return Taken(found[0], self._read_at)

    async def close(self) -> None:
        self._task.cancel()
        await asyncio.gather(self._task, return_exceptions=True)
        await super().close()


def _only(names: list[str], role: str, wanted: AuxiliaryInput, offered: Iterable[str]) -> str:
    if len(names) == 1:
        return names[0]
    source, kind = without_login(wanted.source), kind_of(role)
    if names:
        raise SourceError(
            f"{source} has several {kind} readings. Set `reading`. {suggest('', sorted(names))}"
        )
    missing = f"{wanted.reading!r} just now" if wanted.reading else "that is recognised. Set `reading`"
    raise SourceError(
        f"{source} has no {kind} reading {missing}. {suggest(wanted.reading or '', sorted(offered))}"
    )


_Key = tuple[str, Path, MqttSettings | None]


def _key(wanted: AuxiliaryInput, device: DeviceConfig) -> _Key:
    return wanted.source.strip(), device.folder, device.broker if scheme_of(wanted.source) == "mqtt" else None


class Feeds:
    def __init__(self, interval: Callable[[], float]) -> None:
        self._interval = interval
        self._feeds: dict[_Key, Feed] = {}

    def of(self, device: DeviceConfig) -> Mapping[str, Feed]:
        """The feed of each of its auxiliary inputs, opened if need be."""
        return {role: self._open(_key(wanted, device)) for role, wanted in device.auxiliary_inputs.items()}

    async def keep_only(self, devices: Iterable[DeviceConfig]) -> None:
        kept = {_key(wanted, device) for device in devices for wanted in device.auxiliary_inputs.values()}
        await asyncio.gather(*[self._feeds.pop(key).close() for key in self._feeds.keys() - kept])

    def _open(self, key: _Key) -> Feed:
        if key not in self._feeds:
            address, folder, broker = key
            source = open_source(address, base=folder, broker=broker)
            self._feeds[key] = (
                _TopicFeed(source) if isinstance(source, MqttSource) else _PolledFeed(source, self._interval)
            )
        return self._feeds[key]
