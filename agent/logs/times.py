"""Cells as moments: dates in any usual spelling, times of day, plain seconds or Unix time."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from agent.logs.numbers import SECONDS, numbers, unit_in
from model.arrays import Floats, Indices
from model.errors import InputError
from model.estimation.recording import steps_between

_DAY = 86400
_TAIL = r"(?:[.,:](\d{1,9}))? ?(?:([AP])\.? ?M\b\.?)? ?(Z|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?|UTC|GMT)?(?![\d:])"
_CLOCK = re.compile(r"(?<![\d:])(\d{1,4}):(\d\d?)(?::(\d\d?))?" + _TAIL, re.IGNORECASE | re.ASCII)
_COLONLESS = re.compile(
    r"(?:(?<=\d[T_ ])|(?<=^\d{8}-)|(?<=^\d{8}))(\d\d)[-.]?(\d\d)[-.]?(\d\d)" + _TAIL, re.ASCII
)
_MONTHS = (
    *("jan|ene|gen", "feb|fev", "mar|mrz", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic"),
)
_SHEET_DAYS = (32874, 73051)
"""1990 to 2100 as a spreadsheet counts days."""
_SHEET_EPOCH = 25569
_EARLIEST_UNIX = 1e9
_RARE_STEP = 100
_STAMPS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Times:
    seconds: Floats
    """NaN where a cell is no time."""
    stamps: list[str]
    note: str = ""


def read_times(cells: Sequence[str], unit: str, mark: str | None) -> Times:
    sample = cells[:: len(cells) // 50 + 1]
    if 2 * sum(_clock(cell) is not None for cell in sample) >= max(sum(bool(c.strip()) for c in sample), 1):
        return _dated(cells)
    return _counted(cells, unit, mark)


def _counted(cells: Sequence[str], unit: str, mark: str | None) -> Times:
    """Times that are plain numbers: elapsed time, Unix time or a spreadsheet's days."""
    plain = numbers(cells, unit, SECONDS, mark)
    plain[~(np.abs(plain) < 1e20)] = np.nan
    known = plain[np.isfinite(plain)]
    unit = unit if unit in SECONDS else unit_in(cells)
    middle = float(np.median(known)) if len(known) else 0.0
    step = float(np.median(np.abs(np.diff(known)))) if len(known) > 1 else 1.0
    if not unit and _SHEET_DAYS[0] < middle < _SHEET_DAYS[1] and 0 < step < 0.045:
        seconds = np.round((plain - _SHEET_EPOCH) * _DAY, 2)
        return Times(seconds, _iso(seconds), "times are read as a spreadsheet's days")
    per_second = next((10.0**digits for digits in (9, 6, 3) if middle > 1e8 * 10.0**digits), 1.0)
    own_unit = plain / SECONDS.get(unit, (1, 0))[0]
    # Unix time shows its unit by its size, but a count from 0 does not.
    doubtful = not unit and step >= _RARE_STEP and known.min() < _EARLIEST_UNIX * per_second
    return Times(
        plain / per_second,
        [f"{value:.15g}" if value < 1e15 else f"{value:.0f}" for value in own_unit.tolist()],
        f"rows are taken to be {step / per_second:g} s apart. If not, give the unit, as in 'time [ms]'"
        if doubtful
        else "",
    )


def _clock(cell: str) -> re.Match[str] | None:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    return _CLOCK.search(cell, 0, 80) or _COLONLESS.search(cell.strip(), 0, 80)


def _split_stamp(cell: str) -> tuple[float, int, str, str]:
    """The seconds on the clock, the period after which they wrap, the zone, and the text of the date."""
    if not (found := _clock(cell)):
        return np.nan, _DAY, "", ""
    hour, minute, second, fraction, half, zone = found.groups("")
    period = _DAY
    if fraction and not second:
        # A spreadsheet saves 19:09:23.6 as 09:23.6.
        hour, minute, second, period = "0", hour, minute, 3600
    hours = int(hour) % 12 + 12 * (half in "Pp") if half else int(hour)
    minutes, seconds = int(minute), float(f"{second or 0}.{fraction}")
    clock = hours * 3600 + minutes * 60 + seconds if minutes < 60 and seconds < 61 else np.nan
    return clock, period, zone, found.string[: found.start()] + " " + found.string[found.end() :]


def _split_stamps(cells: Sequence[str]) -> tuple[Floats, int, list[str], list[str]]:
    """With the shortest period. Zones and dates repeat, so each spelling is kept once."""
    clocks, shortest, zones, dates = np.empty(len(cells)), _DAY, [], []
    shared: dict[str, str] = {}
    for row, cell in enumerate(cells):
        clocks[row], period, zone, day = _split_stamp(cell)
        shortest = min(shortest, period)
        zones.append(shared.setdefault(zone, zone))
        dates.append(shared.setdefault(day, day))
    return clocks, shortest, zones, dates


