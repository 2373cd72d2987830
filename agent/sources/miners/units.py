"""Checked figures from a miner's reply, in which any field may be anything."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from agent.core.readings import Kind, Reading
from agent.sources.values import number, printable
from model.arrays import Floats
from model.limits import Limits, Part

_SERIAL = re.compile("[0-9a-f]{12,}")
_TERAHASHES = {"KH": 1e-9, "MH": 1e-6, "GH": 1e-3, "TH": 1.0}
# Miners of other coins may name no unit, and their key says GH whatever they count.
_USUAL_UNITS = ((r"Antminer (D3|[EL]\d)", "MH"), (r"Antminer [BXZ]\d", "unknown"), ("", "GH"))


def antminer_rate_unit(model: str, named: object = None) -> float | None:
    """In TH/s. None for what is not counted in hashes, such as Equihash's solutions."""
    return _TERAHASHES.get((printable(named) or _usual_unit(model))[:2].upper())


@lru_cache(maxsize=512)
def _usual_unit(model: str) -> str:
    return next(unit for models, unit in _USUAL_UNITS if re.match(models, model))


def reading_if(
    name: str, kind: Kind, value: float | None, board: str | None = None, part: Part = "other"
) -> list[Reading]:
    """The reading, or none if its value is unknown."""
    return [] if value is None else [Reading(name, kind, value, board=board, part=part)]


def scaled(value: object, unit: float, most: float) -> float | None:
    result = number(value, 0, most / unit)
    return None if result is None else result * unit


def terahashes(value: object, unit: float) -> float | None:
    return scaled(value, unit, 1e5)


def megahertz(value: object, unit: float = 1) -> float | None:
    return scaled(value, unit, 5000)


def volts(value: object, unit: float = 1) -> float | None:
    return scaled(value, unit, 60)


def percent(value: object, unit: float = 1) -> float | None:
    return scaled(value, unit, 100)


def serial_number(value: object) -> str:
    """A MAC address or hexadecimal id in one spelling. A placeholder such as "N/A" or zeros is none."""
    digits = printable(value).lower().replace(":", "").replace("-", "")
    return digits if _SERIAL.fullmatch(digits) and digits.strip("0f") else ""


def chip_count(value: object) -> int | None:
    return int(number(value, 0, 1000) or 0) or None


def numbers(words: Sequence[str]) -> Floats:
    """NaN for a word that is no number."""
    try:
        return np.array(words, dtype=np.float64)
    except ValueError:
        return np.array([number(word, -1e6) for word in words], dtype=np.float64)


def per_chip(values: Iterable[float | None]) -> Floats | None:
    """Firmware fills with 0 what the chips cannot tell."""
    series = np.array([value or np.nan for value in values], dtype=float)
    return series if len(series) <= 1000 and np.isfinite(series).any() else None


def shutdown_at(value: object) -> Limits | None:
    critical = number(value, 50, 150)
    return None if critical is None else Limits(critical=critical)
