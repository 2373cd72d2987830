"""A log once it is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from model.arrays import Floats
from model.estimation.recording import Recording


@dataclass(frozen=True, eq=False)
class Log:
    recording: Recording
    times: Floats
    """Seconds. Snapshots, which have no time, are numbered from 1."""
    stamps: Sequence[str]
    """The times for output: numbers as in the log, and dates as ISO 8601."""
    columns: Mapping[str, str]
    """The column that was used for each name."""
    skipped: Mapping[str, int]
    """Counts of rows, by cause."""
    notes: Sequence[str] = ()
    """What was assumed or left out, for the user to hear."""
