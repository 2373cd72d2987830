"""From a logger's file to a recording."""

from collections import Counter
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import MappingProxyType

import numpy as np

from agent.config.headings import heading_of
from agent.core.readings import TURNING_RPM, Reading, mean_fan_speed
from agent.logs import figures
from agent.logs.columns import CLOCK, FAN_SHARE, OTHER_FAN, PCB_OFFSET, POWER_ORIGIN, Columns
from agent.logs.devices import refuse_interleaved
from agent.logs.log import Log, has_offset
from agent.logs.monitors import from_monitor
from agent.logs.numbers import decimal_mark, unit_in
from agent.logs.plain import Plain
from agent.logs.quantities import POWERS, is_other_quantity, with_typed_unit
from agent.logs.series import from_series
from agent.logs.sheet import COMPARED, Sheet
from agent.logs.snapshots import CHIP, read_snapshots
from agent.logs.staggered import held, is_staggered, sampled
from agent.logs.table import log_lines
from agent.logs.times import Times, read_times, time_order
from agent.sources.values import printable
from model.arrays import Floats, Indices
from model.board import Board
from model.errors import InputError, about
from model.estimation.conditions import POWER_SIGMA, Conditions
from model.estimation.memory import NEVER
from model.estimation.recording import Recording, steps_between

_MOST_BYTES = 512 << 20
_NONE: Mapping[str, str] = MappingProxyType({})


def read_log(
    path: Path | str,
    board: Board,
    *,
    mapping: Mapping[str, str] = _NONE,
    where: Mapping[str, str] = _NONE,
    compared: Mapping[str, str] = _NONE,
) -> Log:
    """The keywords are --map, --where and --compare. Raises InputError."""
    lines = log_lines(Path(path), _MOST_BYTES)
    with about(path):
        if _is_json(lines):
            return _from_json(lines, board, mapping, where, "--compare" if compared else "--map")
        sheet, compared = _sheet(Plain(lines, mapping, where, compared), board)
        return _Reader(sheet, board, compared).log()


def read_units(
    path: Path, board: Board, mapping: Mapping[str, str], where: Mapping[str, str], column: str = ""
) -> dict[str, Log]:
    """A log for each value in `column`, or else in a column `unit`. Without one, the only key is ""."""
    lines = log_lines(path, _MOST_BYTES)
    logs, faults = {}, {}
    with about(path):
        if _is_json(lines):
            return {"": _from_json(lines, board, mapping, where, "--map")}
        for unit, sheet in _sheet(Plain(lines, mapping, where, _NONE), board, column)[0].by_unit().items():
            try:
                logs[unit] = _Reader(sheet, board, _NONE).log()
            except InputError as error:
                faults[unit] = error
        if not logs:
            raise next(iter(faults.values()))
    # One machine that was off line throughout does not cost the others their fit.
    notes = [f"unit {printable(unit)} is left out: {error}" for unit, error in faults.items()]
    unit, log = next(iter(logs.items()))
    return logs | {unit: replace(log, notes=[*log.notes, *notes])}


def _sheet(log: Plain, board: Board, unit: str = "") -> tuple[Sheet, Mapping[str, str]]:
    """The cells of a log in any form, and the columns to compare with."""
    wanted = Columns(board, log.mapping)
    log = from_monitor(log, wanted) or from_series(log, wanted) or log
    sheet = Sheet(log.lines, Columns(board, log.mapping, log.found), log.where, log.compared, unit)
    sheet.notes += log.notes
    return sheet, log.compared


def _from_json(
    lines: Sequence[str], board: Board, mapping: Mapping[str, str], where: Mapping[str, str], option: str
) -> Log:
    if mapping or where.keys() - {"board"}:
        raise InputError(f"readings in JSON have no columns. Use no {option}, and only --where board=ID.")
    return read_snapshots("\n".join(lines), board, where.get("board"))


def _is_json(lines: Sequence[str]) -> bool:
    return "".join(lines[:100]).lstrip().startswith("{")


def _mean_fan_speeds(fans: Mapping[str, Floats], seen_turning: Container[str]) -> Floats:
    """The daemon's mean for each row. A blank cell is a fan that was not read."""
    rows = zip(*(speeds.tolist() for speeds in fans.values()), strict=True)
    read = ([Reading(n, "fan", rpm) for n, rpm in zip(fans, row, strict=True) if rpm >= 0] for row in rows)
    return np.array([mean_fan_speed(each, seen_turning) for each in read], dtype=float)


