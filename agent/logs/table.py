"""From text to cells: the separator, the header, and the headers that follow it."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from agent.logs.headings import heading_of, numbered, unit_of

_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEAD_LINES = 300
_LONGEST_CELL_LINES = 5
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_VALUE = re.compile(r"\s*[-+]?\d[-+\d.,:/TZ ]*(?:[°%A-Za-z]{1,3}\s*)?")

Header = tuple[str, ...]


@dataclass
class Section:
    """All rows under one header, however often it is repeated. Only the wanted cells are kept."""

    header: Header
    places: dict[str, int]
    lines: list[int] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)

    def cells(self, name: str) -> list[str]:
        column = list(self.places).index(name)
        return [row[column] for row in self.rows]


class Table:
    def __init__(self, text: str, is_header: Callable[[Header], bool]) -> None:
        self._lines = (_COLOUR.sub("", text) if "\x1b" in text else text).split("\n")
        self._is_header = is_header
        self.skipped: Counter[str] = Counter()
        _, self._separator, self._header_line, self.header = max(
            (self._opening(separator) for separator in _SEPARATORS), key=lambda opening: opening[0]
        )

    def number_columns(self) -> None:
        """For a table without a header: the columns are 1, 2 and so on."""
        for separator in _SEPARATORS:
            rows = islice(self._rows(separator), _HEAD_LINES)
            widths = Counter(len(row) for _, row in rows if _has_value(row))
            if widths and (width := widths.most_common(1)[0][0]) > 1:
                self._separator, self._header_line = separator, 0
                self.header = tuple(str(number) for number in range(1, width + 1))
                return

    def _opening(self, separator: str) -> tuple[tuple[int, ...], str, int, Header]:
        """How well the text reads with this separator, and its header if so."""
        rows = list(islice(self._rows(separator), _HEAD_LINES))
        widths = Counter(len(row) for _, row in rows if _has_value(row))
        width = widths.most_common(1)[0][0] if widths else 0
        best: tuple[tuple[int, ...], str, int, Header] = (0,), separator, 0, ()
        for line, row in rows:
            header = _header(row, separator)
            named = sum(map(bool, header))
            if named > 1 and 2 * sum(bool(_VALUE.fullmatch(cell)) for cell in row) < named:
                known, fits = self._is_header(header), abs(len(header) - width) <= 1
                # Spaces also stand inside names, so they are the last resort.
                marked = separator != " "
                score = (marked and known, marked and fits, known and fits, marked, named)
                if score > best[0]:
                    best = score, separator, line, header
                    continue
            if best[0][0] and len(row) >= width and _has_value(row):
                break
        return best

    def _rows(self, separator: str) -> Iterator[tuple[int, list[str]]]:
        lines, resume = self._lines, 0
        opens = re.compile(rf'(?:^|{re.escape(separator)}) *"[^"]*(?:""[^"]*)*$')
        for index, line in enumerate(lines):
            if index < resume or not line:
                continue
            if '"' not in line:
                yield index + 1, line.split(None if separator == " " else separator)
                continue
            if line.count('"') % 2:
                # A cell may hold a few line breaks, but a stray quote must not swallow the log.
                ahead = lines[index + 1 : index + _LONGEST_CELL_LINES] if opens.search(line) else []
                more = next((n for n, each in enumerate(ahead, 1) if each.count('"') % 2), 0)
                resume = index + 1 + more
                line = " ".join(lines[index:resume]) if more else line.replace('"', "")
            try:
                yield index + 1, next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            except csv.Error:
                yield index + 1, []

    def first_rows(self) -> list[list[str]]:
        rows = islice(self._rows(self._separator), _HEAD_LINES)
        return [row for line, row in rows if line > self._header_line and _has_value(row)]

    def sections(self, choose: Callable[[Header], dict[str, int]]) -> list[Section]:
        sections: dict[Header, Section] = {}
        header, section = self.header, None
        # HWiNFO appends the columns of sensors that turn up later, and names them only in its footer.
        footers = (line.split(self._separator) for line in self._lines[-4:] if line[:4] == header[0][:4])
        widest = max(map(len, footers), default=0)
        for line, row in self._rows(self._separator):
            if line <= self._header_line:
                continue
            if not _has_value(row):
                if section is None and _is_units(row):
                    header = _with_units(header, row)
                    continue
                if self._is_another_header(names := _header(row, self._separator)):
                    header, section = names, None
                    continue
                if not any(cell.strip(" \t-=:#`") for cell in row):
                    continue
            if section is None:
                if header not in sections:
                    sections[header] = Section(header, choose(header))
                section = sections[header]
                places, width = list(section.places.values()), len(header)
            if len(row) > width and len(row) > widest and "".join(row[width:]).strip():
                self.skipped["more cells than the header"] += 1
            elif len(row) < width and line == len(self._lines) and _has_value(row):
                self.skipped["the end cut off"] += 1
            else:
                row += [""] * (width - len(row))
                section.lines.append(line)
                section.rows.append([row[place] for place in places])
        return list(sections.values())

    def _is_another_header(self, names: Header) -> bool:
        known = {heading_of(name).stem for name in self.header if name}
        shared = sum(heading_of(name).stem in known for name in names)
        return shared > 1 or (sum(map(bool, names)) > 1 and self._is_header(names))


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
