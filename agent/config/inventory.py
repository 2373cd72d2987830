"""Devices from an `inventory:`, which is a list of miners in a file.

Where the log reader passes over a doubtful row, this refuses it: a row lost here is a miner unwatched.
"""

import logging
import re
from collections import Counter
from collections.abc import Iterator

from agent.config.headings import heading_of, unit_of
from agent.config.inventory_address import IPV4, host_and_port, is_address, is_numeric_address, source_at
from agent.config.inventory_columns import HTTP_PORT, KEYS, LIMITS, LOGIN, PORT, Column, Columns
from agent.config.inventory_sheets import Sheet, read_sheets
from agent.config.names import LONGEST_NAME, is_name, safe_name
from agent.config.problems import Problems
from model.errors import InputError
from model.files.entry import Entry
from model.files.text import UNKNOWN_CHARACTER

log = logging.getLogger(__name__)

_REMARK = re.compile(r"#|```|(?:total|sum):?$", re.IGNORECASE)
_NUMBERED = re.compile(r"#\d|#\s*\d+$")
_LOGIN_IN_URL = re.compile(r"://[^/\s]*@")

_Cells = dict[str, Entry]
"""A row's filled cells, by the role of their column."""


def devices_in_inventory(group: Entry, problems: Problems, most: int) -> Iterator[Entry]:
    """Each row as if it had been typed under `devices:`. A row that cannot be is among the problems."""
    wanted = Columns(group["columns"])
    sheets = read_sheets(group, wanted, problems)
    headings = [heading for sheet in sheets for heading in sheet.header[1]]
    wanted.require_chosen(headings, f"{sheets[0].place}:{sheets[0].header[0]}", problems)
    rows: list[tuple[Entry, _Cells]] = []
    for sheet in sheets:
        for place, row in _device_rows(sheet, wanted, problems):
            if len(rows) == most:
                raise place.error(f"is past the limit of {most} devices. Use several configurations.")
            rows.append((place, row))
    if not rows:
        raise InputError(f"{sheets[0].place}: has a header but no devices. Add a row for each.")
    for (place, row), name in zip(rows, _names([row for _, row in rows]), strict=True):
        with problems.noting():
            yield _device(place, row, name)


def _device_rows(sheet: Sheet, wanted: Columns, problems: Problems) -> Iterator[tuple[Entry, _Cells]]:
    header_line, header = sheet.header
    body = [cells for line, cells in sheet.rows if line > header_line]
    columns = wanted.read(header, body, f"{sheet.place}:{header_line}", problems)
    begun = False
    for line, cells in sheet.rows:
        place = Entry(None, sheet.place, line, "")
        if line == header_line:
            header = cells  # With any lone quote, which sniffing drops, so that a repeat is known.
        if cells == header:
            continue
        if line < header_line and any(map(IPV4.fullmatch, cells)):
            problems.add(
                place.error(f"an address stands above the header of line {header_line}. Move it below.")
            )
        elif line < header_line or _is_remark(cells, columns):
            if any(is_numeric_address(cell.lstrip("# ")) for cell in cells) or (
                line > header_line and _addresses(cells, columns) - {cells[0]}
            ):
                log.warning("%s", place.error("is taken for a remark, so its address is not watched."))
        elif not begun and _is_units(cells, columns):
            columns = _with_units(columns, cells)
        else:
            begun = True
            if any(cells[len(columns) :]):
                remedy = f"Put a cell with {sheet.separator!r} in quotes, or add a heading."
                problems.add(place.error(f"has more cells than the header. {remedy}"))
            yield place, _entries(place, columns, cells, problems)


def _addresses(cells: list[str], columns: list[Column]) -> set[str]:
    return {cell for c, cell in zip(columns, cells, strict=False) if cell and c.role in ("address", "source")}


def _is_remark(cells: list[str], columns: list[Column]) -> bool:
    """A comment or a total. A device's row may begin like one too, with a name or a label such as #12."""
    if not _REMARK.match(cells[0]):
        return False
    if _addresses(cells, columns) <= {cells[0]}:
        return True
    return cells[0][0] == "#" and columns[0].role == "name" and not _NUMBERED.match(cells[0])


