"""Adds what second sources say to a device's sample, unless the device itself shows it to be wrong."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from agent.config.devices import DeviceConfig
from agent.config.inputs import scheme_of
from agent.core.power import machine_power
from agent.core.readings import Reading, Sample
from agent.core.snapshot import Power
from agent.sources.auxiliary.feeds import Feed, Taken
from agent.sources.base import SourceError
from agent.sources.miners.catalogue import find_model

_LEAST_SHARE = 0.6
"""Of the machine's own figure. Tuning saves less than this, and a plug on one of two cords reads half."""
_LEAST_SHARE_IF_RETAINED = 0.75
_MOST_TIMES = 1.75
"""Of the rating or the machine's own figure. An overclock draws less, and a second machine makes it two."""
_MOST_TIMES_A_GUESS = 3.0
_OVERHEAD = 25.0
"""Watts. A small miner's figure leaves out its supply and fan."""
_RISE = 1.15
"""More than a hashrate wavers."""
_LEAST_JOULES_PER_TERAHASH = 5.0
_COOLER_AT_MOST = 10.0
_IN_USE = "so the machine's own is used"


@dataclass(frozen=True, slots=True)
class MergedSample(Sample):
    second: Mapping[str, Reading | str] = field(default_factory=dict)
    """For each second input its reading, or why there is none."""
    metered_at: float | None = None
    """When the meter reported the power, if that is in use."""


class AuxiliaryInputs:
    def __init__(self, device: DeviceConfig, feeds: Mapping[str, Feed]) -> None:
        self._device, self._feeds = device, feeds
        self._miner = scheme_of(device.source) == "miner"
        self._power_at: float | None = None
        self._machine_then = 0.0, 0
        """The machine's own watts, and its running boards, when the meter last reported."""

    def merge(self, sample: Sample, now: float, *, patient: bool = True) -> Sample:
        if not self._feeds:
            return sample
        second: dict[str, Reading | str] = {}
        metered_at = None
        for role, feed in self._feeds.items():
            try:
                taken = feed.take(role, self._device.auxiliary_inputs[role], now)
            except SourceError as error:
                if not (patient and feed.starting):
                    second[role] = str(error)
            else:
                doubt = self._doubt(role, taken, sample)
                second[role] = doubt or taken.reading
                if role == "power" and not doubt:
                    metered_at = taken.at
        own = {f.name: getattr(sample, f.name) for f in fields(Sample)}
        return MergedSample(**own, second=second, metered_at=metered_at)

    def _doubt(self, role: str, taken: Taken, sample: Sample) -> str:
        if self._device.is_wired(sample):
            return ""
        if role == "power":
            return self._doubt_power(taken, sample)
        inlets = [r.value for r in sample.readings if r.kind == "temperature" and r.part == "inlet"]
        if role == "ambient" and inlets and max(inlets) > taken.reading.value + _COOLER_AT_MOST:
            return (
                f"it reads over {_COOLER_AT_MOST:g} K less than the machine's inlet sensor, {_IN_USE}. "
                "Check whether exhaust air returns to the inlet"
            )
        return ""

    def _doubt_power(self, taken: Taken, sample: Sample) -> str:
        watts, own = taken.reading.value, machine_power(sample)
        own_watts, running = own.watts if own else 0.0, sum(slot.running for slot in sample.slots)
        if taken.at != self._power_at:
            self._power_at, self._machine_then = taken.at, (own_watts, running)
        watts_then, running_then = self._machine_then
        share = _LEAST_SHARE_IF_RETAINED if taken.retained else _LEAST_SHARE
        hashrate = max((r.value for r in sample.readings if r.kind == "hashrate"), default=0.0)
        if running and watts < max(share * own_watts, _LEAST_JOULES_PER_TERAHASH * hashrate, 1):
            return (
                "it reads far less than the running machine must draw, and is passed over. "
                "Check that the meter feeds all of this machine, and reports in watts"
            )
        # A host draws any amount more than its cards report.
        if self._miner and watts > _most_watts(sample.model, own if running else None, hashrate):
            return (
                "it reads far more than the machine can draw, and is passed over. "
                "Check that the meter feeds only this machine, and reports in watts"
            )
        if own and (running != running_then or own_watts > max(_RISE * watts_then, watts)):
            return f"the machine's load has changed since the meter's last report, {_IN_USE} until the next"
        return ""


def _most_watts(machine: str, own: Power | None, hashrate: float) -> float:
    """Generous, since to pass over a true reading could hide an overheat."""
    if rated := find_model(machine):
        return _MOST_TIMES * max(rated.watts, own.watts if own else 0.0)
    if own is None or own.watts < max(_LEAST_JOULES_PER_TERAHASH * hashrate, 1):
        return math.inf
    return (_MOST_TIMES_A_GUESS if own.origin == "estimated" else _MOST_TIMES) * own.watts + _OVERHEAD
