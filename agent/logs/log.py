"""A log once it is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from model.arrays import Floats
from model.estimation.recording import Recording

_MOST_NAMED = 12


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
    compared: Mapping[str, tuple[str, Floats]] = field(default_factory=dict)
    """For each point that is to be scored: its column, and its temperatures, which `recording` lacks."""

    @property
    def timed(self) -> bool:
        return "time" in self.columns

    def account(self) -> list[str]:
        """How the log was read, in a few lines."""
        renamed = [f"{name} = {column}" for name, column in self.columns.items() if name != column]
        plain = [name for name, column in self.columns.items() if name == column]
        if len(plain) > _MOST_NAMED:
            plain[_MOST_NAMED - 2 : -1] = [f"{len(plain) - _MOST_NAMED + 1} more"]
        causes = ", ".join(f"{count} with {cause}" for cause, count in self.skipped.items())
        rows = f"{len(self.recording)} rows used, {sum(self.skipped.values())} skipped"
        return [
            f"{rows} ({causes})" if causes else rows,
            f"columns: {'; '.join(renamed + plain)}",
            *self.notes,
        ]
