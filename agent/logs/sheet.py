"""The cells of one device, by what they are to the model."""

from collections.abc import Iterator, Mapping

import numpy as np

from agent.logs.columns import Columns
from agent.logs.devices import label_columns, listed, matching
from agent.logs.headings import heading_of, place_of
from agent.logs.numbers import WATTS
from agent.logs.table import Header, Section, Table
from agent.sources.values import printable
from model.arrays import Indices
from model.board import Board
from model.errors import InputError, suggest

_LABEL, _WHERE = " label ", " where "


class Sheet:
    def __init__(self, text: str, board: Board, mapping: Mapping[str, str], where: Mapping[str, str]) -> None:
        self._wanted = Columns(board, mapping)
        self.points, self.mapping = self._wanted.points, self._wanted.mapping
        table = Table(text, self._wanted.is_header)
        if self.mapping.get("power", "").isdecimal() and not self._wanted.is_header(table.header):
            table.number_columns()
        if not table.header:
            raise InputError(
                "no header was found. Put a row of column names on top, or count the columns from 1, "
                "as in --map time=1 --map power=2."
            )
        self._header, self._where = table.header, where
        self._labels = label_columns(table.header, table.first_rows())
        self._sections = [section for section in table.sections(self._places) if section.rows]
        self.skipped = table.skipped
        if not self._sections:
            raise InputError(
                "its rows have more cells than its header. With decimal commas, separate cells by semicolons."
                if self.skipped["more cells than the header"]
                else "it has a header but no rows. Let the logger run for longer."
            )
        found = {
            name: section.header[place]
            for section in self._sections[::-1]
            for name, place in section.places.items()
        }
        self._check(found)
        self.columns = {name: each for name, each in found.items() if not name.startswith((_LABEL, _WHERE))}
        self.notes = [
            f"{column!r} is the first of that name; the next is {column + ' #2'!r}"
            for column in self.columns.values()
            if f"{column} #2" in self._header
        ]
        for column, value in where.items():
            self._keep(column, value)
        self.lines = np.sort(np.concatenate([section.lines for section in self._sections]).astype(np.intp))

    def __len__(self) -> int:
        return len(self.lines)

    def parts(self, name: str) -> Iterator[tuple[str, Indices, list[str]]]:
        """For each header that has it: the column, the rows and their cells."""
        for section in self._sections:
            if name in section.places and section.rows:
                rows = np.searchsorted(self.lines, section.lines)
                yield section.header[section.places[name]], rows, section.cells(name)

    def cells(self, name: str) -> list[str]:
        if len(self._sections) == 1 and name in self._sections[0].places:
            return self._sections[0].cells(name)
        column = np.full(len(self), "", dtype=object)
        for _, rows, cells in self.parts(name):
            column[rows] = cells
        return list(column)

    def labels(self, rows: Indices) -> dict[str, list[str]]:
        columns = {name: self.cells(_LABEL + name) for name in self._labels}
        return {name: [cells[row] for row in rows.tolist()] for name, cells in columns.items()}

    def choices(self, typed: str = "") -> str:
        return suggest(typed, [printable(name) for name in self._header if name])

    def _places(self, header: Header) -> dict[str, int]:
        places = self._wanted.places(header)
        labels = {_LABEL + name: header.index(name) for name in self._labels if name in header}
        places |= {name: place for name, place in labels.items() if place not in places.values()}
        asked = {_WHERE + column: place_of(column, header) for column in self._where}
        return places | {name: place for name, place in asked.items() if place is not None}

    def _check(self, found: Mapping[str, str]) -> None:
        for name, column in self.mapping.items():
            if column and name not in found:
                raise InputError(f"--map {name}: there is no column {column!r}. {self.choices(column)}")
        for column in self._where:
            if _WHERE + column not in found:
                raise InputError(f"--where: there is no column {column!r}. {self.choices(column)}")
        if "power" not in found:
            powers = [name for name in self._header if heading_of(name).unit in WATTS]
            choices = f"Choose from: {listed(powers)}" if powers else self.choices()
            raise InputError(f"no power column was found. Name it with --map power=COLUMN. {choices}")

    def _keep(self, column: str, value: str) -> None:
        sections = [section for section in self._sections if _WHERE + column in section.places]
        cells = [cell for section in sections for cell in section.cells(_WHERE + column)]
        kept = matching(cells, value)
        if not any(kept):
            raise InputError(f"--where: no row has {column}={value!r}. Choose from: {listed(cells)}")
        verdicts = iter(kept)
        self._sections = []
        for section in sections:
            rows = [row for row in range(len(section.rows)) if next(verdicts)]
            lines, kept_rows = [section.lines[row] for row in rows], [section.rows[row] for row in rows]
            self._sections.append(Section(section.header, section.places, lines, kept_rows))