def _dated(cells: Sequence[str]) -> Times:
    local, period, zones, dates = _split_stamps(cells)
    if not any(re.search(r"\d", day) for day in set(dates)):
        stamps = [stamp[11:] for stamp in _iso(local)] if np.nanmax(local, initial=0) < _DAY else None
        return Times(_past_midnight(local, period), stamps or [cell.strip() for cell in cells])
    offsets = {zone: _offset(zone) for zone in set(zones)}
    if period < _DAY:
        local = _past_midnight(local, period)
    shift = np.array([offsets[zone][0] for zone in zones])
    days, note = _days(dates, local - shift)
    local += days * _DAY
    stamps = [stamp + offsets[zone][1] for stamp, zone in zip(_iso(local), zones, strict=True)]
    return Times(local - shift, stamps, note)


def _past_midnight(clock: Floats, period: int) -> Floats:
    known = np.isfinite(clock)
    steps = np.diff(clock[known], prepend=clock[known][:1])
    onward = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    # A step of nearly a day the other way is a row out of order around midnight.
    turns = (onward * steps < -period / 2).astype(int) - (onward * steps > 0.98 * period)
    seconds = clock.copy()
    seconds[known] += onward * period * np.cumsum(turns)
    return seconds


def _offset(zone: str) -> tuple[int, str]:
    found = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    if not found:
        return 0, "Z" if zone else ""
    hours, minutes = int(found[2]), int(found[3] or 0)
    return int(found[1] + "60") * (60 * hours + minutes), f"{found[1]}{hours:02}:{minutes:02}"


def _days(dates: Sequence[str], clock: Floats) -> tuple[Floats, str]:
    """Days since 1970. Whether the day or the month comes first is settled by the log as a whole."""
    spelt = dict.fromkeys(dates)
    options = []
    for day_first in (True, False):
        days = {text: _day(text, day_first=day_first) for text in spelt}
        options.append(np.array([days[text] for text in dates]))
    if np.array_equal(options[0], options[1], equal_nan=True):
        return options[0], ""
    unread = [int(np.isnan(days).sum()) for days in options]
    if unread[0] != unread[1]:
        return options[int(np.argmin(unread))], ""
    known = np.isfinite(options[0] + options[1] + clock)
    moments = [np.sort((days * _DAY + clock)[known]) for days in options]
    steps = [steps_between(each) for each in moments]
    # Read the wrong way round, the next day lies a month ahead.
    gaps = [int((np.diff(each) > 20 * _DAY).sum()) for each in moments]
    example = dates[
        int(np.flatnonzero(np.abs(options[0] - options[1]) > 0).min(initial=len(dates) - 1))
    ].strip(" ,T")
    if gaps[0] != gaps[1] and not min(gaps):
        return options[int(np.argmin(gaps))], ""
    if np.allclose(np.sort(steps[0]), np.sort(steps[1]), atol=1e-3):
        month_first = "/" in example
        return options[month_first], f"{example} is read with the {'month' if month_first else 'day'} first"
    raise InputError(f"in {example!r} the day or the month may come first. Write dates as YYYY-MM-DD.")


def _day(text: str, *, day_first: bool) -> float:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    figures = re.findall(r"\d+", text)
    named = [month for month, names in enumerate(_MONTHS, 1) if re.search(f"(?<![a-z])({names})", plain)]
    if len(figures) == 1 and len(figures[0]) == 8:
        figures = [figures[0][:4], figures[0][4:6], figures[0][6:]]
    if named and len(figures) == 2:
        day, year = map(int, figures[::-1] if len(figures[0]) == 4 else figures)
        month = named[-1]
    elif len(figures) != 3:
        return np.nan
    elif len(figures[0]) == 4:
        year, month, day = map(int, figures)
    else:
        day, month, year = map(int, figures if day_first else (figures[1], figures[0], figures[2]))
    try:
        return (date(year + 2000 * (year < 100), month, day) - date(1970, 1, 1)).days
    except (ValueError, OverflowError):
        return np.nan


def _iso(seconds: Floats) -> list[str]:
    micro = np.round(np.nan_to_num(seconds).clip(-6e10, 2e11) * 1e6).astype(np.int64)
    unit = "us" if (micro % 1000).any() else "ms" if (micro % 1_000_000).any() else "s"
    moments = micro.astype("datetime64[us]").astype(f"datetime64[{unit}]")
    # As one array, the texts would take twice the memory of the list.
    pieces = np.array_split(moments, len(moments) // _STAMPS_AT_ONCE + 1)
    return [stamp for piece in pieces for stamp in np.datetime_as_string(piece).tolist()]


def time_order(seconds: Floats) -> Indices:
    """Oldest first. Where the clock began again, sorting would shuffle two recordings together."""
    rows = np.arange(len(seconds))
    steps = np.diff(seconds)
    if (steps < 0).sum() > (steps > 0).sum():
        rows = rows[::-1]
    back = int((np.diff(seconds[rows]) < 0).sum())
    order = np.argsort(seconds[rows], kind="stable")
    return rows if (np.diff(order) != 1).sum() > 4 * back else rows[order]
