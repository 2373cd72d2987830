"""What drives one board's model, gathered from a sample."""

from statistics import fmean

import numpy as np

from agent.core.power import Power
from agent.core.readings import OWN, Cooling, Reading, Slot
from model.arrays import Floats
from model.board import Board
from model.estimation.conditions import POWER_SIGMA, Conditions

_MOST_SHARE = 1.1
"""Times its even share of the board's power, that a chip takes when others are dead."""


def conditions_of(
    near: list[Reading],
    slot: Slot,
    board: Board,
    power: Power,
    workload: float | None,
    fan: float | None,
    cooling: Cooling,
) -> Conditions:
    """`near` is the readings of the machine as a whole, and then those of the slot."""
    load = _named(near, "memory_load") if board.is_gpu else None
    return Conditions.of(
        power.watts,
        power_sigma=POWER_SIGMA[power.origin],
        inlet=_inlet(near, board, power, cooling),
        fan=fan if cooling == "air" else None,
        memory_load=load / 100 if workload is None and load is not None else workload,
        memory_power=_named(near, "memory_power") if board.is_gpu else None,
        activity=_activity(slot, len(board.sources)),
    )


def _inlet(near: list[Reading], board: Board, power: Power, cooling: Cooling) -> float | None:
    """Of whatever cools the board. The air around a hydro machine does not."""
    inlets = [
        r.value for r in near if r.part == "inlet" and r.kind == "temperature" and not r.name.endswith(OWN)
    ]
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
    all_alive = slot.dead_chips is None or not slot.dead_chips.any()
    if slot.chip_frequencies is None and slot.chip_voltages is None and all_alive:
        return None
    activity = np.ones(chips)
    for figures, exponent in ((slot.chip_frequencies, 1), (slot.chip_voltages, 2)):
        if figures is not None and len(figures) == chips and (known := figures > 0).any():
            # The bounds keep one garbled figure from drawing the whole board's power to its chip.
            activity[known] *= np.clip(figures[known] / figures[known].mean(), 0.5, 1.3) ** exponent
    if slot.dead_chips is not None and len(slot.dead_chips) == chips:
        # Firmware calls a chip dead that gives no nonces, but in a chain it still draws its current.
        dead = int(slot.dead_chips.sum())
        activity[slot.dead_chips] = max((chips / _MOST_SHARE - (chips - dead)) / max(dead, 1), 0)
    return activity
