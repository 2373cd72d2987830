"""What drives one board's model, gathered from a sample."""

from statistics import fmean

import numpy as np

from agent.readings import Reading, Sample, Slot
from agent.snapshot import Power
from model.arrays import Floats
from model.board import Board
from model.estimator import Conditions

_POWER_SIGMA = {"measured": 0.03, "derived": 0.06, "estimated": 0.15}


def conditions_of(
    sample: Sample, slot: Slot, board: Board, power: Power, workload: float | None
) -> Conditions:
    near = [reading for reading in sample.readings if reading.board in (None, slot.id)]
    inlets = [reading.value for reading in near if reading.kind == "temperature" and reading.part == "inlet"]
    fans = [reading for reading in near if reading.kind == "fan"]
    load = _named(near, "memory_load")
    return Conditions(
        power=power.watts,
        power_sigma=_POWER_SIGMA[power.origin],
        inlet=fmean(inlets) if inlets else None,
        fan=_fan_speed([fan for fan in fans if fan.board] or fans),
        memory_load=load / 100 if workload is None and load is not None else workload,
        memory_power=_named(near, "memory_power"),
        activity=_activity(slot, len(board.sources)),
    )


def _named(readings: list[Reading], name: str) -> float | None:
    return next((reading.value for reading in readings if name in (reading.name, reading.point)), None)


def _fan_speed(fans: list[Reading]) -> float | None:
    return fmean(fan.value for fan in fans) if fans else None


def _activity(slot: Slot, chips: int) -> Floats | None:
    """A chip's power goes as its frequency and the square of its voltage. A dead one makes no heat."""
    if slot.chip_frequencies is None and slot.chip_voltages is None and slot.dead_chips is None:
        return None
    activity = np.ones(chips)
    for figures, exponent in ((slot.chip_frequencies, 1), (slot.chip_voltages, 2)):
        if figures is not None and len(figures) == chips and (known := figures > 0).any():
            # The bounds keep one garbled figure from drawing the whole board's power to its chip.
            activity[known] *= np.clip(figures[known] / figures[known].mean(), 0.5, 1.3) ** exponent
    if slot.dead_chips is not None and len(slot.dead_chips) == chips:
        activity[slot.dead_chips] = 0
    return activity
