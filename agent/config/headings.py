"""What a column's name says, however it was spelt or mangled."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

_SPELLINGS = {
    "c": "c degc celsius degreesc oc",
    "f": "f degf fahrenheit degreesf",
    "k": "k kelvin",
    "mc": "mc mdegc millicelsius",
    "w": "w watt watts",
    "mw": "mw milliwatts",
    "uw": "uw microwatts",
    "kw": "kw",
    "rpm": "rpm 1min",
    "%": "% pct percent",
    "s": "s sec secs seconds",
    "ms": "ms millis milliseconds",
    "us": "us",
    "ns": "ns",
    "min": "min mins minutes",
    "h": "h hours",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_BRACKETED = re.compile(r"(.*)([\[(])([^\[\]()]*)[\])]", re.DOTALL)
_SUFFIXED = re.compile(r"(.+?)(?:[\s_/-]+°?|°)([a-z]+|%)", re.DOTALL)
_REPEATED = re.compile(r" #\d+$")


class Heading(NamedTuple):
    stem: str
    """Lower-case letters and digits."""
    unit: str


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().replace("\u03bc", "u")


def unit_of(text: str) -> str | None:
    """None unless it is a known unit. A degree sign may have been mangled into anything."""
    return _UNITS.get(re.sub(r"[^a-z0-9%]", "", _folded(text)))


def letters(text: str) -> str:
    return re.sub(r"[\W_]", "", _folded(text))


@lru_cache(maxsize=8192)
def heading_of(name: str) -> Heading:
    if repeated := _REPEATED.search(name):
        stem, own_unit = _heading_of(name[: repeated.start()])
        return Heading(stem + letters(repeated[0]), own_unit)
    return _heading_of(name)


def _heading_of(name: str) -> Heading:
    text = _folded(name[:200]).strip(" \t\"'#")
    if found := _BRACKETED.fullmatch(text):
        unit = unit_of(found[3])
        if unit or found[2] == "[":
            # GPU-Z writes "Fan Speed (RPM) [RPM]".
            stem = found[1].strip().removesuffix(f"({found[3]})")
            return Heading(letters(stem), unit or re.sub(r"[^a-z%]", "", found[3]))
    # In `chip_min`, min is no unit.
    if (found := _SUFFIXED.fullmatch(text)) and (unit := unit_of(found[2])) and not text.startswith("chip_m"):
        return Heading(letters(found[1]), unit)
    return Heading(letters(text), "")


def numbered(header: Sequence[str]) -> tuple[str, ...]:
    """The second column of a name becomes `NAME #2`, so that it can be asked for."""
    seen: dict[str, int] = {}
    names = []
    for cell in header:
        name = " ".join(cell.split())
        seen[name] = seen.get(name, 0) + 1
        names.append(f"{name} #{seen[name]}" if name and seen[name] > 1 else name)
    return tuple(names)


def unnumbered(name: str) -> str:
    return _REPEATED.sub("", name)


def place_of(typed: str, header: Sequence[str]) -> int | None:
    """The column that the user means: the very name, else a respelling, else that name with any unit."""
    name = " ".join(typed.split()).strip("\"'")
    if name in header:
        return header.index(name)
    wanted = heading_of(name)
    headings = [heading_of(each) for each in header]
    if not wanted.stem:
        return None
    if wanted in headings:
        return headings.index(wanted)
    for place, (stem, unit) in enumerate(headings):
        if (stem == wanted.stem and not (unit and wanted.unit)) or letters(header[place]) == letters(name):
            return place
    return None
