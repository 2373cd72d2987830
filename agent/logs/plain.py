"""The plain table into which a PC monitor's log, or an export of one value a row, is rewritten."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

_HEAD_LINES, _HEAD_CHARACTERS = 1000, 1 << 16


@dataclass(frozen=True)
class Plain:
    """A log as a table with a column for each sensor, and the options in that table's headings."""

    lines: Sequence[str]
    mapping: Mapping[str, str]
    where: Mapping[str, str]
    compared: Mapping[str, str]
    found: Mapping[str, str] | None = None
    """The heading for each name, where the form settles it. No other column is then looked for."""
    notes: Sequence[str] = ()

    @property
    def head(self) -> str:
        """Enough to tell the form by, without reading a long file."""
        return "\n".join(self.lines[:_HEAD_LINES])[:_HEAD_CHARACTERS]


def table_text(rows: Iterable[Sequence[str]], separator: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()
