"""Numbers that may carry a unit. A plain number is SI, and a temperature is in °C."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
_GROUPED = re.compile(r"(?<=\d)[_ '’](?=\d{3}(?!\d))")  # noqa: RUF001
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "º": "°", "˚": "°"})
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def _spelling(unit: str) -> str:
    """One spelling for `W/(m·K)`, `W/m/K` and `W/mK`. Case is kept: mW is not MW."""
    unit = unicodedata.normalize("NFKC", unit).replace("\u03bc", "u").replace("deg", "°")
    above, slash, below = re.sub(r"[\s()^*·⋅.-]", "", unit).partition("/")
    return above + slash + below.replace("/", "")


@dataclass(frozen=True)
class Quantity:
    name: str
    factors: Mapping[str, float]
    """What one of each unit is worth. The first is the unit of a plain number."""
    offsets: Mapping[str, float] = field(default_factory=dict)

    @property
    def plain_unit(self) -> str:
        return next(iter(self.factors))

    def parse(self, text: str) -> float:
        """The value in the plain unit. Raises ValueError with a remedy."""
        typed = _GROUPED.sub("", " ".join(text.translate(_FULL_WIDTH).translate(_LOOKALIKES).split()))
        found = _NUMBER.fullmatch(typed)
        if not found:
            raise ValueError(f"{text!r} is not a number. {self._advice()}")
        if re.match(r",\d", found[2]):
            raise ValueError(f"{text!r} has a comma. Write decimals with a point, and thousands unmarked.")
        unit = self._unit(found[2]) if found[2] else self.plain_unit
        value = float(found[1]) * self.factors[unit] + self.offsets.get(unit, 0.0)
        if not math.isfinite(value):
            raise ValueError(f"{text!r} is too large. Check the exponent.")
        return value

    def _unit(self, typed: str) -> str:
        wanted = _spelling(typed)
        for unit in self.factors:
            known = _spelling(unit)
            if wanted == known or (wanted.lower() == known.lower() and wanted[:2] != "MW"):
                return unit
        raise ValueError(f"{typed!r} is not a unit of {self.name}. {self._advice()}")

    def _advice(self) -> str:
        units = ", ".join(unit for unit in self.factors if unit)
        return f"Write a number, plain or followed by one of: {units}." if units else "Write a plain number."


_FAHRENHEIT_ZERO = -160 / 9

PLAIN = Quantity("a plain number", {"": 1})
RATIO = Quantity("a ratio", {"": 1, "%": 0.01})
LENGTH = Quantity("length", {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 2.54e-5})
POWER = Quantity("power", {"W": 1, "mW": 1e-3, "uW": 1e-6, "kW": 1e3})
TEMPERATURE = Quantity(
    "temperature",
    {"°C": 1, "C": 1, "°": 1, "K": 1, "°F": 5 / 9, "F": 5 / 9},
    {"K": -273.15, "°F": _FAHRENHEIT_ZERO, "F": _FAHRENHEIT_ZERO},
)
DIFFERENCE = Quantity("temperature difference", {"K": 1, "°C": 1, "C": 1, "°F": 5 / 9, "F": 5 / 9})
DURATION = Quantity(
    "time",
    {"s": 1, "ms": 1e-3, "min": 60, "h": 3600, "d": 86400, "sec": 1, "seconds": 1, "m": 60, "minutes": 60},
)
CONDUCTIVITY = Quantity("conductivity", {"W/(m K)": 1, "W/(cm K)": 100})
FILM_COEFFICIENT = Quantity("heat transfer coefficient", {"W/(m2 K)": 1, "kW/(m2 K)": 1e3, "W/(cm2 K)": 1e4})
RESISTANCE = Quantity("thermal resistance", {"K/W": 1, "°C/W": 1, "C/W": 1})
AREA_RESISTANCE = Quantity(
    "contact resistance",
    {"m2 K/W": 1, "cm2 K/W": 1e-4, "mm2 K/W": 1e-6, "K m2/W": 1, "K cm2/W": 1e-4, "K mm2/W": 1e-6},
)
VOLUME_CAPACITY = Quantity(
    "heat capacity per volume", {"J/(m3 K)": 1, "kJ/(m3 K)": 1e3, "MJ/(m3 K)": 1e6, "J/(cm3 K)": 1e6}
)
CAPACITY = Quantity("heat capacity", {"J/K": 1, "kJ/K": 1e3})
VOLUME_FLOW = Quantity(
    "flow",
    {"m3/s": 1, "m3/min": 1 / 60, "m3/h": 1 / 3600, "L/s": 1e-3, "L/min": 1e-3 / 60, "cfm": 4.719474e-4},
)
FAN_SPEED = Quantity("fan speed", {"rpm": 1})
