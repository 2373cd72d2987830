"""Adds what auxiliary sources say to a device's sample, unless the device itself shows it to be wrong."""

import math
from collections.abc import Mapping
from dataclasses import replace

from agent.config.devices import DeviceConfig
from agent.config.inputs import scheme_of
from agent.core.frozen_meter import FrozenMeter, Load
from agent.core.power import Power, machine_power
from agent.core.readings import DEAD_METER_WATTS, Reading, Sample
from agent.sources.auxiliary.feeds import Feed, Taken
from agent.sources.auxiliary.wiring import wire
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
_OUTAGE = 30.0
"""Seconds by which a read must be late, for the machine to have been off meanwhile."""
_IN_USE = "so the machine's own is used"


class AuxiliaryInputs:
    def __init__(self, device: DeviceConfig, feeds: Mapping[str, Feed]) -> None:
        self._device, self._feeds = device, feeds
        self._miner = scheme_of(device.source) == "miner"
        self._power_at: float | None = None
        self._machine_then = 0.0, 0
        """The machine's own watts, and its running boards, when the meter last reported."""
        self._watch = FrozenMeter()
        self._rested_at = -math.inf
        """When the machine may last have been at rest. A report from before then may well be 0 W."""
        self._read_at, self._period = math.inf, math.inf

    def apply(self, sample: Sample, now: float, *, patient: bool = True) -> Sample:
        """The sample as the device's `inputs:` wire it. Raises SourceError if that leaves nothing."""
        given: dict[str, Reading | str] = {}
        if "power" in self._feeds:
            self._note_rest(sample, now)
        for role, feed in self._feeds.items():
            try:
                taken = feed.take(role, self._device.auxiliary_inputs[role], now)
            except SourceError as error:
                if not (patient and feed.starting):
                    given[role] = str(error)
            else:
                fault = self._meter_fault(taken, sample) if role == "power" else ""
                objection = self._objection(role, taken, sample)
                if fault:
                    objection, sample = fault, replace(sample, faulty_inputs=frozenset([role]))
                given[role] = objection or taken.reading
                if role == "power" and not objection:
                    sample = replace(sample, metered_at=taken.at)
        return wire(sample, self._device, given)

    def _note_rest(self, sample: Sample, now: float) -> None:
        period = now - self._read_at
        if not sample.hashes() or period > self._period + _OUTAGE:
            self._rested_at = now
        self._read_at, self._period = now, abs(period)

    def _meter_fault(self, taken: Taken, sample: Sample) -> str:
        watts = taken.reading.value
        if taken.at != self._power_at:
            self._watch.see(watts, Load.of(sample), taken.at)
        if not sample.hashes():
            return ""
        if watts < DEAD_METER_WATTS and taken.at > self._rested_at:
            return (
                "it reads 0 W, far less than the running machine must draw, and is passed over. "
                "Check the meter, and that it feeds this machine"
            )
        if watts >= DEAD_METER_WATTS and self._watch.frozen:
            return f"it is frozen at {watts:g} W, and is passed over. Restart the meter"
        return ""

    def _objection(self, role: str, taken: Taken, sample: Sample) -> str:
        if self._device.is_wired(sample):
            return ""
        if role == "power":
            return self._objection_to_power(taken, sample)
        inlets = [r.value for r in sample.readings if r.kind == "temperature" and r.part == "inlet"]
        if role == "ambient" and inlets and max(inlets) > taken.reading.value + _COOLER_AT_MOST:
            return (
                f"it reads over {_COOLER_AT_MOST:g} K less than the machine's inlet sensor, {_IN_USE}. "
                "Check whether exhaust air returns to the inlet"
            )
        return ""

    def _objection_to_power(self, taken: Taken, sample: Sample) -> str:
        watts, own = taken.reading.value, machine_power(sample)
        own_watts, running = own.watts if own else 0.0, sum(slot.running for slot in sample.slots)
        if taken.at != self._power_at:
            self._power_at, self._machine_then = taken.at, (own_watts, running)
        watts_then, running_then = self._machine_then
        share = _LEAST_SHARE_IF_RETAINED if taken.retained else _LEAST_SHARE
        hashrate = _hashrate(sample)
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


def _hashrate(sample: Sample) -> float:
    return max((reading.value for reading in sample.readings if reading.kind == "hashrate"), default=0.0)


def _most_watts(machine: str, own: Power | None, hashrate: float) -> float:
    """Generous, since to pass over a true reading could hide an overheat."""
    if rated := find_model(machine):
        return _MOST_TIMES * max(rated.watts, own.watts if own else 0.0)
    if own is None or own.watts < max(_LEAST_JOULES_PER_TERAHASH * hashrate, 1):
        return math.inf
    return (_MOST_TIMES_A_GUESS if own.origin == "estimated" else _MOST_TIMES) * own.watts + _OVERHEAD
