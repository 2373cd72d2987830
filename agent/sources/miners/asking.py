"""Asking a miner no more than is needed: caching slow figures, and keeping to one interface."""

from collections.abc import Awaitable, Callable, Hashable, Sequence
from math import inf
from time import monotonic
from typing import TypeVar

from agent.sources.base import SourceError
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, entries
from agent.transport.errors import NoAnswer, Unauthorized, most_telling

T = TypeVar("T")

REFRESH_SECONDS = 120.0
_GIVEN_UP_AFTER = 1800.0
"""Seconds without an answer, after which the firmware is taken to lack what it once gave."""


async def optional(question: Awaitable[T]) -> T | None:
    try:
        return await question
    except SourceError:
        return None


class SlowCache:
    """Answers that change slowly, or that the firmware lacks, kept for a while."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[float, object]] = {}
        self._answered_at: dict[Hashable, float] = {}
        self._settings: dict[Hashable, object] = {}

    async def get(
        self, key: Hashable, ask: Callable[[], Awaitable[object]], *, fresh: bool = False
    ) -> object:
        until, answer = self._kept.get(key, (-inf, None))
        if fresh or monotonic() >= until:
            try:
                answer, wait = await ask(), REFRESH_SECONDS
            except SourceError as error:
                # Silence, or the loss of what it has answered before, is worth another try at once.
                answered_lately = monotonic() < self._answered_at.get(key, -inf) + _GIVEN_UP_AFTER
                answer, wait = (
                    None,
                    0.0 if answered_lately or isinstance(error, NoAnswer) else REFRESH_SECONDS,
                )
            else:
                self._answered_at[key] = monotonic()
            self._kept[key] = (monotonic() + wait, answer)
        return answer

    async def steady(self, key: Hashable, ask: Callable[[], Awaitable[object]]) -> object:
        """The last answer stands through a refusal, so that a limit or a name does not come and go."""
        if (answer := await self.get(key, ask)) is not None:
            self._settings[key] = answer
        return self._settings.get(key)

    async def if_offered(self, key: Hashable, ask: Callable[[], Awaitable[object]]) -> object:
        """Always a fresh answer, but a firmware that has none is seldom asked."""
        return await self.get(key, ask, fresh=self.last(key) is not None)

    async def records(self, poll: Poll, command: str) -> list[Reply]:
        """The entries of a cgminer command that the firmware may lack."""
        return entries(await self.if_offered(command, lambda: poll.cgminer(command)), command.upper())

    def last(self, key: Hashable) -> object:
        return self._kept.get(key, (-inf, None))[1]


class Interfaces:
    """Keeps to the interface that works, and looks now and then whether a better one does."""

    def __init__(self) -> None:
        self._working: int | None = None
        self._until = -inf

    async def read(self, poll: Poll, best_first: Sequence[Callable[[Poll], Awaitable[T | None]]]) -> T | None:
        working, self._working = self._working, None
        keep = working if monotonic() < self._until else None
        failures = []
        for index in sorted(range(len(best_first)), key=lambda index: index != keep):
            try:
                result = await best_first[index](poll)
            except SourceError as error:
                failures.append(error)
                continue
            if result is not None:
                self._working = index
                if index != keep:
                    self._until = monotonic() + REFRESH_SECONDS
                return result
        if failures:
            logins = [failure for failure in failures if isinstance(failure, Unauthorized)]
            raise logins[0] if logins else most_telling(failures)
        return None