class _Reader:
    """Turns a sheet's cells into a `Log`, and notes what it assumes."""

    def __init__(self, sheet: Sheet, board: Board, compared: Mapping[str, str]) -> None:
        self._sheet, self._board, self._compared = sheet, board, compared
        self._typed = sheet.mapping | {COMPARED + name: column for name, column in compared.items()}
        self._joined_by: Floats | None = None
        self._columns = dict(sheet.columns)
        self._notes = list(sheet.notes)
        self._mark = decimal_mark(sheet.cells(name) for name in sheet.columns if name != CLOCK)

    def log(self) -> Log:
        sheet, timed = self._sheet, "time" in self._sheet.columns
        times = self._times() if timed else self._row_numbers()
        if timed and self._is_staggered():
            self._joined_by = times.seconds
            self._notes.append("the columns have different times, so each value holds until its next")
        power, readings = self._figures("power", figures.watts), self._temperatures()
        to_score = partial(figures.celsius, option="--compare")
        compared = {name: self._figures(COMPARED + name, to_score) for name in self._compared}
        rows, skipped = self._usable(times.seconds, power, readings)
        if timed:
            rows = self._in_time_order(rows, times.seconds, [*readings.values(), *compared.values()])
            seconds, stamps = times.seconds[rows], [times.stamps[row] for row in rows.tolist()]
        else:
            seconds, stamps = times.seconds[: len(rows)], times.stamps[: len(rows)]
        steps = steps_between(seconds) if timed else np.full(len(rows), NEVER)
        offset = self._offset(rows)
        true = {
            name: each - offset * has_offset(name)
            for name, each in self._with_readings(readings, rows).items()
        }
        recording = Recording(steps, self._conditions(power, rows), true)
        columns = {name: column for name, column in self._columns.items() if not name.startswith(" ")}
        scored = {name: (sheet.headings[COMPARED + name], each[rows]) for name, each in compared.items()}
        return Log(recording, seconds, stamps, columns, skipped, self._notes, scored, offset)

    def _is_staggered(self) -> bool:
        sheet = self._sheet
        power = sampled(sheet.cells("power"))
        if power.all():
            return False
        others = (name for name in (*sheet.points, "ambient", "fan", "memory_load") if name in sheet.columns)
        return any(is_staggered(power, sampled(sheet.cells(name))) for name in others)

    def _offset(self, rows: Indices) -> Floats:
        """Rows before the first that states one were recorded by a release that did not know of it."""
        if not (self._board.true_sensors and PCB_OFFSET in self._columns):
            return np.zeros(len(rows))
        offset = self._figures(PCB_OFFSET, figures.celsius)[rows]
        first = int(np.isfinite(offset).argmax())
        offset[:first] = offset[first]
        return np.nan_to_num(offset)

    def _row_numbers(self) -> Times:
        sheet = self._sheet
        if not any(map(CHIP.fullmatch, sheet.columns)) and sheet.mapping.get("time") != "":
            raise InputError(f"no time column was found. Name it with --map time=COLUMN. {sheet.choices()}")
        self._notes.append("there is no time, so each row is taken as a steady state by itself")
        return Times(np.arange(1.0, len(sheet) + 1), [str(row + 1) for row in range(len(sheet))])

    def _times(self) -> Times:
        sheet = self._sheet
        column = sheet.columns["time"]
        choices = [(column, sheet.cells("time"), heading_of(self._with_unit("time", column)).unit)]
        if clock := sheet.columns.get(CLOCK):
            # Beside a date, "time" may also be a whole stamp or the seconds elapsed.
            joined = list(map(" ".join, zip(sheet.cells("time"), sheet.cells(CLOCK), strict=True)))
            choices[:0] = (
                (f"{column}+{clock}", joined, ""),
                (clock, sheet.cells(CLOCK), heading_of(clock).unit),
            )
        for heading, cells, unit in choices:
            with about(f"column {column!r}"):
                times, self._columns["time"] = read_times(cells, unit, self._mark), heading
            if not np.isnan(times.seconds).all():
                break
        self._notes += [times.note] if times.note else []
        return times

    def _in_time_order(self, rows: Indices, seconds: Floats, temperatures: list[Floats]) -> Indices:
        by_time = rows[np.argsort(seconds[rows], kind="stable")]
        refuse_interleaved(self._sheet.labels(by_time), seconds[by_time], (t[by_time] for t in temperatures))
        return rows[time_order(seconds[rows])]

    def _temperatures(self) -> dict[str, Floats]:
        sheet = self._sheet
        found = {name: self._figures(name, figures.celsius) for name in sheet.points if name in sheet.columns}
        return {name: each for name, each in found.items() if name in sheet.mapping or self._kept(name, each)}

    def _figures(self, name: str, convert: Callable[[str, Sequence[str], str | None], Floats]) -> Floats:
        """Section by section, since each header has its own units."""
        values = np.full(len(self._sheet), np.nan)
        for column, rows, cells in self._sheet.parts(name):
            with about(f"column {column!r}, for {name.removeprefix(COMPARED).strip()}"):
                heading = self._with_unit(name, column)
                values[rows] = convert(heading, cells, self._mark)
                self._check_quantity(name.removeprefix(COMPARED), heading, cells)
        if self._joined_by is None:
            return values
        return held(values, sampled(self._sheet.cells(name)), self._joined_by)

    def _with_unit(self, name: str, column: str) -> str:
        return with_typed_unit(column, self._typed.get(name, ""))

    def _check_quantity(self, name: str, heading: str, cells: Sequence[str]) -> None:
        if is_other_quantity(name, heading) and not unit_in(cells):
            kind = "a power" if name in POWERS else "a temperature"
            raise InputError(f"by its heading it is not {kind}. Choose a column that is.")

    def _conditions(self, power: Floats, rows: Indices) -> Conditions:
        drivers = {
            "ambient": self._figures("ambient", partial(figures.celsius, air=True)),
            "fan": self._fan_speed(),
            "memory_load": self._figures("memory_load", figures.share),
            "memory_power": self._figures("memory_power", figures.watts),
        }
        drivers, origins = self._with_readings(drivers, rows), self._sheet.cells(POWER_ORIGIN)
        sigmas = [POWER_SIGMA.get(origins[row], POWER_SIGMA["measured"]) for row in rows.tolist()]
        return Conditions.of(power[rows], power_sigma=sigmas, inlet=drivers.pop("ambient", None), **drivers)

    def _fan_speed(self) -> Floats:
        names = ["fan", *(name for name in self._columns if name.startswith(OTHER_FAN))]
        fans = {name: self._figures(name, self._rpm) for name in names}
        turning = {name: self._columns[name] for name in names if (fans[name] >= TURNING_RPM).any()}
        if len(fans) > 1 and turning:
            self._notes.append(f"the fan speed is the mean of {', '.join(map(repr, turning.values()))}")
            return _mean_fan_speeds(fans, turning)
        if not (fans["fan"] > 0).any() and any(
            (figures.fan(column, cells, self._mark)[0] > 0).any()
            for column, _, cells in self._sheet.parts(FAN_SHARE)
        ):
            self._notes.append(f"{self._columns['fan']!r} shows no speed although the fan was driven")
            self._columns["fan"] = self._columns[FAN_SHARE]
            return self._figures(FAN_SHARE, self._rpm)
        return fans["fan"]

    def _rpm(self, column: str, cells: Sequence[str], mark: str | None) -> Floats:
        values, in_percent = figures.fan(column, cells, mark)
        if not in_percent or np.isnan(values).all():
            return values
        nominal = self._board.airflow.fan_speed if self._board.airflow else None
        meaning = (
            f"100 % is taken as the board's {nominal:g} rpm" if nominal else "the board has no fan speed"
        )
        if (note := f"{column!r} is in per cent, and {meaning}") not in self._notes:
            self._notes.append(note)
        return values * (nominal or np.nan) / 100

    def _with_readings(self, columns: Mapping[str, Floats], rows: Indices) -> dict[str, Floats]:
        return {name: each[rows] for name, each in columns.items() if self._kept(name, each[rows])}

    def _kept(self, name: str, values: Floats) -> bool:
        if np.isfinite(values).any():
            return True
        if name in self._columns:
            self._notes.append(f"{self._columns.pop(name)!r} holds no reading, so {name} is not read")
        return False

    def _usable(
        self, seconds: Floats, power: Floats, readings: Mapping[str, Floats]
    ) -> tuple[Indices, dict[str, int]]:
        heat = np.array(list(readings.values())).reshape(len(readings), len(power))
        faults = {
            "time": np.isnan(seconds),
            "power": np.isnan(power),
            "temperature": np.isnan(heat).all(axis=0) & bool(readings),
        }
        # A miner that is off line is logged as zeros, also in a cold shed.
        if len(readings) > 1:
            faults["temperature"] |= (power == 0) & (heat == 0).all(axis=0)
        skipped = Counter(self._sheet.skipped)
        usable = np.ones(len(power), bool)
        for what, faulty in faults.items():
            skipped[f"no {what}"] = int((usable & faulty).sum())
            first = int(usable.argmax())
            usable &= ~faulty
            if not usable.any():
                name = next(iter(readings)) if what == "temperature" else what
                raise InputError(
                    f"no row has a usable {what}: on line {self._sheet.lines[first]}, "
                    f"{self._sheet.columns[name]!r} holds {printable(self._sheet.cells(name)[first])!r}. "
                    f"Check its unit, or choose another column with --map {name}=COLUMN."
                )
        return np.flatnonzero(usable), dict(+skipped)
