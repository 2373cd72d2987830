"""Gathers the steps of devices that are read at about the same time, and takes them together."""

import asyncio
from collections.abc import Sequence

from agent.estimate.tracker import Step, take_steps


class Batcher:
    def __init__(self) -> None:
        self.wait = 0.0
        """Seconds for which a step waits for others."""
        self._steps: list[Step] = []
        self._taken: asyncio.Event | None = None

    async def take(self, steps: Sequence[Step]) -> None:
        if not steps:
            return
        if self._taken is None:
            self._taken = asyncio.Event()
            asyncio.get_running_loop().call_later(self.wait, self._take_all, self._taken)
        self._steps += steps
        await self._taken.wait()

    def _take_all(self, taken: asyncio.Event) -> None:
        steps, self._steps, self._taken = self._steps, [], None
        try:
            take_steps(steps)
        finally:
            taken.set()
