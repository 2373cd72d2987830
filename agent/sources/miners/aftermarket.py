"""Checked figures from the replies of replacement firmware, in which any field may be anything."""

import re
from collections.abc import Iterable

import numpy as np

from agent.sources.miners.replies import Reply, listed
from agent.sources.values import celsius, number, printable
from model.arrays import Floats
from model.limits import Limits

Temperatures = dict[str, float | None]

# How far, in K, a neighbour may be from a sensor that truly reads 0 °C.
NEARBY, DOWNSTREAM = 10, 35


def dig(value: object, *keys: str) -> object:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def entry(found: list[Reply], index: int = 0) -> Reply:
    return found[index] if index < len(found) else {}


def numbered(records: object, key: str, below: int = 32) -> dict[int, Reply]:
    """A list of records, by the number that each has under `key`."""
    found = ((number(dig(record, key), 0, below - 1), record) for record in listed(records))
    return {int(index): record for index, record in found if index is not None and isinstance(record, dict)}


def scaled(value: object, unit: float, most: float) -> float | None:
    result = number(value, 0, most / unit)
    return None if result is None else result * unit


def terahashes(value: object, unit: float) -> float | None:
    return scaled(value, unit, 1e5)


def megahertz(value: object, unit: float = 1) -> float | None:
    return scaled(value, unit, 5000)


def volts(value: object, unit: float = 1) -> float | None:
    return scaled(value, unit, 60)


def chip_count(value: object) -> int | None:
    return int(number(value, 0, 1000) or 0) or None


def per_chip(values: Iterable[float | None]) -> Floats | None:
    """Firmware fills with 0 what the chips cannot tell."""
    series = np.array([value or np.nan for value in values], dtype=float)
    return series if len(series) <= 1000 and np.isfinite(series).any() else None


def coolest_and_hottest(values: Iterable[object]) -> Temperatures:
    """For sensors whose positions are unknown."""
    known = [value for value in map(celsius, values) if value is not None]
    if any(value > DOWNSTREAM for value in known):
        known = [value for value in known if value]
    if len(known) < 2:
        return {"_out1": known[0]} if known else {}
    return {"_in1": min(known), "_out1": max(known)}


def shutdown_at(value: object) -> Limits | None:
    critical = number(value, 50, 150)
    return None if critical is None else Limits(critical=critical)


def model_name(value: object) -> str:
    """As stock firmware spells it: "Bitmain AntMiner S19XP (Vnish 1.2)" is an "Antminer S19 XP"."""
    name = re.sub(r"(?i)^(bitmain )?antminer", "Antminer", printable(value).partition("(")[0].strip())
    return re.sub(r"(?<=\d)XP", " XP", name)


def is_s9(model: str) -> bool:
    return model.startswith("Antminer S9")
