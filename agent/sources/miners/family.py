"""The base class of a firmware family, and how firmware names itself."""

import re
from abc import ABC, abstractmethod

from agent.core.readings import Sample
from agent.sources.miners.asking import optional
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, entries, entry
from agent.sources.values import printable

_KNOWN_FIRMWARE = re.compile(
    r"antminer|vnish|lux|braiins|bos(miner|er)|btminer|bdminer|gcminer|kaonsu", re.IGNORECASE
)


class Family(ABC):
    """One for each miner, so it may remember what it has seen."""

    name: str
    last_resort = False
    """It reads less than the miner's API would give, so detection is repeated now and then."""
    _recognised = False

    async def read(self, poll: Poll) -> Sample | None:
        """None if the miner answers, but is not of this family."""
        recognised, self._recognised = self._recognised, False
        sample = await self._read(poll) if recognised or await self._detect(poll) else None
        self._recognised = sample is not None
        return sample

    async def _detect(self, poll: Poll) -> bool:
        """Whether the miner may be of this family. It is not asked while reads succeed."""
        return True

    @abstractmethod
    async def _read(self, poll: Poll) -> Sample | None: ...


def signature(reply: Reply) -> str:
    """The parts of a reply in which firmware names itself."""
    names = [status.get("Description") for status in entries(reply, "STATUS")]
    return " ".join(map(printable, [*names, entry(reply, "STATS").get("Type")])).strip()


def names_known_firmware(signature: str) -> bool:
    """Then a reader that guesses has no business with the miner, even if its own reader fails."""
    return bool(_KNOWN_FIRMWARE.search(signature))


async def cgminer_signature(poll: Poll) -> str | None:
    """What answers the cgminer protocol, if anything. Every detection asks `stats`, so that costs nothing."""
    reply = await optional(poll.cgminer("stats")) or await optional(poll.cgminer("temps"))
    return None if reply is None else signature(reply)
