"""What each column of an inventory is."""

import logging
import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

from agent.config import inventory_words as words
from agent.config.headings import heading_of, letters
from agent.config.inventory_address import IPV4
from agent.config.labels import MOST_LABELS, RESERVED, label_problem
from agent.config.problems import Problems
from model.errors import InputError, suggest
from model.files.entry import Entry
from model.files.text import UNKNOWN_CHARACTER

log = logging.getLogger(__name__)

LIMITS = ("warning", "critical", "low")
LOGIN = ("username", "password")
_NAMED = ("name", "address", "source", "board", *LIMITS, *LOGIN)
# No label can have these names, so a column `port` that counts a switch's sockets can stay a label.
PORT, HTTP_PORT = "the port", "the web port"
KEYS = (*_NAMED, PORT, HTTP_PORT)
_SPELLINGS = {key: key for key in _NAMED} | dict.fromkeys(("ip", "ipaddress", "ipaddr", "ipv4"), "address")
_ALIASES = {role: text.split() for role, text in words.ALIASES.items()}


class Column(NamedTuple):
    heading: str
    role: str
    """One of KEYS, a label's name, or empty where it is not read."""
    unit: str


class Columns:
    """Gives each heading its role. `choices` is the `columns:` section, which overrules the usual words."""

    def __init__(self, choices: Entry) -> None:
        self._choices = {letters(heading) or heading: entry for heading, entry in choices.mapping().items()}

    def header_rank(self, row: list[str]) -> int:
        """2 if it names the address or source column, 1 if it does so in another tool's words, else 0."""
        if any(self._role(cell) in ("address", "source") for cell in row):
            return 2
        return int(self._alias("address", row) is not None)

    def require_chosen(self, headings: list[str], place: str, problems: Problems) -> None:
        found = {letters(heading) or heading for heading in headings}
        for key, entry in self._choices.items():
            if key not in found:
                problems.add(
                    entry.error(f"{place} has no such column. {suggest(key, filter(None, headings))}")
                )

    def read(
        self, header: list[str], rows: Sequence[list[str]], place: str, problems: Problems
    ) -> list[Column]:
        """A column with a problem is not read, so that the rows can still be checked."""
        roles = self._roles(header, rows)
        if rival := self._rival_address(header, roles, rows):
            problems.add(
                InputError(
                    f"{place}: {header[roles.index('address')]!r} and {rival!r} might each be the address. "
                    f'Say which beside `inventory:`, like columns: {{"{rival}": address}}.'
                )
            )
        free = [
            index
            for index, role in enumerate(roles)
            if role and role not in KEYS and not self._chosen(header[index])
        ]
        left_out = _unfit_for_labels(header, roles, free)
        columns: dict[str, Column] = {}
        for index, heading in enumerate(header):
            column = Column(heading, "" if index in left_out else roles[index], heading_of(heading).unit)
            problem = self._problem(column)
            if not problem and (first := columns.get(column.role)):
                problem = f"it and {first.heading!r} both give {column.role}"
            if problem:
                problems.add(
                    InputError(
                        f"{place}: column {heading!r}: {problem}. Rename it, or say what it is beside "
                        f'`inventory:` with columns: {{"{heading}": NAME}}. A NAME of null leaves it out.'
                    )
                )
                column = column._replace(role="")
            columns[column.role or f"#{index}"] = column
        if left_out:
            log.warning(
                "%s: not read, as readings, secrets or unfit for a label: %s. `columns:` says what a column "
                "is, and its null silences this.",
                place,
                ", ".join(repr(header[index]) for index in sorted(left_out)),
            )
        return list(columns.values())

    def _chosen(self, heading: str) -> Entry | None:
        return self._choices.get(letters(heading) or heading)

    def _role(self, heading: str) -> str:
        if chosen := self._chosen(heading):
            return chosen.text("")
        if key := _SPELLINGS.get(heading_of(heading).stem) or words.LABELS.get(letters(heading)):
            return key
        label = re.sub(r"[\W_]+", "_", words.unaccented(heading).casefold()).strip("_")
        return f"listed_{label}" if label in RESERVED else label or heading * (UNKNOWN_CHARACTER in heading)

    def _alias(self, role: str, header: list[str]) -> int | None:
        spelt = [
            words.spelling(chosen.text("") if (chosen := self._chosen(cell)) else cell) for cell in header
        ]
        found = (spelt.index(alias) for alias in _ALIASES[role] if alias in spelt)
        return next((at for at in found if role.endswith("port") or not self._chosen(header[at])), None)

    def _roles(self, header: list[str], rows: Sequence[list[str]]) -> list[str]:
        roles = [self._role(heading) for heading in header]
        foreign = not {"address", "source"} & set(roles)
        if foreign and (at := self._alias("address", header)) is not None:
            roles[at] = "address"
        # Beside a plain `IP`, a `Miner name` has always been a label, and its devices must keep their names.
        at = self._alias("name", header)
        if at is not None and "name" not in roles and (foreign or not roles[at].isascii()):
            roles[at] = "name"
        for alias, role in (("port", PORT), ("http_port", HTTP_PORT)):
            at = self._alias(alias, header)
            if at is not None and "address" in roles:
                cells = {row[at] for row in rows if at < len(row)} - {"", header[at]}
                if re.search("api|http|web", roles[at]) or _are_network_ports(cells):
                    roles[at] = role
        return roles

    def _rival_address(self, header: list[str], roles: list[str], rows: Sequence[list[str]]) -> str | None:
        """A column of IP addresses, where one such as `Hostname` was taken for want of a known heading."""
        if self.header_rank(header) != 1:
            return None
        numeric = {at for row in rows for at, cell in enumerate(row[: len(header)]) if IPV4.fullmatch(cell)}
        return header[min(numeric)] if numeric and roles.index("address") not in numeric else None

    def _problem(self, column: Column) -> str | None:
        heading, role, unit = column
        if role in LIMITS and unit not in ("", "c", "f", "k"):
            return "its unit is not one of temperature"
        if role in KEYS or not role:
            return None
        if not self._chosen(heading):
            if UNKNOWN_CHARACTER in heading:
                return "the file is not UTF-8, and no `encoding:` names its code page"
            # As a label it would leave the limit unset, and nobody would know.
            if _is_like_limit(role) or _is_peak(role):
                return "it looks like a limit, but those are named warning, critical and low"
        return label_problem(role)


