"""Sends messages to one Apprise URL through a child process, which is given the URL on its input."""

import asyncio
import contextlib
import json
import sys
from asyncio.subprocess import DEVNULL, PIPE, Process
from collections.abc import AsyncIterator
from typing import Literal

from agent.config.secrets import Secret
from agent.transport import apprise_job

Tone = Literal["info", "success", "warning", "failure"]
"""Apprise's types of message, which services show as a colour or an icon."""


class NotSent(Exception):
    """Its text holds no part of the URL."""


class Courier:
    def __init__(self, process: Process) -> None:
        self._process = process

    @classmethod
    @contextlib.asynccontextmanager
    async def to(cls, url: Secret) -> AsyncIterator["Courier"]:
        """Entering checks the URL's form, and sends nothing."""
        command = sys.executable, "-P", "-m", apprise_job.__name__
        try:
            process = await asyncio.create_subprocess_exec(
                *command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, start_new_session=True
            )
        except OSError as error:
            raise NotSent(f"the process that sends could not be started ({error.strerror})") from None
        try:
            courier = cls(process)
            await courier._ask(url.reveal())
            yield courier
        finally:
            # It keeps nothing, so it can be ended at any moment.
            with contextlib.suppress(ProcessLookupError):
                process.kill()
            await _reap(process)

    async def send(self, title: str, body: str, tone: Tone) -> None:
        await self._ask([title, body, tone])

    async def _ask(self, request: object) -> None:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(json.dumps(request).encode() + b"\n")
        try:
            async with asyncio.timeout(apprise_job.PATIENCE):
                answer = await self._process.stdout.readline()
        except TimeoutError:
            raise NotSent(f"it gave no answer in {apprise_job.PATIENCE} s. Check the service") from None
        if not answer:
            raise NotSent("the process that sends ended early. Check the free memory, and the URL's form")
        if problem := answer.decode(errors="replace").strip():
            raise NotSent(problem)


async def _reap(process: Process) -> None:
    """Even if the caller is cancelled meanwhile."""
    try:
        await process.wait()
    except asyncio.CancelledError:
        await process.wait()
        raise
