"""Tells when another machine, or other firmware, answers at a device's address."""

from agent.core.learnt import Learnt
from agent.core.readings import Sample


class Identity:
    """A machine is known by its serial number, model and firmware, as far as it gives them."""

    def __init__(self, learnt: Learnt) -> None:
        self._learnt = learnt
        self._stranger: tuple[str, str, str] | None = None

    def is_another(self, sample: Sample) -> bool:
        """It takes two replies in a row, since one may be garbled."""
        learnt, before, self._stranger = self._learnt, self._stranger, None
        said = sample.serial, sample.model, sample.firmware
        if said == (learnt.serial, learnt.machine, learnt.firmware):
            return False
        if all(map(_agree, said, (learnt.serial, learnt.machine, learnt.firmware))):
            learnt.serial = sample.serial or learnt.serial
            learnt.machine = max(learnt.machine, sample.model, key=len)
            learnt.firmware = max(learnt.firmware, sample.firmware, key=len)
            return False
        self._stranger = said
        return said == before


def _agree(one: str, other: str) -> bool:
    """A miner that fails to say its model or version gives nothing, or its maker's name alone."""
    short, long = sorted((one, other), key=len)
    return short in ("", long) or (long.startswith(f"{short} ") and not any(map(str.isdigit, short)))
