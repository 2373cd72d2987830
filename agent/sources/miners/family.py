"""What a family of firmware is, and how it reaches its miner."""

from abc import ABC, abstractmethod

from agent.readings import Sample
from agent.sources.base import SourceError
from agent.sources.miners.cgminer import Cgminer, NoAnswer, Refused
from agent.sources.miners.replies import Reply


def most_telling(failures: list[SourceError]) -> SourceError:
    """Detection asks for commands that a miner may lack, so a refusal is the least likely cause."""
    return min(failures, key=lambda failure: isinstance(failure, Refused))


class Poll:
    """One visit to a miner. No question is put twice, however many families ask it."""

    def __init__(self, api: Cgminer) -> None:
        self._api = api
        self._answers: dict[tuple[str, bool], Reply | SourceError] = {}
        self._no_answer: str | None = None

    async def cgminer(self, command: str, *, as_text: bool = False) -> Reply:
        if (command, as_text) not in self._answers:
            if self._no_answer:
                raise NoAnswer(self._no_answer)
            try:
                self._answers[command, as_text] = await self._api.ask(command, as_text=as_text)
            except SourceError as error:
                self._answers[command, as_text] = error
                self._no_answer = str(error) if isinstance(error, NoAnswer) else None
        if isinstance(answer := self._answers[command, as_text], SourceError):
            raise answer
        return answer


class Family(ABC):
    """One for each miner, so it may remember what it has seen."""

    name: str

    @abstractmethod
    async def read(self, poll: Poll) -> Sample | None:
        """None if the miner answers, but is not of this family."""
