"""Exports with one value a row, as from Home Assistant and InfluxDB, set out as a table."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import chain

import numpy as np

from agent.config.headings import heading_of, letters, place_of, unit_of
from agent.logs.columns import Columns
from agent.logs.devices import listed, matching, names_device
from agent.logs.numbers import decimal_mark, numbers, unit_in
from agent.logs.plain import Plain, table_text
from agent.logs.quantities import POWERS, is_other_quantity, with_typed_unit
from agent.logs.staggered import ABSENT, latest, longest_hold
from agent.logs.table import Header, Table
from agent.logs.times import Times, read_times
from agent.sources.values import printable
from model.errors import InputError

# Stems of the columns, the best first.
_VALUE = ("value", "state")
_TIME = ("time", "timestamp", "lastchanged", "lastupdated", "lastupdatedts", "datetime", "date")
_KEY = (
    "entityid",
    "entity",
    "field",
    "series",
    "metric",
    "sensor",
    "variable",
    "topic",
    "measurement",
    "name",
)
_UNIT = ("unit", "units", "unitofmeasurement")
_NO_TAGS = ("", "result", "table", "start", "stop", "pstate", *_VALUE, *_TIME, *_UNIT)
_FILL_SECONDS, _MOST_FILLED = 60.0, 1440
# Without a unit, figures past these are more likely °F or kW.
_HOTTEST_USUAL, _HOTTEST_AIR, _FEWEST_WATTS = 110, 55, 10

_Tags = tuple[tuple[str, str], ...]


@dataclass
class _Series:
    name: str
    tags: _Tags
    times: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)

    @property
    def aliases(self) -> list[str]:
        """With the measurement or the domain in front, and without the domain."""
        families = [value for tag, value in self.tags if letters(tag) in ("measurement", "domain")]
        return [self.name, *(f"{each}.{self.name}" for each in families), self.name.removeprefix("sensor.")]

    @property
    def heading(self) -> str:
        units = set(self.units) - {""}
        return f"{self.name} [{units.pop()}]" if len(units) == 1 else self.name

    @property
    def cells(self) -> list[str]:
        """With their units, if that changed on the way."""
        if len(set(self.units) - {""}) < 2:
            return self.values
        return [f"{value} {unit}" for value, unit in zip(self.values, self.units, strict=True)]


def _place(stems: Sequence[str], header: Header) -> int | None:
    own = [heading_of(name).stem for name in header]
    return next((own.index(stem) for stem in stems if stem in own), None)


def _is_header(header: Header) -> bool:
    return all(_place(stems, header) is not None for stems in (_VALUE, _TIME, _KEY))


def from_series(log: Plain, wanted: Columns) -> Plain | None:
    """None unless the log has one value a row."""
    head = log.head
    if not re.search("(?i)value|state", head):
        return None
    if not _is_header(header := Table(head.split("\n"), _is_header).header):
        return None
    typed = {name: column for name, column in wanted.mapping.items() if column and name != "time"}
    value_column = header[_place(_VALUE, header) or 0]
    others = tuple(name for name in header if name != value_column)
    if wanted.is_header(others) or (
        wanted.is_header(header) and any(place_of(column, others) is not None for column in typed.values())
    ):
        return None
    series = _gathered(Table(log.lines, _is_header), log.where, value_column)
    mapped = {name: _meant(name, column, series, value_column) for name, column in typed.items()}
    compared = {name: _meant(name, column, series, value_column) for name, column in log.compared.items()}
    found = _unasked(series, wanted, mapped)
    used = dict([*found.values(), *mapped.values(), *compared.values()])
    notes = ["each value holds until the next of its series"]
    for name, (heading, each) in chain(found.items(), mapped.items(), compared.items()):
        notes += _assumed_unit(name, heading, each, "--compare" if name in compared else "--map")
    if unread := {each.name for each in series} - {each.name for each in used.values()}:
        notes.append(f"not read without --map: {listed(list(unread))}")
    time = with_typed_unit(header[_place(_TIME, header) or 0], wanted.mapping.get("time", ""))
    rows = _rows(list(used.values()), heading_of(time).unit, on_change=_place(_KEY[:2], header) is not None)
    return replace(
        log,
        lines=table_text(chain([[time, *used]], rows), "\t").split("\n"),
        mapping=wanted.mapping | {name: heading for name, (heading, _) in mapped.items()} | {"time": time},
        where={},
        compared={name: heading for name, (heading, _) in compared.items()},
        found={name: heading for name, (heading, _) in found.items()},
        notes=notes,
    )


def _gathered(table: Table, where: Mapping[str, str], value_column: str) -> list[_Series]:
    series: dict[tuple[str, _Tags, tuple[str, ...]], _Series] = {}
    layout = None
    for header, _, row in table.rows():
        if layout is None or layout.header is not header:
            layout = _Layout(header, where)
        if layout.whole and not row[0].startswith("#") and (name := layout.name(row)):
            key = (name, layout.tags(row), tuple(_cell(row, place) for place in layout.where))
            each = series.get(key) or series.setdefault(key, _Series(*key[:2]))
            each.times.append(_cell(row, layout.time))
            each.values.append(_cell(row, layout.value))
            each.units.append(layout.unit(row))
    for number, (column, value) in enumerate(where.items()):
        cells = [key[2][number] for key in series]
        if not any(cells):
            raise InputError(f"--where: there is no column {column!r}. Choose from: {listed(table.header)}")
        series = {key: series[key] for key, kept in zip(series, matching(cells, value), strict=True) if kept}
        if not series:
            raise InputError(f"--where: no row has {column}={value!r}. Choose from: {listed(cells)}")
    if not series:
        raise InputError(f"no row has a {value_column!r}. Export a time in which there are readings.")
    return list(series.values())


def _cell(row: Sequence[str], place: int | None) -> str:
    return "" if place is None else row[place].strip()


class _Layout:
    """Where the parts of a row stand under one header."""

    def __init__(self, header: Header, where: Mapping[str, str]) -> None:
        self.header, self.whole = header, _is_header(header)
        self.value, self.time, self._key, self._unit, self._field, self._measurement = (
            _place(stems, header) for stems in (_VALUE, _TIME, _KEY, _UNIT, ["field"], ["measurement"])
        )
        self.where = [place_of(column, header) for column in where]
        # InfluxDB's further columns are all tags. Home Assistant's are attributes, which change.
        self._tags = [
            place
            for place, name in enumerate(header)
            if place not in (self._key, self._field)
            and heading_of(name).stem not in _NO_TAGS
            and (self._field is not None or letters(name) in ("tags", *_KEY) or names_device(name))
        ]

    def name(self, row: Sequence[str]) -> str:
        name, part = _cell(row, self._key), _cell(row, self._field)
        return name if part in ("", name, "value") else f"{name}.{part}"

    def tags(self, row: Sequence[str]) -> _Tags:
        return tuple((self.header[place], row[place].strip()) for place in self._tags)

    def unit(self, row: Sequence[str]) -> str:
        """Home Assistant names an InfluxDB measurement after its unit."""
        measurement = _cell(row, self._measurement)
        is_unit = unit_of(measurement) or measurement in ("kWh", "Wh", "V", "A")
        return _cell(row, self._unit) or (measurement if is_unit else "")


def _meant(name: str, typed: str, series: Sequence[_Series], value_column: str) -> tuple[str, _Series]:
    """The heading, with its unit, and the series that the user's word stands for."""
    bare = re.sub(r"\s*\[.*\]$", "", typed)
    named = [each for each in series if bare in each.aliases]
    named = named or [each for each in series if place_of(typed, each.aliases) is not None]
    if not named and len(series) == 1 and place_of(typed, [value_column]) == 0:
        named = list(series)
    if not named:
        raise InputError(f"for {name}, there is no series {typed!r}. {_candidates(name, series)}")
    each = _only(named)
    stated, unit = heading_of(each.heading).unit, heading_of(typed).unit if bare != typed else ""
    if stated and unit and stated != unit:
        raise InputError(f"{printable(each.heading)!r} has another unit than {typed!r}. Leave the unit out.")
    return with_typed_unit(each.heading, typed), each


