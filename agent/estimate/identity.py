"""Tells when another machine, or other firmware, answers at a device's address."""

import math

from agent.core.learnt import Learnt
from agent.core.readings import Sample

_WAVERS_WITHIN = 600.0
"""Seconds. Firmware that is back so soon was not flashed twice: two interfaces name it differently."""


class Identity:
    """A machine is known by its serial number, model and firmware, as far as it gives them."""

    def __init__(self) -> None:
        self._stranger: tuple[str, str, str] | None = None
        self._former = "", -math.inf
        """The firmware that was last replaced, and when."""
        self._synonym = ""
        """Another name of the present firmware."""

    def is_another(self, sample: Sample, learnt: Learnt, now: float) -> bool:
        """It takes two replies in a row, since one may be garbled."""
        before, self._stranger = self._stranger, None
        if sample.firmware == self._former[0] and now - self._former[1] < _WAVERS_WITHIN:
            self._synonym = sample.firmware
        firmware = learnt.firmware if sample.firmware == self._synonym else sample.firmware
        said = sample.serial, sample.model, firmware
        if said == (learnt.serial, learnt.machine, learnt.firmware):
            return False
        if all(map(_agree, said, (learnt.serial, learnt.machine, learnt.firmware))):
            learnt.serial = sample.serial or learnt.serial
            learnt.machine = max(learnt.machine, sample.model, key=len)
            learnt.firmware = max(learnt.firmware, firmware, key=len)
            return False
        self._stranger = said
        if said == before:
            same_hardware = _agree(sample.serial, learnt.serial) and _agree(sample.model, learnt.machine)
            self._former, self._synonym = (learnt.firmware if same_hardware else "", now), ""
        return said == before


def _agree(one: str, other: str) -> bool:
    """A miner that fails to say its model or version gives nothing, or its maker's name alone."""
    short, long = sorted((one, other), key=len)
    return short in ("", long) or (long.startswith(f"{short} ") and not any(map(str.isdigit, short)))
