"""Devices from a CSV `inventory:`.

Where the log reader passes over a doubtful row, this refuses it: a row lost here is a miner unwatched.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from agent.config.delimited import Rank, Row, sniff, split_rows
from agent.config.headings import unit_of
from agent.config.inventory_columns import KEYS, LIMITS, LOGIN, Column, Columns
from agent.config.names import safe_name
from model.errors import InputError
from model.files.entry import Entry
from model.files.text import UNKNOWN_CHARACTER, read_text

MOST_BYTES = 16 << 20
MOST_COLUMNS = 1000
_REMARK = re.compile(r"#|```|(?:total|sum):?$", re.IGNORECASE)
_IPV4 = re.compile(r"(?:miner://)?\d{1,3}(?:\.\d{1,3}){3}(?::\d+)?")


def devices_in_inventory(group: Entry) -> Iterator[Entry]:
    """Each row as if it had been typed under `devices:`."""
    path, wanted = group["inventory"].path(), Columns(group["columns"])
    lines = _read_lines(group, path)
    separator, header_line, header = _find_header(lines, path, wanted)
    columns = wanted.read(header, f"{path}:{header_line}")
    devices = 0
    for line, cells in _rows(lines, separator, path):
        place = Entry(None, path, line, "")
        if line < header_line and any(map(_IPV4.fullmatch, cells)):
            raise place.error(f"an address stands above the header of line {header_line}. Move it below.")
        if line == header_line:
            header = cells  # With any lone quote, which sniffing drops, so that a repeat is known.
        if line < header_line or cells == header or _is_remark(cells, columns):
            continue
        if not devices and _is_units(cells, columns):
            columns = _with_units(columns, cells)
        elif any(cells[len(columns) :]):
            raise place.error(f"has more cells than the header. Put a cell with {separator!r} in quotes.")
        else:
            devices += 1
            yield _device(place, _entries(place, columns, cells))
    if not devices:
        raise InputError(f"{path}: has a header but no devices. Add a row for each.")


def _read_lines(group: Entry, path: Path) -> list[str]:
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise group["inventory"].error("is a workbook. Save its sheet as CSV, in UTF-8.")
    try:
        return read_text(path, MOST_BYTES, code_page=_read_encoding(group["encoding"])).split("\n")
    except InputError as error:
        raise group["inventory"].error(str(error)) from None


def _read_encoding(entry: Entry) -> str | None:
    try:
        return entry.text() if entry.given and "a".encode(entry.text()) else None
    except (LookupError, ValueError):
        raise entry.error("is not known. Write it like cp1252, cp1251 or gbk.") from None


def _rows(lines: list[str], separator: str, path: Path) -> Iterator[Row]:
    """The rows that hold anything."""

    def refuse_stray(row: Row, spanned: Sequence[str]) -> bool:
        line, cells = row
        if not cells or (spanned[1:] and any(_holds_rows(cell, separator, len(cells)) for cell in cells)):
            raise InputError(
                f"{path}:{line}: {'' if cells else 'a cell is too long, or '}"
                "a quote is not closed, and takes in the rows below. Close or remove it."
            )
        return False

    for line, row in split_rows(lines, separator, refuse_stray):
        if any(map(str.strip, row[MOST_COLUMNS:])):
            raise InputError(f"{path}:{line}: more than the limit of {MOST_COLUMNS} columns. Use fewer.")
        if "".join(cells := _trimmed(row)).strip("-="):
            yield line, cells


def _trimmed(row: list[str]) -> list[str]:
    return [cell.replace("\u200b", "").strip() for cell in row[:MOST_COLUMNS]]


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    later = [line.split(separator) for line in cell.split("\n")[1:]]
    return any(len(row) >= width or any(_IPV4.fullmatch(each.strip()) for each in row) for row in later)


def _find_header(lines: list[str], path: Path, wanted: Columns) -> tuple[str, int, list[str]]:
    def rank(rows: list[Row], _: str) -> Iterator[tuple[Rank, Row]]:
        for line, row in rows:
            # The widest wins, since a title may hold a word such as "source" too.
            if wanted.is_header(cells := _trimmed(row)) and not any(map(_IPV4.fullmatch, cells)):
                yield (sum(map(bool, cells)), -line), (line, cells)

    separator, (line, header) = sniff(lines, ",;\t|", rank)
    if not header:
        raise InputError(
            f"{path}: no header with a column `address` or `source` was found. Add one, or name the column "
            "beside `inventory:`, like columns: {Host: address}."
        )
    return separator, line, header


def _addresses(cells: list[str], columns: list[Column]) -> set[str]:
    return {cell for c, cell in zip(columns, cells, strict=False) if cell and c.role in ("address", "source")}


def _is_remark(cells: list[str], columns: list[Column]) -> bool:
    """A comment or a total. A device's row may begin like one too, with a label such as #12."""
    if not _REMARK.match(cells[0]):
        return False
    return (cells[0][0] == "#" and columns[0].role == "name") or _addresses(cells, columns) <= {cells[0]}


def _is_units(cells: list[str], columns: list[Column]) -> bool:
    limits = [cell for c, cell in zip(columns, cells, strict=False) if cell and c.role in LIMITS]
    return (
        bool(limits) and not _addresses(cells, columns) and all(unit_of(c) in ("c", "f", "k") for c in limits)
    )


def _with_units(columns: list[Column], cells: list[str]) -> list[Column]:
    units = [unit_of(cell) for cell in cells] + [None] * len(columns)
    return [column._replace(unit=unit or column.unit) for column, unit in zip(columns, units, strict=False)]


def _entries(place: Entry, columns: list[Column], cells: list[str]) -> dict[str, Entry]:
    """The row's filled cells, by the role of their column."""
    row: dict[str, Entry] = {}
    for column, cell in zip(columns, cells, strict=False):
        if not (cell and column.role):
            continue
        entry = Entry(cell, place.file, place.line, column.heading)
        if UNKNOWN_CHARACTER in cell:
            raise entry.error(
                "holds characters that are not UTF-8. Save the file as CSV UTF-8, or name its code page "
                "beside `inventory:`, like encoding: cp1252."
            )
        row[column.role] = entry.holding(_temperature(cell, column.unit)) if column.role in LIMITS else entry
    return row


def _device(place: Entry, row: dict[str, Entry]) -> Entry:
    keys: dict[str, Entry] = {key: row[key] for key in ("name", "source", "board") if key in row}
    if "source" not in row:
        if "address" not in row:
            raise place.error("has no address. Add one, or delete the row, or begin it with #.")
        keys["source"] = row["address"].holding(_source_at(row["address"].text()))
    if "name" not in row:
        if "address" not in row:
            raise place.error("has a source but no name. Give one in a column `name`.")
        keys["name"] = row["address"].holding(safe_name(re.split("@|://", row["address"].text())[-1]))
    labels = [role for role in row if role not in KEYS]
    for section, roles in (("limits", LIMITS), ("login", LOGIN), ("labels", labels)):
        if given := {role: row[role] for role in roles if role in row}:
            keys[section] = place.holding(given)
    return place.holding(keys)


def _source_at(address: str) -> str:
    if address.count(":") > 1 and re.fullmatch(r"[0-9A-Fa-f:]+", address):
        return f"miner://[{address}]"
    return address if "://" in address else f"miner://{address}"


def _temperature(cell: str, unit: str) -> str:
    """No limit reaches a thousand, so a comma before one or two digits marks decimals."""
    number = re.sub(r"^([-+]?\d+),(\d\d?)(?!\d)", r"\1.\2", cell)
    return f"{number} {unit.upper()}".strip() if number[-1].isdigit() else number
