"""The cells of one device, by what they are to the model."""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from itertools import accumulate, compress, groupby, islice

import numpy as np

from agent.config.headings import heading_of, letters, place_of
from agent.logs.columns import Columns
from agent.logs.devices import label_columns, listed, matching
from agent.logs.numbers import WATTS
from agent.logs.table import TOO_WIDE, Header, Table
from agent.sources.values import printable
from model.arrays import Indices, Mask
from model.errors import InputError, suggest

_LABEL, _WHERE, COMPARED = " label ", " where ", " compared "
"""Prefixes of the names of columns that the model does not read."""
_UNIT = _LABEL + " unit"
_ROWS_AT_ONCE, _MOST_SHARED = 256, 200_000


class Sheet:
    """The wanted cells of the rows that `where` keeps. `columns` gives the heading found for each name."""

    def __init__(
        self,
        lines: Sequence[str],
        wanted: Columns,
        where: Mapping[str, str],
        compared: Mapping[str, str],
        unit: str = "",
    ) -> None:
        self._wanted, self.points, self.mapping = wanted, wanted.points, wanted.mapping
        self._asked = {_WHERE + column: ("--where", column) for column in where}
        self._asked |= {COMPARED + name: (f"--compare {name}", column) for name, column in compared.items()}
        self._asked |= {_UNIT: ("--map unit", unit)} if unit else {}
        table = Table(lines, wanted.is_header)
        if heading_of(self.mapping.get("power", "")).stem.isdecimal() and not self._wanted.is_header(
            table.header
        ):
            table.number_columns()
        if not table.header:
            raise InputError(
                "no header was found. Put a row of column names on top, or count the columns from 1, "
                "as in --map time=1 --map power=2."
            )
        self._header, self.skipped = table.header, table.skipped
        self._labels = label_columns(table.header, table.first_rows())
        self._gather(table)
        self.headings = {
            name: header[place] for header, places in self._sections[::-1] for name, place in places.items()
        }
        self._check()
        self.columns = {
            name: each
            for name, each in self.headings.items()
            if not name.startswith((_LABEL, _WHERE, COMPARED))
        }
        self.notes = [
            f"{column!r} is the first of that name; the next is {column + ' #2'!r}"
            for column in self.columns.values()
            if f"{column} #2" in self._header
        ]
        for column, value in where.items():
            self._keep(column, value)

    def _gather(self, table: Table) -> None:
        """A section is all rows under one header, however often it is repeated."""
        self._sections: list[tuple[Header, dict[str, int]]] = []
        self._cells: dict[str, list[str]] = {}
        lines, owners, numbers = array("q"), array("q"), dict[Header, int]()
        shared: dict[str, str] = {}
        for header, rows in groupby(table.rows(), lambda row: row[0]):
            if numbers.setdefault(header, len(numbers)) == len(self._sections):
                self._sections.append((header, self._places(header)))
            number = numbers[header]
            places = self._sections[number][1]
            self._cells |= {name: [""] * len(lines) for name in places.keys() - self._cells.keys()}
            while some := list(islice(rows, _ROWS_AT_ONCE)):
                lines.extend(line for _, line, _ in some)
                owners.extend([number] * len(some))
                for name, cells in self._cells.items():
                    own = [row[places[name]] for _, _, row in some] if name in places else [""] * len(some)
                    # Readings repeat, so each spelling is kept once.
                    cells += map(shared.setdefault, own, own)
                if len(shared) > _MOST_SHARED:
                    shared.clear()
        self.lines, self._section_of_row = np.array(lines), np.array(owners)

    def __len__(self) -> int:
        return len(self.lines)

    def parts(self, name: str) -> Iterator[tuple[str, Indices, list[str]]]:
        """For each header that has it: the column, the rows and their cells."""
        cells = self.cells(name)
        for number, (header, places) in enumerate(self._sections):
            if name in places and len(rows := np.flatnonzero(self._section_of_row == number)):
                yield (
                    header[places[name]],
                    rows,
                    cells if len(rows) == len(cells) else [cells[row] for row in rows.tolist()],
                )

    def cells(self, name: str) -> list[str]:
        return self._cells.get(name) or [""] * len(self)

    def labels(self, rows: Indices) -> dict[str, list[str]]:
        columns = {name: self.cells(_LABEL + name) for name in self._labels}
        return {name: [cells[row] for row in rows.tolist()] for name, cells in columns.items()}

    def by_unit(self) -> dict[str, "Sheet"]:
        """By the column that was named for it, or else `unit`. A blank cell goes with the row above."""
        found = (_LABEL + name for name in self._labels if letters(name) == "unit")
        cells = [cell.strip() for cell in self.cells(_UNIT if _UNIT in self._asked else next(found, _UNIT))]
        first = next(filter(None, cells), "")
        owners = np.array([*accumulate(cells, lambda above, cell: cell or above, initial=first)][1:])
        sheets = {unit: copy(self) for unit in dict.fromkeys(owners.tolist())}
        for unit, sheet in sheets.items():
            sheet._narrow(owners == unit)
        return sheets

    def choices(self, typed: str = "") -> str:
        return suggest(typed, [printable(name) for name in self._header if name])

    def _places(self, header: Header) -> dict[str, int]:
        places = self._wanted.places(header)
        labels = {_LABEL + name: header.index(name) for name in self._labels if name in header}
        places |= {name: place for name, place in labels.items() if place not in places.values()}
        asked = {name: place_of(column, header) for name, (_, column) in self._asked.items()}
        return places | {name: place for name, place in asked.items() if place is not None}

    def _check(self) -> None:
        if not self._sections:
            raise InputError(
                "its rows have more cells than its header. With decimal commas, separate cells by semicolons."
                if self.skipped[TOO_WIDE]
                else "it has a header but no rows. Let the logger run for longer."
            )
        mapped = {name: (f"--map {name}", column) for name, column in self.mapping.items() if column}
        for name, (option, column) in (mapped | self._asked).items():
            if name not in self.headings:
                raise InputError(f"{option}: there is no column {column!r}. {self.choices(column)}")
        if "power" not in self.headings:
            powers = [name for name in self._header if heading_of(name).unit in WATTS]
            choices = f"Choose from: {listed(powers)}" if powers else self.choices()
            raise InputError(f"no power column was found. Name it with --map power=COLUMN. {choices}")

    def _keep(self, column: str, value: str) -> None:
        cells = self.cells(_WHERE + column)
        has_column = np.array([_WHERE + column in places for _, places in self._sections])
        kept = matching(cells, value) & has_column[self._section_of_row]
        if not any(kept):
            raise InputError(f"--where: no row has {column}={value!r}. Choose from: {listed(cells)}")
        self._narrow(kept)

    def _narrow(self, kept: Mask) -> None:
        self._cells = {name: list(compress(each, kept)) for name, each in self._cells.items()}
        self.lines, self._section_of_row = self.lines[kept], self._section_of_row[kept]
