"""The reverse question: what keeps the hottest point of an enclosure at or below a limit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from scipy.optimize import brentq

from model.solvers.enclosure.solution import Solution
from model.solvers.enclosure.zone import Enclosure

MOST_FLOW = 1e4
MOST_H = 1e9
MOST_POWER = 1e9
_LEAST = 1e-9


@dataclass(frozen=True)
class Plan:
    """Each figure holds the limit alone, with the rest unchanged. None where no value of it does."""

    limit: float
    held: bool
    flow: float | None
    h: float | None
    """Outside every face that is not insulated."""
    power: float | None
    """The most."""
    floor: float | None
    """The hottest point with the outside of the casing at ambient. None where every face is insulated."""


def with_outer_h(enclosure: Enclosure, h: float) -> Enclosure:
    return replace(enclosure, walls=tuple(replace(wall, h=h) if wall.h else wall for wall in enclosure.walls))


def plan_cooling(enclosure: Enclosure, limit: float, seconds: float | None = None) -> Plan:
    def excess(trial: Enclosure) -> float:
        if seconds is None and not trial.cooled:
            return math.inf
        return Solution(trial, seconds).hottest()[0] - limit

    flow = _threshold(lambda flow: excess(replace(enclosure, flow=flow)), MOST_FLOW, math.ceil)
    h = _threshold(lambda h: excess(with_outer_h(enclosure, h)), MOST_H, math.ceil)
    power = _threshold(lambda watts: -excess(replace(enclosure, power=watts)), MOST_POWER, math.floor)
    floor = limit + excess(with_outer_h(enclosure, MOST_H)) if any(w.h for w in enclosure.walls) else None
    return Plan(limit, excess(enclosure) <= 0, flow, h, MOST_POWER if power is None else power or None, floor)


def rounded(value: float, toward: Callable[[float], int]) -> float:
    """To three digits, on the side that still holds the limit."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{toward(value / step) * step:.3g}")


def _threshold(
    falling: Callable[[float], float], most: float, toward: Callable[[float], int]
) -> float | None:
    """Where a function first reaches 0 between 0 and `most`."""
    if falling(0.0) <= 0:
        return 0.0
    if falling(_LEAST) <= 0:
        return _LEAST
    if falling(most) > 0:
        return None
    root = brentq(lambda log: math.asinh(falling(math.exp(log))), math.log(_LEAST), math.log(most), xtol=1e-8)
    return rounded(math.exp(root), toward)
