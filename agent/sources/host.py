"""This computer, as psutil sees it."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence

import psutil

from agent.core.readings import Reading, Sample
from agent.sources.base import Source, SourceError
from agent.sources.hwmon.drivers import limits_of, part_of
from agent.sources.values import celsius, printable, rpm
from agent.transport.blocking import Worker

_FIRST_LOAD_SPAN = 0.1


class HostSource(Source):
    def __init__(self, timeout: float = 3.0) -> None:
        self._worker: Worker[Sample] = Worker(timeout)
        self._cpu_seconds: tuple[float, float] | None = None

    async def read(self) -> Sample:
        try:
            return await self._worker.call(lambda: Sample((*_temperatures(), *_fans(), *self._load())))
        except TimeoutError:
            raise SourceError("a sensor of this host does not answer; hwmon:/sys reads past it") from None
        except (OSError, ValueError, psutil.Error) as error:
            raise SourceError(f"cannot read this host's sensors: {error}") from error

    def _load(self) -> Iterator[Reading]:
        # psutil.cpu_percent keeps its baseline by thread, and each read has a new thread.
        if self._cpu_seconds is None:
            self._cpu_seconds = _idle_and_total()
            time.sleep(_FIRST_LOAD_SPAN)
        idle_before, total_before = self._cpu_seconds
        idle, total = _idle_and_total()
        if total > total_before:
            self._cpu_seconds = idle, total
            busy = 1 - (idle - idle_before) / (total - total_before)
            yield Reading("cpu/load", "load", 100 * min(max(busy, 0.0), 1.0))


def _idle_and_total() -> tuple[float, float]:
    times: dict[str, float] = psutil.cpu_times()._asdict()
    # Guest time is counted in user time as well.
    total = sum(seconds for state, seconds in times.items() if not state.startswith("guest"))
    return times["idle"] + times.get("iowait", 0.0), total


def _temperatures() -> Iterator[Reading]:
    for chip, sensors in getattr(psutil, "sensors_temperatures", dict)().items():
        labels = [sensor.label for sensor in sensors]
        for name, sensor in zip(_names(chip, "temp", labels), sensors, strict=True):
            if (value := celsius(sensor.current)) is not None:
                # psutil copies a missing limit from the other, so equal ones do not say which is real.
                known = sensor.high != sensor.critical
                limits = limits_of(chip, sensor.high, sensor.critical) if known else None
                yield Reading(
                    name, "temperature", value, part=part_of(chip, sensor.label, labels), limits=limits
                )


def _fans() -> Iterator[Reading]:
    for chip, fans in getattr(psutil, "sensors_fans", dict)().items():
        for name, fan in zip(_names(chip, "fan", [fan.label for fan in fans]), fans, strict=True):
            if (value := rpm(fan.current)) is not None:
                yield Reading(name, "fan", value)


def _names(chip: str, prefix: str, labels: Sequence[str]) -> Iterator[str]:
    """By label where there is one. A fan is marked as such, since it may share a temperature's label."""
    seen: Counter[str] = Counter()
    for position, label in enumerate(labels, 1):
        name = printable(label)
        if name and prefix == "fan" and "fan" not in name.lower():
            name += " fan"
        name = name or f"{prefix}{position}"
        seen[name] += 1
        yield f"{printable(chip)}/{name}" + (f"-{seen[name]}" if seen[name] > 1 else "")
