"""Keeps a device's own power figure out of the model while it is dead or frozen."""

from dataclasses import replace

from msgspec import structs

from agent.config.devices import DeviceConfig
from agent.core.frozen_meter import FrozenMeter, Load
from agent.core.power import Power, machine_power
from agent.core.readings import DEAD_METER_WATTS, TURNING_RPM, MeterFault, Reading, Sample

_ESTABLISHED = 3
"""Reads of a figure, after which its absence is a fault. Many supplies never report one."""
_MOST_SCALED = 2.0
"""Times the last good figure, up or down, since a hashrate may lag far behind the power."""
_HOT, _COOLED = 15.0, 1.5
"""K over the air at which a board must cool once it is off, and the fall which shows that it does."""
_OFF = 0.02
"""Of the power before."""


class MinerMeter:
    """The firmware's figure, judged by the miner's own work."""

    def __init__(self) -> None:
        self._watch = FrozenMeter()
        self._load: Load | None = None
        self._good: Power | None = None
        self._reads = 0

    def screen(self, sample: Sample, device: DeviceConfig, now: float) -> Sample:
        at_work = (None, *sample.hashrates())
        hashing = sample.hashes()
        if hashing and (dead := [r for r in sample.of_kind("power") if _at_zero(r) and r.board in at_work]):
            alive = tuple(reading for reading in sample.readings if reading not in dead)
            return self._passed_over(replace(sample, readings=alive), MeterFault("meter_dead", 0.0))
        if sample.metered_at is not None:
            return sample
        power = machine_power(sample)
        if power is None or power.origin == "estimated":
            # Most readers take 0 W for no figure.
            lost = hashing and self._reads >= _ESTABLISHED
            return self._passed_over(sample, MeterFault("meter_dead", 0.0)) if lost else sample
        return self._unless_frozen(sample, power, now, hashing=hashing)

    def _unless_frozen(self, sample: Sample, power: Power, now: float, *, hashing: bool) -> Sample:
        load = Load.of(sample)
        # A reply in which nothing has changed is no new report.
        if (load, power) != (self._load, self._good):
            self._watch.see(power.watts, load, now, may_be_set_point=True)
        self._load, self._good, self._reads = load, power, self._reads + 1
        if not (hashing and self._watch.frozen):
            return sample
        others = tuple(reading for reading in sample.readings if reading.kind != "power")
        return self._passed_over(replace(sample, readings=others), MeterFault("meter_frozen", power.watts))

    def _passed_over(self, sample: Sample, fault: MeterFault) -> Sample:
        stand_in = None if machine_power(sample) else self._stand_in(sample, Load.of(sample))
        return replace(sample, readings=(*sample.readings, *filter(None, [stand_in])), meter_fault=fault)

    def _stand_in(self, sample: Sample, load: Load) -> Reading | None:
        good, then = self._good, self._watch.load
        if good and good.watts >= DEAD_METER_WATTS and then and then.hashrate:
            scale = min(max(load.hashrate / then.hashrate, 1 / _MOST_SCALED), _MOST_SCALED)
            note = "the meter's last good figure, scaled by the hashrate"
            return Reading("power", "power", good.watts * scale, "estimated", part=good.supply, note=note)
        if sample.rated_watts:
            watts = sample.rated_watts * load.boards
            return Reading("power", "power", watts, "estimated", part="input", note="the model's rating")
        return None


class WiredMeter:
    """A hand-wired board's meter. Only the board's sensors can show that 0 W is untrue."""

    def __init__(self) -> None:
        self._watts = 0.0
        self._hot: dict[str, float] = {}
        """The sensors that were well over the air at the last power that was believed."""

    def screen(self, sample: Sample, device: DeviceConfig, now: float) -> Sample:
        meter = next((reading for reading in sample.readings if reading.name == "power"), None)
        if not (meter and device.board and device.hand_wired):
            return sample
        temperatures = _temperatures(sample)
        air = temperatures.pop("inlet", device.board.ambient)
        # An auxiliary sensor may stay hot only because it has not reported again.
        own = {name: value for name, value in temperatures.items() if name not in device.auxiliary_inputs}
        if meter.value < _OFF * self._watts and self._stays_hot(own, sample):
            held = structs.replace(
                meter, value=self._watts, origin="estimated", note="the meter's last good figure"
            )
            readings = tuple(held if reading is meter else reading for reading in sample.readings)
            return replace(
                sample, readings=readings, meter_fault=MeterFault("meter_dead_while_hot", meter.value)
            )
        self._watts = meter.value
        self._hot = {name: value for name, value in own.items() if value >= air + _HOT}
        return sample

    def _stays_hot(self, temperatures: dict[str, float], sample: Sample) -> bool:
        """With its fan off as well, a board may stay hot for long."""
        falls = [then - temperatures[name] for name, then in self._hot.items() if name in temperatures]
        fan_off = any(r.kind == "fan" and r.value < TURNING_RPM for r in sample.readings)
        return bool(falls) and max(falls) < _COOLED and not fan_off


def _temperatures(sample: Sample) -> dict[str, float]:
    return {reading.name: reading.value for reading in sample.of_kind("temperature")}


def _at_zero(reading: Reading) -> bool:
    return reading.part in ("input", "board") and reading.value < DEAD_METER_WATTS
