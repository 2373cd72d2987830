"""Timing that holds up on a busy machine."""

import time
from collections.abc import Callable


def best_seconds(*tasks: Callable[[], object], rounds: int = 7, at_least: float = 0.05) -> list[float]:
    """The least CPU time of one call of each task. They take turns, so that other load falls on all alike."""
    repeats = [_repeats(task, at_least) for task in tasks]
    timings = [[_seconds(task, n) / n for task, n in zip(tasks, repeats, strict=True)] for _ in range(rounds)]
    return [min(column) for column in zip(*timings, strict=True)]


def _repeats(task: Callable[[], object], at_least: float) -> int:
    repeats = 1
    while _seconds(task, repeats) < at_least:
        repeats *= 2
    return repeats


def _seconds(task: Callable[[], object], repeats: int) -> float:
    start = time.process_time()
    for _ in range(repeats):
        task()
    return time.process_time() - start
