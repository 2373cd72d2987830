"""A column in the model's units, with NaN for whatever is no reading."""

from collections.abc import Sequence

import numpy as np

from agent.config.headings import heading_of
from agent.logs.numbers import CELSIUS, WATTS, Scales, numbers, unit_in
from agent.sources.values import COLDEST, HOTTEST
from model.arrays import Floats
from model.errors import InputError

_FAN: Scales = {"rpm": (1, 0), "%": (1, 0)}
_SHARE: Scales = {"%": (1, 0)}
_OTHER_KINDS = {*CELSIUS, *WATTS, *_FAN, "v", "mv", "mhz", "mb", "mib"}
_MOST_WATTS, _FASTEST_FAN = 60_000, 30_000
_COLD = 15.0


def _within(values: Floats, low: float, high: float) -> Floats:
    return np.where((values >= low) & (values <= high), values, np.nan)


def _unit(column: str, cells: Sequence[str], scales: Scales, kind: str, option: str = "--map") -> str:
    unit = unit_in(cells) or heading_of(column).unit
    if unit in _OTHER_KINDS and unit not in scales:
        raise InputError(f"by its unit it is not {kind}. Choose another with {option}.")
    return unit


def watts(column: str, cells: Sequence[str], mark: str | None) -> Floats:
    return _within(numbers(cells, _unit(column, cells, WATTS, "a power"), WATTS, mark), 0, _MOST_WATTS)


def celsius(
    column: str, cells: Sequence[str], mark: str | None, *, air: bool = False, option: str = "--map"
) -> Floats:
    unit = _unit(column, cells, CELSIUS, "a temperature", option)
    # No temperature in degrees reaches the thousands, so a lone comma marks decimals.
    mark = mark or ("," if any("," in cell for cell in cells) else ".")
    values = numbers(cells, unit, CELSIUS, mark)
    factor, offset = CELSIUS.get(unit, (1, 0))
    with np.errstate(over="ignore"):
        written = np.round((values - offset) / factor, 6)
    values = _within(np.where(np.isin(written, (255, 511)) & (unit != "f"), np.nan, values), COLDEST, HOTTEST)
    # Firmware writes 0 or -1 for a sensor that it lacks. They are real where the column is cold elsewhere.
    doubtful = np.isin(written, (0, -1))
    others = values[~doubtful & np.isfinite(values)]
    if not (others < (_COLD if air else 5)).any():
        values[written == -1] = np.nan
    if not (others < _COLD).any() and (len(others) or not air):
        values[written == 0] = np.nan
    return values


def fan(column: str, cells: Sequence[str], mark: str | None) -> tuple[Floats, bool]:
    """The figures, and whether they are per cent and not rpm."""
    unit = _unit(column, cells, _FAN, "a fan speed")
    values = _within(numbers(cells, unit, _FAN, mark or "."), 0, _FASTEST_FAN)
    in_percent = unit == "%" or (unit != "rpm" and 0 < np.fmax.reduce(values, initial=0) <= 100)
    return (_within(values, 0, 100) if in_percent else values), bool(in_percent)


def share(column: str, cells: Sequence[str], mark: str | None) -> Floats:
    """From 0 to 1."""
    unit = _unit(column, cells, _SHARE, "a load")
    values = _within(numbers(cells, unit, _SHARE, mark or "."), 0, 100)
    return values / 100 if unit == "%" or (values > 1).any() else values
