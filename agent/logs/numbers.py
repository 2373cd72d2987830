"""Cells as numbers, with either decimal mark, marked thousands, and a unit in the cell or the heading."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from agent.config.headings import unit_of
from model.arrays import Floats
from model.errors import InputError

Scales = Mapping[str, tuple[float, float]]
"""For each unit, the factor and then the offset that lead to the plain one."""

CELSIUS: Scales = {"c": (1, 0), "f": (5 / 9, -160 / 9), "k": (1, -273.15), "mc": (1e-3, 0)}
WATTS: Scales = {"w": (1, 0), "mw": (1e-3, 0), "uw": (1e-6, 0), "kw": (1e3, 0)}
SECONDS: Scales = {
    "s": (1, 0),
    "ms": (1e-3, 0),
    "us": (1e-6, 0),
    "ns": (1e-9, 0),
    "min": (60, 0),
    "h": (3600, 0),
}

_CELL = re.compile(r"([-+]?[\d.,]*\d\.?)([eE][-+]?\d+)?\s*([^\d:/-]*)")
_SPACED = re.compile(r"(?<=\d)[ '\u2019_](?=\d{3}(?!\d))")
_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_SAMPLED = 500


def _parts(cell: str) -> tuple[str, str, str] | None:
    """The digits, the exponent and the unit."""
    text = cell.strip(" \t'")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").strip()
    found = _CELL.fullmatch(_SPACED.sub("", text)) if len(text) < 64 else None
    return (found[1], found[2] or "", found[3]) if found else None


def _sample(cells: Sequence[str]) -> Sequence[str]:
    return cells[:: len(cells) // _SAMPLED + 1]


def decimal_mark(columns: Iterable[Sequence[str]]) -> str | None:
    """The mark that most cells leave in no doubt. 1,234 could be either."""
    votes = {".": 0, ",": 0}
    for cells in columns:
        for digits, _, _ in filter(None, map(_parts, set(_sample(cells)))):
            marks = re.sub(r"[^.,]", "", digits)
            if marks and not _GROUPS.fullmatch(digits) and marks.count(marks[-1]) == 1:
                votes[marks[-1]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def unit_in(cells: Sequence[str]) -> str:
    units = (unit_of(parts[2]) for parts in map(_parts, _sample(cells)) if parts and parts[2])
    return next(filter(None, units), "")


def numbers(cells: Sequence[str], unit: str, scales: Scales, mark: str | None) -> Floats:
    """NaN where a cell is no number. `mark` decides only what the column itself leaves open."""
    mark = decimal_mark([cells]) or mark
    if mark != ",":
        with suppress(ValueError), np.errstate(over="ignore"):
            factor, offset = scales.get(unit, (1, 0))
            plain: Floats = np.array(cells, dtype=float)
            return plain * factor + offset
    values = {cell: _number(cell, unit, scales, mark) for cell in set(cells)}
    return np.array([values[cell] for cell in cells], dtype=float)


def _number(cell: str, unit: str, scales: Scales, mark: str | None) -> float:
    parts = _parts(cell)
    if parts is None:
        return np.nan
    digits, exponent, own_unit = parts
    if own_unit.strip(" °"):
        unit = unit_of(own_unit) or ""
        if unit not in scales:
            return np.nan
    factor, offset = scales.get(unit, (1, 0))
    digits = _ungrouped(digits, mark, cell)
    try:
        return float(digits.replace(",", ".") + exponent) * factor + offset
    except ValueError:
        return np.nan


def _ungrouped(digits: str, mark: str | None, cell: str) -> str:
    """Without thousands separators."""
    if "," in digits and "." in digits:
        return digits.replace("," if digits.rfind(".") > digits.rfind(",") else ".", "")
    if (grouped := _GROUPS.fullmatch(digits)) and (grouped[1] != mark or digits.count(grouped[1]) > 1):
        if mark is None and digits.count(",") == 1:
            raise InputError(
                f"the comma in {cell.strip()!r} may mark decimals or thousands. "
                "Save the log with decimal points and no thousands marks."
            )
        if mark or digits.count(grouped[1]) > 1:
            return digits.replace(grouped[1], "")
    return digits
