"""What drives one board's model, gathered from a sample."""

from statistics import fmean

import numpy as np

from agent.core.power import Power
from agent.core.readings import OWN, Cooling, Reading, Sample, Slot
from model.arrays import Floats
from model.board import Board
from model.estimation.conditions import POWER_SIGMA, Conditions

_MOST_SHARE = 1.1
"""Times its even share of the board's power, that a chip takes when others are dead."""


def conditions_of(
    sample: Sample,
    temperatures: list[Reading],
    slot: Slot,
    board: Board,
    power: Power,
    workload: float | None,
    fan: float | None,
) -> Conditions:
    """`temperatures` are those of the machine as a whole, and then those of the slot."""
    load = memory_power = None
    if board.is_gpu:
        near = [r for owner in ("", slot.id) for r in sample.readings if (r.board or "") == owner]
        load, memory_power = _named(near, "memory_load"), _named(near, "memory_power")
    return Conditions.of(
        power.watts,
        power_sigma=POWER_SIGMA[power.origin],
        inlet=_inlet(temperatures, board, power, sample.cooling),
        fan=fan if sample.cooling == "air" else None,
        memory_load=load / 100 if workload is None and load is not None else workload,
        memory_power=memory_power,
        activity=_activity(slot, len(board.sources)),
    )


def _inlet(near: list[Reading], board: Board, power: Power, cooling: Cooling) -> float | None:
    """Of whatever cools the board. The air around a hydro machine does not."""
    inlets = [r.value for r in near if r.part == "inlet" and not r.name.endswith(OWN)]
    if cooling == "air":
        return fmean(inlets) if inlets else None
    own_first = near[::-1]
    if (coolant := _named(own_first, "coolant_in")) is not None:
        return coolant
    if inlets and cooling == "immersion":
        return fmean(inlets)
    if board.airflow and (outlet := _named(own_first, "coolant_out")) is not None:
        return outlet - power.watts / board.airflow.capacity_rate
    return None


def _named(readings: list[Reading], name: str) -> float | None:
    return next((reading.value for reading in readings if name in (reading.name, reading.point)), None)


def _activity(slot: Slot, chips: int) -> Floats | None:
    """A chip's power goes as its frequency and the square of its voltage. A few dead ones make no heat."""
    all_alive = slot.dead_chips is None or not np.count_nonzero(slot.dead_chips)
    if slot.chip_frequencies is None and slot.chip_voltages is None and all_alive:
        return None
    activity = np.ones(chips)
    for figures, exponent in ((slot.chip_frequencies, 1), (slot.chip_voltages, 2)):
        if (
            figures is not None
            and len(figures) == chips
            and (count := np.count_nonzero(known := figures > 0))
        ):
            # The bounds keep one garbled figure from drawing the whole board's power to its chip.
            shares = np.minimum(np.maximum(figures * (count / figures[known].sum()), 0.5), 1.3)
            np.multiply(activity, shares**exponent, out=activity, where=known)
    if slot.dead_chips is not None and len(slot.dead_chips) == chips:
        # Firmware calls a chip dead that gives no nonces, but in a chain it still draws its current.
        dead = int(slot.dead_chips.sum())
        activity[slot.dead_chips] = max((chips / _MOST_SHARE - (chips - dead)) / max(dead, 1), 0)
    return activity
