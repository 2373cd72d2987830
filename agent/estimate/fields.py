"""The compiled fields: on disk beside their models, and in memory only while somebody looks."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

from model.cache import cache_key, load_field
from model.compiled import CompiledModel
from model.compiled_field import CompiledField

log = logging.getLogger(__name__)

_PRECOMPUTE_AFTER = 60.0
"""Seconds. The first reads, and the other boards' models, get the processor first."""
_KEPT_SECONDS = 30.0
_RETRY_SECONDS = 300.0


class FieldStore:
    def __init__(self, folder: Callable[[], Path], run_job: Callable[[object], Awaitable[bytes]]) -> None:
        self._folder, self._run_job = folder, run_job
        self._loading: dict[str, asyncio.Task[CompiledField]] = {}
        self._asked_at: dict[str, float] = {}
        self._tasks: set[asyncio.Task[object]] = set()
        self._one_at_a_time = asyncio.Lock()
        self._background = asyncio.Lock()
        """Jobs that nobody waits for queue here, so that a request waits for one of them at most."""

    def precompute(self, model: CompiledModel, after: asyncio.Lock) -> None:
        """Has it written to the cache once the lock is free, so that no model waits for a picture."""
        self._keep(asyncio.create_task(self._precompute(model, after)))

    async def get(self, model: CompiledModel) -> CompiledField:
        """Compiles it if the cache lacks it. That goes on even if the caller gives up."""
        key = cache_key(model.board)
        self._asked_at[key] = time.monotonic()
        if key not in self._loading:
            self._loading[key] = asyncio.create_task(self._load(model))
            self._keep(self._loading[key])
            self._keep(asyncio.create_task(self._let_go(key)))
        return await asyncio.shield(self._loading[key])

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _keep(self, task: asyncio.Task[object]) -> None:
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _precompute(self, model: CompiledModel, after: asyncio.Lock) -> None:
        await asyncio.sleep(_PRECOMPUTE_AFTER)
        async with self._background:
            async with after:
                pass
            try:
                async with self._one_at_a_time:
                    await self._compile(model, send=False)
            except Exception as error:
                log.warning("The field of board %s could not be compiled (%s)", model.board.name, error)

    async def _load(self, model: CompiledModel) -> CompiledField:
        if field := await asyncio.to_thread(load_field, model.board, self._folder()):
            return field
        async with self._one_at_a_time:
            # The job that held the lock may have been this very one.
            field = await asyncio.to_thread(load_field, model.board, self._folder())
            return field or CompiledField.from_bytes(await self._compile(model, send=True))

    async def _compile(self, model: CompiledModel, *, send: bool) -> bytes:
        return await self._run_job((model.board, model.lags.time_constants, self._folder(), send))

    async def _let_go(self, key: str) -> None:
        (outcome,) = await asyncio.gather(self._loading[key], return_exceptions=True)
        if isinstance(outcome, BaseException):
            await asyncio.sleep(_RETRY_SECONDS)
        else:
            while True:
                await asyncio.sleep(_KEPT_SECONDS)
                if time.monotonic() - self._asked_at[key] >= _KEPT_SECONDS:
                    break
        del self._loading[key], self._asked_at[key]
