"""Asking a miner no more than is needed: its make, slow figures, spare interfaces and tokens."""

import re
from collections.abc import Awaitable, Callable, Hashable, Sequence
from math import inf
from time import monotonic
from typing import TypeVar

from agent.sources.base import SourceError
from agent.sources.miners.errors import NoAnswer, Unauthorized, most_telling
from agent.sources.miners.poll import Poll
from agent.sources.miners.replies import Reply, entries
from agent.sources.values import printable

T = TypeVar("T")

NOW_AND_THEN = 120.0
AFTER_A_REFUSED_LOGIN = 900.0


async def optional(question: Awaitable[T]) -> T | None:
    try:
        return await question
    except SourceError:
        return None


def signature(reply: Reply) -> str:
    """The parts of a reply in which firmware names itself."""
    names = [status.get("Description") for status in entries(reply, "STATUS")]
    names += [header.get("Type") for header in entries(reply, "STATS")[:1]]
    return " ".join(map(printable, names)).strip()


async def introduction(poll: Poll) -> str | None:
    """What answers the cgminer protocol, if anything. Every detection asks `stats`, so that costs nothing."""
    reply = await optional(poll.cgminer("stats")) or await optional(poll.cgminer("temps"))
    return None if reply is None else signature(reply)


class Slow:
    """Answers that change slowly, or that the firmware lacks, kept for a while."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[float, object]] = {}

    async def get(
        self, key: Hashable, ask: Callable[[], Awaitable[object]], *, fresh: bool = False
    ) -> object:
        until, answer = self._kept.get(key, (-inf, None))
        if fresh or monotonic() >= until:
            try:
                answer, wait = await ask(), NOW_AND_THEN
            except SourceError as error:
                # Silence, or the loss of what it has answered before, is worth another try at once.
                passing = answer is not None or isinstance(error, NoAnswer)
                answer, wait = None, 0.0 if passing else NOW_AND_THEN
            self._kept[key] = (monotonic() + wait, answer)
        return answer

    async def if_offered(self, key: Hashable, ask: Callable[[], Awaitable[object]]) -> object:
        """Always a fresh answer, but a firmware that has none is seldom asked."""
        return await self.get(key, ask, fresh=self.last(key) is not None)

    def last(self, key: Hashable) -> object:
        return self._kept.get(key, (-inf, None))[1]


class Interfaces:
    """Keeps to the interface that works, and looks now and then whether a better one does."""

    def __init__(self) -> None:
        self._working: int | None = None
        self._until = -inf

    @property
    def found(self) -> bool:
        return self._working is not None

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
                    self._until = monotonic() + NOW_AND_THEN
                return result
        if failures:
            logins = [failure for failure in failures if isinstance(failure, Unauthorized)]
            raise logins[0] if logins else most_telling(failures)
        return None


class Session:
    """A token, fetched when the miner asks for one. Retrying a wrong password could lock its owner out."""

    def __init__(self, log_in: Callable[[Poll], Awaitable[object]], scheme: str = "") -> None:
        self._log_in, self._scheme = log_in, scheme
        self._headers: dict[str, str] | None = None
        self._refusal, self._barred_until = "", -inf

    async def get(self, poll: Poll, path: str) -> object:
        try:
            return await poll.http_json(path, headers=self._headers)
        except Unauthorized:
            self._headers = None
            if monotonic() < self._barred_until:
                raise Unauthorized(self._refusal) from None
        try:
            await self._renew(poll)
            return await poll.http_json(path, headers=self._headers)
        except SourceError as error:
            if isinstance(error, Unauthorized) or not (self._headers or isinstance(error, NoAnswer)):
                self._refusal, self._barred_until = str(error), monotonic() + AFTER_A_REFUSED_LOGIN
            raise

    async def _renew(self, poll: Poll) -> None:
        reply = await self._log_in(poll)
        token = reply.get("token") if isinstance(reply, dict) else None
        if not isinstance(token, str) or not re.fullmatch(r"[!-~]{1,4096}", token):
            raise Unauthorized("the miner gave no token for the login; check the user and password")
        self._headers = {"Authorization": self._scheme + token}