def _are_network_ports(cells: set[str]) -> bool:
    """Rather than the sockets of a switch or a power strip, which count from 1."""
    # A spreadsheet may have written 4028.0 or 4,028.
    numbers = {re.sub(r"[.,]00?$|[\s,.'](?=\d{3})", "", cell) for cell in cells}
    return numbers <= {"80", "443"} or any(re.fullmatch(r"(?!0)\d{4,}", number) for number in numbers)


def _is_like_limit(role: str) -> bool:
    return bool(
        re.search(r"warn|crit|limit|警|阈值|上限|предупр|крит", role)
        or get_close_matches(role, LIMITS[:2], cutoff=0.8)
    )


def _is_peak(role: str) -> bool:
    """A tool's hottest reading, or a person's limit."""
    return bool(re.search(r"max.*temp|temp.*max|最高温度", role))


def _unfit_for_labels(header: list[str], roles: list[str], free: list[int]) -> set[int]:
    """Among the `free` columns, of which neither their heading nor the user has said what they are."""
    exported = any(
        letters(heading) in ("minerip", "pickaxe") or (words.is_reading(heading) and not _is_peak(role))
        for heading, role in zip(header, roles, strict=True)
    )
    has_secret = any(map(words.is_secret, header))

    def is_unfit(heading: str, role: str) -> bool:
        if UNKNOWN_CHARACTER in heading:
            return False
        if words.is_secret(heading) or (words.is_user(heading) and (exported or has_secret)):
            return True
        if _is_like_limit(role):
            return bool(re.search("power|watt|^warnings$", role)) and exported
        if _is_peak(role):
            return exported
        return (
            words.is_reading(heading) or (exported and words.may_change(heading)) or bool(label_problem(role))
        )

    unfit = {index for index in free if is_unfit(header[index], roles[index])}
    return unfit | set([index for index in free if index not in unfit][MOST_LABELS:] if exported else ())
