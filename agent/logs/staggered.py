"""Series that were sampled at different moments, as in a Grafana export."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats, Indices, Mask
from model.estimation.recording import longest_step

ABSENT = frozenset(("", "null", "undefined", "nan", "-"))
"""Cells that mean no sample was due, and not that a sensor failed."""


def sampled(cells: Sequence[str]) -> Mask:
    return np.array([cell.strip().lower() not in ABSENT for cell in cells], dtype=bool)


def is_staggered(one: Mask, other: Mask) -> bool:
    """Whether each of two series has most of its samples in rows where the other has none."""
    return bool(2 * (one & other).sum() < min(one.sum(), other.sum()))


def longest_hold(seconds: Floats) -> float:
    """For how long a sample stands for a series that has these times."""
    return longest_step(np.diff(np.sort(seconds)))


def latest(seconds: Floats, given: Mask, moments: Floats) -> Indices:
    """For each moment, the last of the given rows up to it, or -1."""
    rows = np.flatnonzero(given & np.isfinite(seconds))
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    return np.append(rows, -1)[np.searchsorted(seconds[rows], moments, side="right") - 1]


def held(values: Floats, given: Mask, seconds: Floats) -> Floats:
    """Each sample also in the rows that follow it, up to the next or to a gap in the series."""
    rows = latest(seconds, given, seconds)
    fresh = (rows >= 0) & (seconds - seconds[rows] <= longest_hold(seconds[given]))
    return np.where(given, values, np.where(fresh, values[rows], np.nan))