def _candidates(name: str, series: Sequence[_Series]) -> str:
    fitting = [each.name for each in series if not is_other_quantity(name, each.heading)]
    if not fitting:
        return f"Export one that holds it. These do not: {listed([each.name for each in series])}"
    return f"Name its entity or field with --map {name}=SERIES. Choose from: {listed(fitting)}"


def _only(named: Sequence[_Series]) -> _Series:
    """Raises InputError where several devices have a series of one name."""
    values = defaultdict(set)
    for tag, value in chain.from_iterable(each.tags for each in named):
        values[tag].add(value)
    for tag, own in values.items():
        if len(own) > 1:
            example = shlex.quote(printable(f"{tag}={min(own - {''})}"))
            raise InputError(
                f"{printable(named[0].name)!r} comes from several devices. Choose one, as in "
                f"--where {example}. The values are: {listed(list(own))}"
            )
    if len(named) > 1:
        raise InputError(
            f"several series fit. Choose one with --map or --where: {listed([e.name for e in named])}"
        )
    return named[0]


def _unasked(
    series: Sequence[_Series], wanted: Columns, mapped: Mapping[str, tuple[str, _Series]]
) -> dict[str, tuple[str, _Series]]:
    """Series with the usual names, on the device that the power is of."""
    free = wanted.of_names([each.heading for each in series])
    if "power" in mapped:
        power = mapped["power"][1]
    elif "power" in free:
        power = _only([each for each in series if each.heading == free["power"]])
    else:
        raise InputError(
            f"it has one value a row, and no series is known as the power. {_candidates('power', series)}"
        )
    taken = {each.heading for _, each in mapped.values()}
    own = {each.heading: each for each in series if each.tags == power.tags and each.heading not in taken}
    return {name: (heading, own[heading]) for name, heading in wanted.of_names(list(own)).items()}


