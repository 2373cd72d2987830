"""Calls that may never return, kept off the event loop.

An executor will not do: its hung threads starve other callers, and are joined at exit.
"""

import asyncio
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

T = TypeVar("T")

_OLDEST_LATE_RESULT = 10.0


class _Call(Generic[T]):
    def __init__(self, function: Callable[[], T]) -> None:
        self.started = time.monotonic()
        self.done = asyncio.Event()
        self._result: tuple[T] | Exception = TimeoutError()
        loop = asyncio.get_running_loop()
        self.thread = threading.Thread(target=self._run, args=(function, loop), name="read", daemon=True)
        self.thread.start()

    def _run(self, function: Callable[[], T], loop: asyncio.AbstractEventLoop) -> None:
        try:
            self._result = (function(),)
        except Exception as error:
            self._result = error
        with suppress(RuntimeError):  # The loop has closed.
            loop.call_soon_threadsafe(self.done.set)

    def result(self) -> T:
        if isinstance(self._result, Exception):
            raise self._result
        return self._result[0]


class Worker(Generic[T]):
    """Repeats one job, on at most one daemon thread at a time."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._uncollected: _Call[T] | None = None

    async def call(self, function: Callable[[], T]) -> T:
        """The result, or TimeoutError. A call that is known to hang is not waited for again.

        A recent result that came too late stands in for the next late one, so a slow sensor is still heard.
        """
        call, late = self._uncollected, None
        if call is None or call.done.is_set() or not call.thread.is_alive():
            late = call
            call = self._uncollected = _Call(function)
        with suppress(TimeoutError):
            async with asyncio.timeout(call.started + self._patience - time.monotonic()):
                await call.done.wait()
        if call.done.is_set():
            self._uncollected = None
            return call.result()
        if late and call.started - late.started <= _OLDEST_LATE_RESULT:
            return late.result()
        raise TimeoutError
