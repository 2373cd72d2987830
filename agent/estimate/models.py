"""The compiled models that the devices share."""

import asyncio
import logging
import pickle
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol
from weakref import WeakSet

from agent.estimate.fields import FieldStore
from model.board import Board
from model.cache import cache_key, from_bytes, load_cached, store
from model.compiled import CompiledModel

log = logging.getLogger(__name__)

_RETRY_SECONDS = 300


class ModelError(Exception):
    """There are no estimates for a board, and why."""


class Models(Protocol):
    def get(self, board: Board) -> CompiledModel | None:
        """None while it is not ready. Raises ModelError if it cannot be had."""


@dataclass
class _Build:
    board: Board
    model: CompiledModel | None = None
    task: asyncio.Task[None] | None = None
    error: str = ""
    failed_at: float = 0.0


class ModelStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._builds: dict[int, _Build] = {}
        self._alive: WeakSet[CompiledModel] = WeakSet()
        """All that anything still holds. A board keeps its thermal state only with the very same model."""
        self._one_at_a_time = asyncio.Lock()
        self.fields = FieldStore(lambda: self.folder, _run_job)

    def get(self, board: Board) -> CompiledModel | None:
        """The model, or None while it is compiled in the background. It waits only to read the cache."""
        build = self._builds.get(id(board))
        if build is None:
            build = self._builds[id(board)] = _Build(board, self._find(board))
        retry = build.error and time.monotonic() - build.failed_at > _RETRY_SECONDS
        if build.model is None and (build.task is None or (build.task.done() and retry)):
            build.task = asyncio.create_task(self._compile(build))
        if build.model is None and build.error:
            raise ModelError(build.error)
        return build.model

    def keep_only(self, boards: Iterable[Board]) -> None:
        """Let go of models that a reload may have orphaned. One that is still in use is found again."""
        kept = {id(board) for board in boards}
        self._builds = {
            key: build
            for key, build in self._builds.items()
            if key in kept or (build.task and not build.task.done())
        }

    async def close(self) -> None:
        tasks = [build.task for build in self._builds.values() if build.task]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await self.fields.close()

    def _find(self, board: Board) -> CompiledModel | None:
        """By content, since a reload reads a board file into a new object."""
        model = next((model for model in self._alive if model.board == board), None)
        if model is None and (model := load_cached(board, self.folder)):
            self._alive.add(model)
        return model

    async def _compile(self, build: _Build) -> None:
        board = build.board
        async with self._one_at_a_time:
            try:
                build.model = self._find(board)
                if build.model is None:
                    log.info("Compiling board %s (%s)", board.name, cache_key(board)[:8])
                    build.model = from_bytes(board, await _run_job(board))
                    self._alive.add(build.model)
                    await asyncio.to_thread(store, build.model, self.folder)
                    self.fields.precompute(build.model, after=self._one_at_a_time)
            except Exception as error:
                build.error = (
                    f"board {board.name} could not be compiled ({error}). Try `rigtherm solve` on it"
                )
                build.failed_at = time.monotonic()


async def _run_job(order: object) -> bytes:
    pipe = asyncio.subprocess.PIPE
    # -P keeps the working folder, which may hold another `model` or `agent`, off the import path.
    job = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", "agent.estimate.compile_job", stdin=pipe, stdout=pipe, stderr=pipe
    )
    try:
        data, complaint = await job.communicate(pickle.dumps(order))
    finally:
        if job.returncode is None:
            job.kill()
            await job.wait()
    if job.returncode:
        lines = complaint.decode(errors="replace").strip().splitlines()
        raise ModelError(lines[-1] if lines else f"the solver ended with status {job.returncode}")
    return data
