"""Checks on what a device says, which may be anything."""

import math

# Outside these lie the usual sentinels (-273, -128, 255, 511), and nothing that still works.
COLDEST, HOTTEST = -55.0, 200.0
_FASTEST_FAN = 30_000.0
_MOST_WATTS = 100_000.0
_NUMBER_OR_TEXT = str, int, float


def number(value: object, low: float = 0.0, high: float = 1e12) -> float | None:
    """A number or its text, if it lies in the range."""
    if not isinstance(value, _NUMBER_OR_TEXT) or value is True or value is False:
        return None
    try:
        result = float(value)
    except (ValueError, OverflowError):
        return None
    return result if low <= result <= high and math.isfinite(result) else None


def celsius(value: object) -> float | None:
    return number(value, COLDEST, HOTTEST)


def rpm(value: object) -> float | None:
    return number(value, 0, _FASTEST_FAN)


def watts(value: object) -> float | None:
    return number(value, 0, _MOST_WATTS)


def printable(value: object, longest: int = 80) -> str:
    """A device's text, fit for a log or a terminal."""
    text = value[:longest] if isinstance(value, str) else ""
    if text.isprintable():
        return text.strip()
    return "".join(letter if letter.isprintable() else "?" for letter in text).strip()
