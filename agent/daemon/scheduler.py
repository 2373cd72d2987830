"""What the devices' loops share: when they read, how many at once, and their batches."""

import asyncio

from agent.daemon.batcher import Batcher

_FEW = 10
"""Up to this many devices are read together."""
_BURST = 40
"""More are spread over the interval in bursts of up to this many, each of which makes one batch."""
_BATCH_WAIT = 0.05
_READS_AT_ONCE = 1024
_FAILING_READS_AT_ONCE = 512


class Scheduler:
    def __init__(self) -> None:
        self.interval = 1.0
        self.batcher = Batcher()
        # Devices that hang queue among themselves, so that a healthy one never waits behind them.
        self._turns = {
            True: asyncio.Semaphore(_READS_AT_ONCE),
            False: asyncio.Semaphore(_FAILING_READS_AT_ONCE),
        }

    def set(self, interval: float, devices: int) -> None:
        self.interval = interval
        self.batcher.wait = min(_BATCH_WAIT, interval / 10) if devices > _FEW else 0.0

    def delays(self, count: int) -> list[float]:
        """Before the first read of each of so many devices that start now."""
        burst = min(max(count // 10, _FEW), _BURST)
        return [self.interval * (place - place % burst) / count for place in range(count)]

    def turn(self, *, healthy: bool) -> asyncio.Semaphore:
        return self._turns[healthy]
