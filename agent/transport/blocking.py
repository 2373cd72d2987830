"""Calls that may never return, kept off the event loop.

An executor will not do: its hung threads starve other callers, and are joined at exit.
"""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Generic, TypeVar

T = TypeVar("T")

_OLDEST_LATE_RESULT = 10.0


def _start(function: Callable[[], T]) -> Future[T]:
    def run() -> None:
        try:
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)

    future: Future[T] = Future()
    future.set_running_or_notify_cancel()  # So that a waiter who gives up does not cancel it.
    threading.Thread(target=run, name="read", daemon=True).start()
    return future


class Worker(Generic[T]):
    """Repeats one job, on at most one daemon thread at a time."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._uncollected: Future[T] | None = None
        self._started = 0.0

    @property
    def busy(self) -> bool:
        return self._uncollected is not None and not self._uncollected.done()

    async def call(self, function: Callable[[], T]) -> T:
        """The result, or TimeoutError. A call that is known to hang is not waited for again.

        A recent result that came too late stands in for the next late one, so a slow sensor is still heard.
        """
        call, late, now = self._uncollected, None, time.monotonic()
        if call is None or call.done():
            late = call if now - self._started <= _OLDEST_LATE_RESULT else None
            call = self._uncollected = _start(function)
            self._started = now
        if (left := self._started + self._timeout - now) > 0:
            with suppress(Exception):  # The function's own is raised below.
                async with asyncio.timeout(left):
                    await asyncio.wrap_future(call)
        if call.done():
            self._uncollected = None
            return call.result()
        if late:
            return late.result()
        raise TimeoutError