def _assumed_unit(name: str, heading: str, series: _Series, flag: str) -> list[str]:
    """A note, or InputError where the figures speak against the usual unit."""
    if name in ("fan", "memory_load") or name.startswith(" ") or is_other_quantity(name, heading):
        return []
    if heading_of(heading).unit or unit_in(series.cells):
        return []
    values = numbers(series.values, "", {}, decimal_mark([series.values]))
    values = values[np.isfinite(values)]
    if not len(values):
        raise InputError(f"{printable(series.name)!r} holds no number. Choose another series for {name}.")
    usual, other = ("W", "kW") if name in POWERS else ("°C", "°F")
    if name in POWERS:
        doubtful = 0 < values.max() < _FEWEST_WATTS
    else:
        doubtful = np.median(values) > (_HOTTEST_AIR if name == "ambient" else _HOTTEST_USUAL)
    option = f"{flag} {shlex.quote(printable(f'{name}={series.name} [{other}]'))}"
    if doubtful:
        raise InputError(
            f"{printable(series.name)!r} has no unit, and its figures look like {other}. "
            f"Say which it is: {option}, or the same with [{usual}]."
        )
    return [f"{printable(series.name)!r} is taken to be in {usual}. If not, say so, as in {option}"]


def _rows(series: Sequence[_Series], unit: str, *, on_change: bool) -> Iterator[list[str]]:
    """A row for each moment at which any series has a value. `on_change` is for those that omit repeats."""
    cells = [cell for each in series for cell in each.times]
    times = read_times(cells, unit, decimal_mark([cells]))
    moments, firsts = np.unique(times.seconds, return_index=True)
    firsts, moments = firsts[np.isfinite(moments)], moments[np.isfinite(moments)]
    if not len(moments):
        raise InputError(f"{printable(cells[0])!r} is no time. Write dates as YYYY-MM-DD HH:MM:SS.")
    columns, start = [], 0
    for each in series:
        seconds, values = times.seconds[start : start + len(each.times)], each.cells
        start += len(values)
        given = np.array([on_change or value.lower() not in ABSENT for value in each.values])
        rows = latest(seconds, given, moments)
        if not on_change and given.any():
            rows[moments > np.nanmax(seconds[given]) + longest_hold(seconds[given])] = -1
        columns.append([(values[row] if row >= 0 else "") or "unknown" for row in rows.tolist()])
    steps = np.diff(moments, append=moments[-1])
    longest, period = longest_hold(moments), max(_FILL_SECONDS, float(np.median(steps)))
    for first, step, *values in zip(firsts.tolist(), steps.tolist(), *columns, strict=True):
        yield [cells[first], *values]
        if on_change and step > longest:
            yield from ([stamp, *values] for stamp in _stamps_within(times, first, step, period))


def _stamps_within(times: Times, row: int, step: float, period: float) -> Iterator[str]:
    """Moments in a long wait for the next value, which would else count as a gap in the log."""
    with suppress(ValueError):
        start, period = datetime.fromisoformat(times.stamps[row]), max(period, step // _MOST_FILLED)
        for seconds in np.arange(period, step, period).tolist():
            yield (start + timedelta(seconds=seconds)).isoformat()
