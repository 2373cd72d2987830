"""Whether a column holds the quantity that it is wanted for."""

import re

from agent.config.headings import heading_of, letters, unnumbered
from agent.logs.numbers import CELSIUS, WATTS

POWERS = ("power", "memory_power")
_UNITS = {**dict.fromkeys(POWERS, tuple(WATTS)), "fan": ("rpm", "%"), "memory_load": ("%",)}
_FOREIGN_UNITS = {*CELSIUS, *WATTS, "rpm", "v", "mv", "a", "wh", "kwh", "mhz", "mb", "mib", "gb", "fps"}
_FOREIGN_WORDS = {"load", "util", "utilization", "usage", "used", "energy", "voltage", "humidity", "clock"}
_HEAT_WORDS = {"temp", "temperature"}


def units_for(name: str) -> tuple[str, ...]:
    """`name` is an input or a point."""
    return _UNITS.get(name, tuple(CELSIUS))


def is_other_quantity(name: str, column: str) -> bool:
    """For a power or a temperature: by the column's unit, or without one by the words in its name."""
    unit = heading_of(unnumbered(column)).unit
    if name in ("fan", "memory_load") or name.startswith(" ") or unit in units_for(name):
        return False
    words = set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", column).lower()))
    if unit in _FOREIGN_UNITS or "%" in unit + column or "percent" in words:
        return True
    if name in POWERS:
        return bool(words & (_FOREIGN_WORDS | _HEAT_WORDS)) and not re.search("(?i)power|watt|pwr", column)
    return bool(words & _FOREIGN_WORDS) and "temp" not in column.lower() and letters(column) != letters(name)


def with_typed_unit(column: str, typed: str) -> str:
    """A unit in --map counts for a column that states none."""
    unit = heading_of(unnumbered(typed)).unit
    return f"{column} [{unit}]" if unit and not heading_of(column).unit else column