def _is_units(cells: list[str], columns: list[Column]) -> bool:
    limits = [cell for c, cell in zip(columns, cells, strict=False) if cell and c.role in LIMITS]
    return (
        bool(limits) and not _addresses(cells, columns) and all(unit_of(c) in ("c", "f", "k") for c in limits)
    )


def _with_units(columns: list[Column], cells: list[str]) -> list[Column]:
    units = [unit_of(cell) for cell in cells] + [None] * len(columns)
    return [column._replace(unit=unit or column.unit) for column, unit in zip(columns, units, strict=False)]


def _entries(place: Entry, columns: list[Column], cells: list[str], problems: Problems) -> _Cells:
    row: _Cells = {}
    for column, cell in zip(columns, cells, strict=False):
        if not (cell and column.role):
            continue
        entry = Entry(cell, place.file, place.line, column.heading)
        if UNKNOWN_CHARACTER in cell:
            problems.add(
                entry.error(
                    "holds characters that are not UTF-8. Save the file as CSV UTF-8, or name its code page "
                    "beside `inventory:`, like encoding: cp1252."
                )
            )
        elif column.role not in KEYS and _LOGIN_IN_URL.search(cell):
            log.warning("%s", entry.error("holds a login, so it is no label."))
        else:
            row[column.role] = (
                entry.holding(_temperature(cell, column.unit)) if column.role in LIMITS else entry
            )
    return row


def _names(rows: list[_Cells]) -> list[str]:
    """A name that is usable as typed stays. Others that would be alike get their address added."""
    hosts = [safe_name(host_and_port(row["address"].text())) if "address" in row else "" for row in rows]
    bases = [_base_name(row, host) for row, host in zip(rows, hosts, strict=True)]
    counts, taken = Counter(bases), set(bases)
    names = []
    for row, host, base in zip(rows, hosts, bases, strict=True):
        name = base
        if counts[base] > 1 and not _keeps_name(row):
            port = row.get(PORT) or row.get(HTTP_PORT)
            parts = [host * (host != base), safe_name(port.text()) if port else ""]
            ending = "".join(f"-{part}" for part in parts if part)[-LONGEST_NAME // 2 :]
            number = 1
            while (name := base[: LONGEST_NAME - len(ending)] + ending) in taken:
                ending = ending.removesuffix(f"-{number}") + f"-{number + 1}"
                number += 1
            taken.add(name)
        names.append(name)
    return names


def _keeps_name(row: _Cells) -> bool:
    """Twice the same under `name` is a slip to report, where another tool's names need not be unique."""
    return "name" in row and heading_of(row["name"].key).stem == "name" and is_name(row["name"].text())


def _base_name(row: _Cells, host: str) -> str:
    if "name" not in row:
        return host
    typed = row["name"].text()
    if is_name(typed):
        return typed
    return safe_name(host_and_port(typed) if is_address(typed) else typed, host or "rig")


def _device(place: Entry, row: _Cells, name: str) -> Entry:
    keys: _Cells = {key: row[key] for key in ("source", "board") if key in row}
    if "source" not in row:
        if "address" not in row:
            raise place.error("has no address. Add one, or delete the row, or begin it with #.")
        keys["source"] = row["address"].holding(source_at(row["address"], row.get(PORT), row.get(HTTP_PORT)))
    if not (named_by := row.get("name") or row.get("address")):
        raise place.error("has a source but no name. Give one in a column `name`.")
    keys["name"] = named_by.holding(name)
    labels = [role for role in row if role not in KEYS]
    for section, roles in (("limits", LIMITS), ("login", LOGIN), ("labels", labels)):
        if given := {role: row[role] for role in roles if role in row}:
            keys[section] = place.holding(given)
    return place.holding(keys)


def _temperature(cell: str, unit: str) -> str:
    """No limit reaches a thousand, so a comma before one or two digits marks decimals."""
    number = re.sub(r"^([-+]?\d+),(\d\d?)(?!\d)", r"\1.\2", cell)
    return f"{number} {unit.upper()}".strip() if number[-1].isdigit() else number
