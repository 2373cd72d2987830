"""What the devices' loops share: when they read, how many at once, and their batches."""

import asyncio
import contextlib
from collections.abc import Iterator

from agent.estimate.machine import Prepared, take_together

Stages = Iterator[Prepared | None]
"""A poll's work, which pauses between its stages. It hands over its model's steps to have them taken."""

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
        self._waiting: dict[asyncio.Future[None], Stages] = {}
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

    async def in_a_batch(self, work: Stages, *, urgent: bool = False) -> None:
        """Do this work together with that of the devices that are read at about the same time."""
        done = asyncio.get_running_loop().create_future()
        if urgent:
            _abreast({done: work})
        else:
            if not self._waiting:
                done.get_loop().call_later(self._batch_wait, self._take_batch)
            self._waiting[done] = work
        await done

    def _take_batch(self) -> None:
        waiting, self._waiting = self._waiting, {}
        begun = [(done, work) for done, work in waiting.items() if not done.cancelled()]
        # After a stall there may be a thousand, whose arrays should not all be in memory at once.
        for start in range(0, len(begun), _BURST):
            _abreast(dict(begun[start : start + _BURST]))


def _abreast(works: dict[asyncio.Future[None], Stages]) -> None:
    """Each stage for all the devices before the next. Its code stays in the cache, which saves a sixth."""
    while works:
        prepared = []
        for done, work in list(works.items()):
            try:
                if poll := next(work):
                    prepared.append(poll)
            except StopIteration:
                done.set_result(None)
                del works[done]
            except Exception as error:
                done.set_exception(error)
                del works[done]
        # What fails here is taken again by its own device, which then reports it.
        with contextlib.suppress(Exception):
            take_together(prepared)
