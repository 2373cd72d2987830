"""Antminers on stock firmware whose port 4028 is shut, from the web API behind a digest login."""

from typing import Any

from agent.core.readings import Sample
from agent.sources.miners.antminer import Antminer
from agent.sources.miners.asking import optional, signature
from agent.sources.miners.errors import Unauthorized
from agent.sources.miners.family import Poll
from agent.sources.miners.gate import Gate
from agent.sources.miners.replies import section
from agent.sources.miners.web import ANTMINER_STATS, Request

_FACTORY = "root"


class AntminerWeb(Antminer):
    name = "stock Antminer, web API"

    def __init__(self) -> None:
        super().__init__()
        self._gate = Gate()
        self._digest: Any = None
        self._found = False

    async def read(self, poll: Poll) -> Sample | None:
        found, self._found = self._found, False
        if not found and self.is_imitation(signature(await optional(poll.cgminer("stats")) or {})):
            return None
        with self._gate.attempt():
            reply = await self._stats(poll)
        # Port 4028 counts boards from 1, and a board keeps its name when that port falls silent.
        sample = self._from_arrays(section(reply), first_chain=int(Antminer.name in poll.earlier))
        self._found = sample is not None
        return sample

    async def _stats(self, poll: Poll) -> object:
        from aiohttp import DigestAuthMiddleware

        login = poll.login
        user, password = (login.username or _FACTORY, login.password.reveal()) if login else (_FACTORY,) * 2
        if ":" in user:
            raise Unauthorized("a user name with a colon cannot log in; check the miner's login")
        self._digest = self._digest or DigestAuthMiddleware(user, password)
        try:
            return await poll.json(Request(ANTMINER_STATS, digest=self._digest))
        except Unauthorized:
            self._digest = None
            if login:
                raise Unauthorized("the miner refused the login; check the user and password") from None
            raise Unauthorized("the miner refused the factory login; give the device its own") from None
