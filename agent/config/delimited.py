"""CSV as people save it: splitting rows, finding the separator and the header, and writing a safe header."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

Row = tuple[int, list[str]]
"""The number of the line at which a row begins, and its cells."""
Rank = tuple[int, ...]

HEAD_ROWS = 300
_LONGEST_CELL_LINES = 5


def _has_stray_quote(row: Row, lines: Sequence[str]) -> bool:
    """A cell may hold a few line breaks, but a stray quote must not swallow the rows below."""
    return len(lines) > _LONGEST_CELL_LINES or "".join(lines).count('"') % 2 == 1


def split_rows(
    lines: Sequence[str], separator: str, is_stray: Callable[[Row, Sequence[str]], bool] = _has_stray_quote
) -> Iterator[Row]:
    """`is_stray` judges each row that has quotes, with its lines. If true, the first is read unquoted."""
    resume = 0
    for index, line in enumerate(lines):
        if index < resume or not line:
            continue
        if '"' in line:
            onward = (lines[each] + "\n" for each in range(index, len(lines)))
            reader = csv.reader(onward, delimiter=separator, skipinitialspace=True)
            try:
                cells = next(reader)
            except csv.Error:
                cells = []
            spanned = lines[index : index + reader.line_num]
            if not is_stray((index + 1, cells), spanned):
                resume = index + len(spanned)
                yield index + 1, [cell.replace("\n", " ") for cell in cells]
                continue
        yield index + 1, line.replace('"', "").split(None if separator == " " else separator)


def sniff(
    lines: Sequence[str], separators: str, rank: Callable[[list[Row], str], Iterable[tuple[Rank, Row]]]
) -> tuple[str, Row]:
    """The separator and the header that rank highest, or an empty header on line 0.

    `rank` gets the first rows as one separator splits them, and scores those that might be the header.
    """
    candidates = (
        (score, (separator, row))
        for separator in separators
        for score, row in rank(list(islice(split_rows(lines, separator), HEAD_ROWS)), separator)
    )
    return max(candidates, key=lambda each: each[0], default=((), (separators[0], (0, []))))[1]


def header_line(names: Iterable[str]) -> str:
    """A name that would be run as a formula gets the apostrophe that keeps it text."""
    line = io.StringIO()
    cells = (" ".join(name.split()) for name in names)
    csv.writer(line, lineterminator="\n").writerow(
        f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell for cell in cells
    )
    return line.getvalue()
