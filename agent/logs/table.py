"""From text to cells: the separator, the header, and the headers that follow it."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from statistics import mode

from agent.config.delimited import HEAD_ROWS, Rank, Row, sniff, split_rows
from agent.config.headings import heading_of, numbered, unit_of
from model.files.lines import read_lines

_SEPARATORS = "\t;|, "
TOO_WIDE = "more cells than the header"
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_VALUE = re.compile(r"\s*[-+]?\d[-+\d.,:/TZ ]*(?:[°%A-Za-z]{1,3}\s*)?")

Header = tuple[str, ...]


def log_lines(path: Path, most_bytes: int) -> Sequence[str]:
    return read_lines(path, most_bytes, _uncoloured)


def _uncoloured(text: str) -> str:
    return _COLOUR.sub("", text) if "\x1b" in text else text


class Table:
    """A log's lines as rows of cells. `is_header` tells whether a row names the needed columns."""

    def __init__(self, lines: Sequence[str], is_header: Callable[[Header], bool]) -> None:
        self._lines, self._is_header = lines, is_header
        self.skipped: Counter[str] = Counter()
        self._find_header(self._rank_names)

    def number_columns(self) -> None:
        """For a table without a header: the columns are 1, 2 and so on."""
        self._find_header(_rank_numbers)

    def _find_header(self, rank: Callable[[list[Row], str], Iterator[tuple[Rank, Row]]]) -> None:
        self._separator, (self._header_line, row) = sniff(self._lines, _SEPARATORS, rank)
        self.header = _header(row, self._separator)

    def _rank_names(self, rows: list[Row], separator: str) -> Iterator[tuple[Rank, Row]]:
        """Scores the rows of names that stand above the first full row of values."""
        width, best = _usual_width(rows), (0, 0, 0, 0, 0)
        # Spaces also stand inside names, so they are the last resort.
        marked = separator != " "
        for line, row in rows:
            header = _header(row, separator)
            named = sum(map(bool, header))
            if named > 1 and 2 * sum(bool(_VALUE.fullmatch(cell)) for cell in row) < named:
                known, fits = self._is_header(header), abs(len(header) - width) <= 1
                if (score := (marked and known, marked and fits, known and fits, marked, named)) > best:
                    yield (best := score), (line, row)
                    continue
            if best[0] and len(row) >= width and _has_value(row):
                break

    def _body(self) -> Iterator[Row]:
        return (row for row in split_rows(self._lines, self._separator) if row[0] > self._header_line)

    def first_rows(self) -> list[list[str]]:
        return [row for _, row in islice(self._body(), HEAD_ROWS) if _has_value(row)]

    def rows(self) -> Iterator[tuple[Header, int, list[str]]]:
        """Each whole row of data, with the header that it stands under and its line."""
        # HWiNFO appends the columns of sensors that turn up later, and names them only in its footer.
        footers = (line.split(self._separator) for line in self._lines[-4:] if line[:4] == self.header[0][:4])
        widest = max(map(len, footers), default=0)
        for header, line, row in self._under_headers():
            width = len(header)
            if len(row) > max(width, widest) and "".join(row[width:]).strip():
                self.skipped[TOO_WIDE] += 1
            elif len(row) < width and line == len(self._lines) and _has_value(row):
                self.skipped["the end cut off"] += 1
            else:
                yield header, line, row + [""] * (width - len(row))

    def _under_headers(self) -> Iterator[tuple[Header, int, list[str]]]:
        header, at_top = self.header, True
        for line, row in self._body():
            has_value = _has_value(row)
            if not has_value and at_top and _is_units(row):
                header = _with_units(header, row)
            elif not has_value and self._is_another_header(names := _header(row, self._separator)):
                header, at_top = names, True
            elif has_value or any(cell.strip(" \t-=:#`") for cell in row):
                at_top = False
                yield header, line, row

    def _is_another_header(self, names: Header) -> bool:
        known = {heading_of(name).stem for name in self.header if name}
        shared = sum(heading_of(name).stem in known for name in names)
        return shared > 1 or (sum(map(bool, names)) > 1 and self._is_header(names))


def _usual_width(rows: list[Row]) -> int:
    return mode([len(row) for _, row in rows if _has_value(row)] or [0])


def _rank_numbers(rows: list[Row], _: str) -> Iterator[tuple[Rank, Row]]:
    if (width := _usual_width(rows)) > 1:
        yield (), (0, [str(number + 1) for number in range(width)])


def _has_value(row: Sequence[str]) -> bool:
    return any(map(_VALUE.fullmatch, row))


def _header(row: Sequence[str], separator: str) -> Header:
    cells = list(row[1:] if separator == " " and row[:1] == ["#"] else row)
    while cells and not cells[-1].strip():
        cells.pop()
    return numbered(cells)


def _is_units(row: Sequence[str]) -> bool:
    return any(map(unit_of, row)) and all(len(cell.strip()) <= 24 for cell in row)


def _with_units(header: Header, row: Sequence[str]) -> Header:
    units = [cell.strip(" []()") for cell in row[-len(header) :]] if row[0] == "#" else list(row)
    units += [""] * len(header)
    return tuple(
        f"{name} [{unit.strip(' []()')}]" if unit_of(unit) and not heading_of(name).unit else name
        for name, unit in zip(header, units, strict=False)
    )
