"""Reads on their way to the history file, and how steps are merged.

Merging keeps the worse of two figures, so a step that is merged twice, as after a restart or a write that
was tried again, comes to no harm.
"""

import struct
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from agent.core.past import MINUTE, Figures
from model.arrays import Floats

MOST_EVENTS = 1000
"""Of one device."""
WIDTH = len(Figures._fields)
_ROW = struct.Struct(f"={1 + WIDTH}d")
_SIGN = np.array([-1 if name in ("hashrate", "fan") else 1 for name in Figures._fields])
_MEAN_OF = {"sigma": "hottest", "inlet_sigma": "inlet"}
_RANKED_BY = [Figures._fields.index(_MEAN_OF.get(name, name)) for name in Figures._fields]


class KeptEvent(NamedTuple):
    time: float
    content: bytes


@dataclass(slots=True, eq=False)
class Batch:
    """What one write takes, by device."""

    minutes: dict[str, bytearray] = field(default_factory=dict)
    events: dict[str, deque[KeptEvent]] = field(default_factory=dict)


def unpacked(minutes: bytes | bytearray) -> Floats:
    """Rows of a Unix time and its `Figures`."""
    return np.frombuffer(bytes(minutes)).reshape(-1, 1 + WIDTH)


def merged(rows: Floats, step: int) -> Floats:
    """One row for each step that has a figure, oldest first."""
    rows = rows[np.isfinite(rows[:, 1:]).any(axis=1)]
    if not len(rows):
        return rows
    starts = rows[:, 0] // step * step
    ranks = np.fmax(rows[:, 1:] * _SIGN, -np.inf)[:, _RANKED_BY]
    # Each column is sorted by step and then by rank, so the last row of a step holds its worst.
    order = np.lexsort((ranks, np.broadcast_to(starts[:, None], ranks.shape)), axis=0)
    starts.sort()
    last = np.append(starts[1:] != starts[:-1], True)
    return np.column_stack([starts[last], rows[order[last], np.arange(1, 1 + WIDTH)]])


def with_gaps(rows: Floats, step: int, longest: float) -> Floats:
    """With a row of NaN wherever two are more than `longest` seconds apart."""
    before = np.flatnonzero(np.diff(rows[:, 0]) > longest)
    gaps = np.full((len(before), 1 + WIDTH), np.nan)
    gaps[:, 0] = rows[before, 0] + step
    return np.insert(rows, before + 1, gaps, axis=0)


class Minutes:
    """Gathers reads into minutes. Plain Python, as numpy would cost ten times as much for one read."""

    def __init__(self) -> None:
        self._batch = Batch()
        self._open: dict[str, list[float]] = {}

    def add(self, name: str, figures: Figures, unix_time: float) -> None:
        start, row = unix_time // MINUTE * MINUTE, self._open.get(name)
        if row is None or row[0] != start:
            if row:
                self._close(name)
            self._open[name] = [start, *figures]
            return
        _keep_worse(row, figures)

    def add_event(self, name: str, event: KeptEvent) -> None:
        self._batch.events.setdefault(name, deque(maxlen=MOST_EVENTS)).append(event)

    def take(self, unix_time: float | None = None) -> Batch:
        """All that was added, less the minute that is still running at this time."""
        for name, row in list(self._open.items()):
            if unix_time is None or not 0 <= unix_time - row[0] < MINUTE:
                self._close(name)
        batch, self._batch = self._batch, Batch()
        return batch

    def peek(self, name: str) -> Batch:
        """A copy of what `take` would give of one device."""
        running = _ROW.pack(*self._open[name]) if name in self._open else b""
        minutes = self._batch.minutes.get(name, bytearray()) + running
        return Batch({name: minutes}, {name: deque(self._batch.events.get(name, ()))})

    def _close(self, name: str) -> None:
        self._batch.minutes.setdefault(name, bytearray()).extend(_ROW.pack(*self._open.pop(name)))


def _keep_worse(row: list[float], figures: Figures) -> None:
    hottest, sigma, sensor, inlet, inlet_sigma, power, hashrate, fan = figures
    # Only NaN differs from itself.
    if hottest > row[1] or row[1] != row[1]:
        row[1], row[2] = hottest, sigma
    if sensor > row[3] or row[3] != row[3]:
        row[3] = sensor
    if inlet > row[4] or row[4] != row[4]:
        row[4], row[5] = inlet, inlet_sigma
    if power > row[6] or row[6] != row[6]:
        row[6] = power
    if hashrate < row[7] or row[7] != row[7]:
        row[7] = hashrate
    if fan < row[8] or row[8] != row[8]:
        row[8] = fan
