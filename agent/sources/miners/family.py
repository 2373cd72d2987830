"""What a family of firmware is."""

from abc import ABC, abstractmethod

from agent.core.readings import Sample
from agent.sources.miners.errors import NoAnswer, Refused, Unauthorized, most_telling
from agent.sources.miners.poll import Poll

__all__ = ["Family", "NoAnswer", "Poll", "Refused", "Unauthorized", "most_telling"]


class Family(ABC):
    """One for each miner, so it may remember what it has seen."""

    name: str
    last_resort = False
    """It reads less than the miner's API would give, so detection is repeated now and then."""

    @abstractmethod
    async def read(self, poll: Poll) -> Sample | None:
        """None if the miner answers, but is not of this family."""
