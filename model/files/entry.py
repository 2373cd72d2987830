"""A value of a YAML file that knows where it stands, and is converted by the type that its reader expects."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from model.errors import InputError, suggest
from model.files.units import PLAIN, TEMPERATURE, Quantity

_Choice = TypeVar("_Choice", bound=str)
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True, slots=True)
class Entry:
    """Scalars stay text until asked for, so `no`, `1e-3` and `0000:01:00.0` mean what was typed.

    A key that is left out gives an entry that is not `given`. Reading it returns the default, or is an
    error where there is none.
    """

    value: str | list[Entry] | dict[str, Entry] | None
    file: Path
    line: int
    key: str

    @property
    def given(self) -> bool:
        return self.value is not None

    def error(self, message: str) -> InputError:
        return InputError(f"{self.file}:{self.line}: {self.key + ': ' if self.key else ''}{message}")

    def __getitem__(self, key: str) -> Entry:
        found = self.mapping().get(key)
        return found or Entry(None, self.file, self.line, f"{self.key}.{key}" if self.key else key)

    def holding(self, value: str | dict[str, Entry]) -> Entry:
        """Another value at the same place."""
        return Entry(value, self.file, self.line, self.key)

    def only(self, *known: str) -> Entry:
        """This mapping, once it is clear that it has no other keys than these."""
        for key, entry in self.mapping().items():
            if key not in known:
                raise entry.error(f"unknown key. {_why_unknown(key, entry, known)}")
        return self

    def mapping(self) -> Mapping[str, Entry]:
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            raise self.error(
                "expected `key: value` pairs. Check the indentation and the space after each colon."
            )
        return self.value

    def items(self, most: int = 100_000) -> list[Entry]:
        if self.value is None:
            return []
        if not isinstance(self.value, list):
            raise self.error("expected a list. Begin each item with `- `, or write [first, second].")
        if len(self.value) > most:
            raise self.error(f"{len(self.value)} items are more than the limit of {most}. Use fewer.")
        return self.value

    def one_or_more(self, most: int = 100_000) -> list[Entry]:
        """A list's items, or a lone value as a list of one."""
        return [self] if isinstance(self.value, str) else self.items(most)

    def text(self, default: str | None = None) -> str:
        if self.value is None:
            if default is None:
                raise self.error("a value is required here. Add one, in quotes if it begins with #.")
            return default
        if not isinstance(self.value, str):
            raise self.error("expected a single value, not a list or a mapping. Put text in quotes.")
        return self.value

    def temperature(self, default: float | None = None, *, most: float = 2000) -> float:
        return self.number(TEMPERATURE, default, least=-273.15, most=most)

    def number(
        self,
        quantity: Quantity = PLAIN,
        default: float | None = None,
        *,
        above: float = -math.inf,
        least: float = -math.inf,
        most: float = math.inf,
    ) -> float:
        if self.value is None and default is not None:
            return default
        typed = self.text()
        try:
            value = quantity.parse(typed)
        except ValueError as problem:
            raise self.error(str(problem)) from None
        for broken, rule, bound in (
            (value <= above, "above", above),
            (value < least, "at least", least),
            (value > most, "at most", most),
        ):
            if broken:
                limit = f"{bound:g} {quantity.plain_unit}".strip()
                raise self.error(f"must be {rule} {limit}, not {typed}. Check the number and its unit.")
        return value

    def integer(self, default: int | None = None, *, least: float = 0, most: float = math.inf) -> int:
        value = self.number(PLAIN, default, least=least, most=most)
        if value != int(value):
            raise self.error(f"must be a whole number, not {self.text()}.")
        return int(value)

    def pair(
        self, quantity: Quantity, *, above: float = -math.inf, most: float = math.inf
    ) -> tuple[float, float]:
        if not isinstance(self.value, list) or len(self.value) != 2:
            raise self.error("expected two numbers as [first, second], with points for decimals.")
        first, second = (item.number(quantity, above=above, most=most) for item in self.value)
        return first, second

    def flag(self, default: bool) -> bool:
        typed = self.text(str(default))
        if typed.lower() not in _FLAGS:
            raise self.error(f"must be true or false, not {typed!r}.")
        return _FLAGS[typed.lower()]

    def choice(self, options: Iterable[_Choice], default: _Choice | None = None) -> _Choice:
        by_folded = {option.casefold(): option for option in options}
        typed = self.text(default)
        if typed.casefold() not in by_folded:
            raise self.error(f"{typed!r} is not known. {suggest(typed, by_folded.values())}")
        return by_folded[typed.casefold()]

    def path(self, default: str | None = None) -> Path:
        """A path, taken from the folder of the file that names it."""
        try:
            return self.file.absolute().parent / Path(self.text(default)).expanduser()
        except RuntimeError:
            raise self.error("that home folder is not known. Write the path in full.") from None

    def require_format(self, newest: int) -> int:
        """The file's format version. A file that names none is of the first."""
        version = self["format"].integer(1, least=1)
        if version > newest:
            raise self["format"].error(
                f"this rigtherm reads up to format {newest}, not {version}. Upgrade it."
            )
        return version


def _why_unknown(key: str, entry: Entry, known: Iterable[str]) -> str:
    if not entry.given and key[:1].isdigit():
        return "A comma splits a value inside { }. Write decimals with a point."
    if ":" in key:
        return "Put a space after the colon."
    return suggest(key, known)
