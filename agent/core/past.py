"""A device's past, in steps that each keep their worst figures."""

from dataclasses import dataclass
from typing import NamedTuple

from model.arrays import Floats

MINUTE, HOUR, DAY = 60, 3600, 86400
KEPT_FOR = {MINUTE: 2 * DAY, HOUR: 366 * DAY}
"""Seconds, for each length of step."""


class Figures(NamedTuple):
    """Of one read, NaN where unknown. A step keeps the highest of each, but the lowest hashrate and fan."""

    hottest: float
    sigma: float
    """Of the read that was hottest."""
    sensor: float
    inlet: float
    inlet_sigma: float
    """Of the read with the warmest inlet. 0 if it was measured."""
    power: float
    hashrate: float
    fan: float


@dataclass(frozen=True, slots=True)
class Past:
    step: int
    time: Floats
    """The Unix time at which each step begins, oldest first."""
    figures: Floats
    """[steps, Figures]. One row of NaN marks each gap."""
    events: list[bytes]
    """As JSON, oldest first."""
    complete: bool
    """False if what is on the disk could not be read."""
