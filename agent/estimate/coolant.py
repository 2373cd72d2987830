"""The liquid that cools a machine: the heat that it carries, how far it warms, and so how fast it flows."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from statistics import fmean

from msgspec import structs

from agent.core.power import Power
from agent.core.readings import Cooling, Sample
from agent.core.snapshot import LEAST_COOLANT_RISE, CoolantLoop
from model.materials import FLUID_HEAT_CAPACITY

_LAG = 90.0
"""Seconds. Assumed to be more than any outlet trails its inlet and the power by."""
_SMOOTHING = 30.0
_LITRES_A_MINUTE = 60_000
"""In a m³/s."""


def as_cooled(sample: Sample, setting: Cooling) -> Sample:
    """Firmware does not know that its machine was put in a tank, and any fan that it shows is a spoofer."""
    if setting == "air" or sample.cooling == "water":
        return sample
    return replace(sample, cooling=setting, readings=tuple(r for r in sample.readings if r.kind != "fan"))


@dataclass(slots=True)
class _History:
    """The power and the inlet are as the outlet may still remember them."""

    since: float
    time: float
    watts: float
    inlet: float
    kelvin_per_watt: float | None = None


class CoolantMeter:
    """Flow = power / (heat capacity × rise), for each board that reads its outlet, or else the machine."""

    def __init__(self) -> None:
        self.loops: tuple[CoolantLoop, ...] = ()
        self.flow: float | None = None
        """L/min through the boards at work. It is held while the power or the inlet is changing."""
        self._histories: dict[str, _History] = {}

    def see(self, sample: Sample, powers: Mapping[str, Power], now: float) -> None:
        if sample.cooling == "air" and not self._histories:
            return
        ends = list(_ends(sample, powers)) if sample.cooling != "air" else []
        self._histories = {
            board: self._histories.get(board) or _History(now, now, power.watts, inlet)
            for board, power, inlet, _ in ends
        }
        self.loops = tuple(self._follow(*end, now) for end in ends)
        rises = [history.kelvin_per_watt for history in self._histories.values()]
        self.flow = None
        if rises and all(rises) and ("" in self._histories or len(rises) == len(sample.hashrates())):
            heat_capacity = FLUID_HEAT_CAPACITY["water" if sample.cooling == "water" else "oil"]
            self.flow = _LITRES_A_MINUTE * sum(1 / rise for rise in rises if rise) / heat_capacity

    def _follow(self, board: str, power: Power, inlet: float, outlet: float, now: float) -> CoolantLoop:
        past, rise = self._histories[board], outlet - inlet
        seconds, past.time = abs(now - past.time), now
        # Taken before the lag moves on, since the change may have come just before this read.
        transient = abs(inlet - past.inlet) + abs(rise) * abs(past.watts / power.watts - 1)
        past.watts += (power.watts - past.watts) * -math.expm1(-seconds / _LAG)
        past.inlet += (inlet - past.inlet) * -math.expm1(-seconds / _LAG)
        loop = CoolantLoop(board, power, rise, transient, now - past.since)
        if loop.settled and rise < LEAST_COOLANT_RISE:
            past.kelvin_per_watt = None
        elif loop.settled:
            before = past.kelvin_per_watt or rise / power.watts
            past.kelvin_per_watt = before + (rise / power.watts - before) * -math.expm1(-seconds / _SMOOTHING)
        return loop


def _shared_inlet(read: Mapping[tuple[str, str], float], cooling: Cooling) -> float | None:
    if inlets := [value for (_, name), value in read.items() if name == "coolant_in"]:
        return fmean(inlets)
    return read.get(("", "inlet")) if cooling == "immersion" else None


def _ends(sample: Sample, powers: Mapping[str, Power]) -> Iterator[tuple[str, Power, float, float]]:
    """The board, power, inlet and outlet of each loop that is at work."""
    read = {(r.board or "", r.name): r.value for r in sample.readings if r.kind == "temperature"}
    hashing = sample.hashrates()
    loaded = {board: power for board, power in powers.items() if board in hashing and power.watts > 0}
    shared_inlet = _shared_inlet(read, sample.cooling)
    if shared_inlet is None or not loaded:
        return
    if own := [board for board in loaded if (board, "coolant_out") in read]:
        for board in own:
            inlet = read.get((board, "coolant_in"), shared_inlet)
            yield board, loaded[board], inlet, read[board, "coolant_out"]
    elif ("", "coolant_out") in read:
        whole = structs.replace(
            next(iter(loaded.values())), watts=sum(power.watts for power in powers.values())
        )
        yield "", whole, shared_inlet, read["", "coolant_out"]
