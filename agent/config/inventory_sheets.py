"""An inventory's file as sheets: a header and rows of cells, from CSV, a workbook or a bare list."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from agent.config.delimited import HEAD_ROWS, Rank, Row, sniff, split_rows
from agent.config.inventory_address import IPV4, is_address, is_numeric_address
from agent.config.inventory_columns import Columns
from agent.config.inventory_words import is_known_abroad
from agent.config.problems import Problems
from model.errors import InputError
from model.files.entry import Entry
from model.files.text import UNKNOWN_CHARACTER, UnreadableError, read_text

log = logging.getLogger(__name__)

MOST_BYTES = 16 << 20
MOST_COLUMNS = 1000
_CODE_PAGES = ("gb18030", "cp950", "cp1251")


class Sheet(NamedTuple):
    place: Path
    """The file, with the sheet's title where it has several."""
    header: Row
    """On line 0 for a bare list."""
    rows: list[Row]
    """Those that hold anything, the header among them."""
    separator: str = ","


def read_sheets(group: Entry, wanted: Columns, problems: Problems) -> list[Sheet]:
    path = group["inventory"].path()
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise group["inventory"].error("is a kind of workbook that is not read. Save it as .xlsx or CSV.")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        sheets = list(_workbook_sheets(path, wanted, problems))
    else:
        sheets = list(_text_sheets(path, _read_lines(group, path), wanted, problems))
    if not sheets:
        raise _no_header(path)
    return sheets


def _no_header(path: Path) -> InputError:
    return InputError(
        f"{path}: no header with a column `address` or `source` was found. Add one, or name the column "
        "beside `inventory:`, like columns: {Host: address}."
    )


def _text_sheets(path: Path, lines: list[str], wanted: Columns, problems: Problems) -> Iterator[Sheet]:
    separator, header = sniff(lines, ",;\t|", lambda rows, _: _headers(rows, wanted))
    if header[1]:
        yield Sheet(path, header, list(_filled(_split(lines, separator, path, problems), path)), separator)
    else:
        yield from _bare_list(path, list(enumerate(lines, 1)), problems)


def _workbook_sheets(path: Path, wanted: Columns, problems: Problems) -> Iterator[Sheet]:
    from agent.config.workbook import read_workbook

    sheets = read_workbook(path, MOST_BYTES)
    for title, cells in sheets.items():
        place = path.with_name(f"{path.name}[{title}]") if len(sheets) > 1 else path
        rows = list(_filled(cells, place))
        if headers := list(_headers(rows[:HEAD_ROWS], wanted)):
            yield Sheet(place, max(headers)[1], rows)
        elif bare := list(_bare_list(place, [(line, " ".join(row)) for line, row in rows], problems)):
            yield from bare
        elif any(is_numeric_address(cell) for _, row in rows for cell in row):
            problems.add(_no_header(place))


def _headers(rows: list[Row], wanted: Columns) -> Iterator[tuple[Rank, Row]]:
    for line, row in rows:
        # The widest wins, since a title may hold a word such as "source" too.
        if not any(map(IPV4.fullmatch, cells := _trimmed(row))) and (rank := wanted.header_rank(cells)):
            yield (rank, sum(map(bool, cells)), -line), (line, cells)


def _bare_list(path: Path, lines: list[tuple[int, str]], problems: Problems) -> Iterator[Sheet]:
    """Nothing, unless some line holds only addresses."""
    rows: list[Row] = []
    others = []
    for line, text in lines:
        cells = re.findall(r"[^\s,;|\"'\u200b]+", re.split(r"\s#", text.strip())[0])
        if not cells or cells[0].startswith(("#", "```", "sep=")):
            if any(is_numeric_address(cell.lstrip("#")) for cell in cells):
                log.warning("%s:%d: begins with #, so its address is not watched.", path, line)
        # Beside an address, a word with a dot could as well be a password.
        elif all(map(is_numeric_address if cells[1:] else is_address, cells)):
            rows += [(line, [cell]) for cell in cells]
        else:
            others.append(line)
    if rows:
        for line in others:
            problems.add(
                InputError(
                    f"{path}:{line}: is not an address, and the list has no header. Begin the line with #, "
                    "or add a header with a column `address`."
                )
            )
        yield Sheet(path, (0, ["address"]), rows)


def _read_lines(group: Entry, path: Path) -> list[str]:
    code_page = _read_encoding(group["encoding"])
    try:
        text = read_text(path, MOST_BYTES, code_page)
        if not code_page and UNKNOWN_CHARACTER in text:
            readings = (read_text(path, MOST_BYTES, each) for each in _CODE_PAGES)
            text = next(filter(_has_known_headings, readings), text)
    except UnreadableError as error:
        message = str(error).replace("than the limit", "than an inventory's limit")
        raise group["inventory"].error(message) from None
    return text.split("\n")


def _has_known_headings(text: str) -> bool:
    """Two known headings on one line do not come of the wrong code page by chance."""
    lines = text[:20_000].split("\n")
    return any(sum(map(is_known_abroad, re.split(r"[,;\t|]", line))) > 1 for line in lines)


def _read_encoding(entry: Entry) -> str | None:
    try:
        return entry.text() if entry.given and "a".encode(entry.text()) else None
    except (LookupError, ValueError):
        raise entry.error("is not known. Write it like cp1252, cp1251 or gbk.") from None


def _split(lines: list[str], separator: str, path: Path, problems: Problems) -> Iterator[Row]:
    def is_stray(row: Row, spanned: Sequence[str]) -> bool:
        line, cells = row
        if cells and not (spanned[1:] and any(_holds_rows(cell, separator, len(cells)) for cell in cells)):
            return False
        problems.add(
            InputError(
                f"{path}:{line}: {'' if cells else 'a cell is too long, or '}"
                "a quote is not closed, and takes in the rows below. Close or remove it."
            )
        )
        return True

    return split_rows(lines, separator, is_stray)


def _filled(rows: Iterable[Row], path: Path) -> Iterator[Row]:
    for line, row in rows:
        if any(map(str.strip, row[MOST_COLUMNS:])):
            raise InputError(f"{path}:{line}: more than the limit of {MOST_COLUMNS} columns. Use fewer.")
        if "".join(cells := _trimmed(row)).strip("-="):
            yield line, cells


def _trimmed(row: list[str]) -> list[str]:
    return [cell.replace("\u200b", "").strip() for cell in row[:MOST_COLUMNS]]


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    later = [line.split(separator) for line in cell.split("\n")[1:]]
    return any(len(row) >= width or any(IPV4.fullmatch(each.strip()) for each in row) for row in later)
