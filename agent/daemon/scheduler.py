"""What the devices' loops share: when they read, how many at once, and their batches."""

import asyncio

from agent.estimate.machine import Prepared, take_together

_FEW = 10
"""Up to this many devices are read together."""
_BURST = 80
"""More are spread over the interval in bursts of up to this many, each of which makes one batch."""
_BATCH_WAIT = 0.05
_READS_AT_ONCE = 1024
_FAILING_READS_AT_ONCE = 512


class Scheduler:
    def __init__(self) -> None:
        self.interval = 1.0
        self._batch_wait = 0.0
        self._waiting: list[Prepared] = []
        self._batch_taken: asyncio.Event | None = None
        # Devices that hang queue among themselves, so that a healthy one never waits behind them.
        self._turns = {
            True: asyncio.Semaphore(_READS_AT_ONCE),
            False: asyncio.Semaphore(_FAILING_READS_AT_ONCE),
        }

    def set(self, interval: float, devices: int) -> None:
        self.interval = interval
        self._batch_wait = min(_BATCH_WAIT, interval / 10) if devices > _FEW else 0.0

    def delays(self, count: int) -> list[float]:
        """Before the first read of each of so many devices that start now."""
        burst = min(max(count // 10, _FEW), _BURST)
        return [self.interval * (place - place % burst) / count for place in range(count)]

    def turn(self, *, healthy: bool) -> asyncio.Semaphore:
        return self._turns[healthy]

    async def in_a_batch(self, poll: Prepared) -> None:
        """Take its steps together with those of the devices that are read at about the same time."""
        if not (poll.steps or poll.trends):
            return
        if self._batch_taken is None:
            self._batch_taken = asyncio.Event()
            asyncio.get_running_loop().call_later(self._batch_wait, self._take_batch, self._batch_taken)
        self._waiting.append(poll)
        await self._batch_taken.wait()

    def _take_batch(self, taken: asyncio.Event) -> None:
        polls, self._waiting, self._batch_taken = self._waiting, [], None
        try:
            take_together(polls)
        finally:
            taken.set()
