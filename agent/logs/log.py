"""A log once it is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from model.arrays import Floats
from model.estimation.recording import Recording

_MOST_NAMED = 12


def has_offset(name: str) -> bool:
    """Whether a log's `pcb_offset` is part of the reading of this name."""
    return name.startswith("pcb")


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
    offset: Floats | float = 0.0
    """K that firmware added to the board sensors in each row, and that `recording` is without."""

    def as_published(self) -> "Log":
        readings = {
            name: each + self.offset * has_offset(name) for name, each in self.recording.readings.items()
        }
        return replace(self, recording=replace(self.recording, readings=readings), offset=0.0)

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
