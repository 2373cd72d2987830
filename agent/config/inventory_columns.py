"""What each column of an inventory is."""

import re
import unicodedata
from difflib import get_close_matches
from typing import NamedTuple

from agent.config.headings import heading_of, letters
from agent.config.labels import label_problem
from model.errors import InputError, suggest
from model.files.entry import Entry
from model.files.text import UNKNOWN_CHARACTER

LIMITS = ("warning", "critical", "low")
LOGIN = ("username", "password")
KEYS = ("name", "address", "source", "board", *LIMITS, *LOGIN)
_SPELLINGS = {key: key for key in KEYS} | dict.fromkeys(("ip", "ipaddress", "ipaddr", "ipv4"), "address")
_SECRET = re.compile(r"pass|pwd|^pw$|secret|token|apikey|credential|login|kennwort|contrase|senha")


class Column(NamedTuple):
    heading: str
    role: str
    """One of KEYS, a label's name, or empty where it is not read."""
    unit: str


class Columns:
    def __init__(self, choices: Entry) -> None:
        self._choices = {letters(heading) or heading: entry for heading, entry in choices.mapping().items()}

    def is_header(self, row: list[str]) -> bool:
        return any(self._role(cell) in ("address", "source") for cell in row)

    def read(self, header: list[str], place: str) -> list[Column]:
        found = {letters(heading) or heading for heading in header}
        for key, entry in self._choices.items():
            if key not in found:
                raise entry.error(f"{place} has no such column. {suggest(key, filter(None, header))}")
        columns: dict[str, Column] = {}
        for index, heading in enumerate(header):
            column = Column(heading, self._role(heading), heading_of(heading).unit)
            problem = self._problem(column)
            if (
                not problem
                and (first := columns.setdefault(column.role or f"#{index}", column)) is not column
            ):
                problem = f"it and {first.heading!r} both give {column.role}"
            if problem:
                raise InputError(
                    f"{place}: column {heading!r}: {problem}. Rename it, or say what it is beside "
                    f'`inventory:` with columns: {{"{heading}": NAME}}. A NAME of null leaves it out.'
                )
        return list(columns.values())

    def _role(self, heading: str) -> str:
        if chosen := self._choices.get(letters(heading) or heading):
            return chosen.text("")
        if key := _SPELLINGS.get(heading_of(heading).stem):
            return key
        plain = "".join(c for c in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(c))
        return re.sub(r"[\W_]+", "_", plain.casefold()).strip("_")

    def _problem(self, column: Column) -> str | None:
        heading, role, unit = column
        if role in LIMITS and unit not in ("", "c", "f", "k"):
            return "its unit is not one of temperature"
        if role in KEYS:
            return None
        if (letters(heading) or heading) not in self._choices:
            if UNKNOWN_CHARACTER in heading:
                return "the file is not UTF-8, and no `encoding:` names its code page"
            if _SECRET.search(letters(heading)):
                return "it may hold secrets, and would be published as a label"
            # As a label it would leave the limit unset, and nobody would know.
            if re.search(r"warn|crit|limit|max.*temp|temp.*max", role) or get_close_matches(
                role, LIMITS[:2], cutoff=0.8
            ):
                return "it looks like a limit, but those are named warning, critical and low"
        return label_problem(role) if role else None
