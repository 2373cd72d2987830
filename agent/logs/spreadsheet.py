"""CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable


def header_line(names: Iterable[str]) -> str:
    """A name that would be run as a formula gets the apostrophe that keeps it text."""
    line = io.StringIO()
    cells = (" ".join(name.split()) for name in names)
    csv.writer(line, lineterminator="\n").writerow(
        f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell for cell in cells
    )
    return line.getvalue()
