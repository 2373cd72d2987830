"""From a logger's file to a recording."""

import codecs
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import MappingProxyType

import numpy as np

from agent.logs import figures
from agent.logs.columns import CLOCK, FAN_SHARE, POWER_ORIGIN
from agent.logs.devices import refuse_interleaved
from agent.logs.headings import heading_of
from agent.logs.log import Log
from agent.logs.numbers import decimal_mark
from agent.logs.sheet import Sheet
from agent.logs.snapshots import CHIP, read_snapshots
from agent.logs.times import Times, read_times, time_order
from agent.sources.values import printable
from model.arrays import Floats, Indices
from model.board import Board
from model.errors import InputError
from model.estimation.conditions import POWER_SIGMA, Conditions
from model.estimation.memory import NEVER
from model.estimation.recording import Recording, steps_between
from model.files.text import read_text

_MOST_BYTES = 512 << 20
_NONE: Mapping[str, str] = MappingProxyType({})


def read_log(
    path: Path | str, board: Board, *, mapping: Mapping[str, str] = _NONE, where: Mapping[str, str] = _NONE
) -> Log:
    """Raises InputError."""
    text = read_text(Path(path), _MOST_BYTES, _code_page(Path(path)))
    try:
        if text[:100].lstrip().startswith("{"):
            if mapping or where.keys() - {"board"}:
                raise InputError("readings in JSON have no columns. Use no --map, and only --where board=ID.")
            return read_snapshots(text, board, where.get("board"))
        return _Reader(Sheet(text, board, mapping, where), board).log()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _code_page(path: Path) -> str:
    """HWiNFO may write its header in UTF-8, marked as such, and its yes and no in the local code page."""
    with suppress(OSError):
        # A pipe can be read only once.
        if path.is_file():
            with path.open("rb") as file:
                if file.read(3) == codecs.BOM_UTF8:
                    return "utf-8"
    return "cp1252"


class _Reader:
    def __init__(self, sheet: Sheet, board: Board) -> None:
        self._sheet, self._board = sheet, board
        self._columns = dict(sheet.columns)
        self._notes = list(sheet.notes)
        self._mark = decimal_mark(sheet.cells(name) for name in sheet.columns if name != CLOCK)

    def log(self) -> Log:
        sheet = self._sheet
        points = [name for name in sheet.points if name in sheet.columns]
        timed = "time" in sheet.columns
        if not timed and not any(map(CHIP.fullmatch, points)) and sheet.mapping.get("time") != "":
            raise InputError(f"no time column was found. Name it with --map time=COLUMN. {sheet.choices()}")
        self._notes += [] if timed else ["there is no time, so each row is taken as a steady state by itself"]
        times = self._times() if timed else Times(np.arange(1.0, len(sheet) + 1), [])
        values = {"power": self._figures("power", figures.watts)}
        readings = {name: self._figures(name, partial(figures.celsius, air=False)) for name in points}
        readings = {
            name: each for name, each in readings.items() if name in sheet.mapping or self._kept(name, each)
        }
        rows, skipped = self._usable(times.seconds, values["power"], readings)
        if timed:
            by_time = rows[np.argsort(times.seconds[rows], kind="stable")]
            heat = (each[by_time] for each in readings.values())
            refuse_interleaved(sheet.labels(by_time), times.seconds[by_time], heat)
            rows = rows[time_order(times.seconds[rows])]
        values |= self._drivers()
        values = {name: each[rows] for name, each in values.items() if self._kept(name, each[rows])}
        origins = sheet.cells(POWER_ORIGIN)
        conditions = Conditions.of(
            values.pop("power"),
            power_sigma=[POWER_SIGMA.get(origins[row], POWER_SIGMA["measured"]) for row in rows.tolist()],
            inlet=values.get("ambient"),
            fan=values.get("fan"),
            memory_load=values.get("memory_load"),
            memory_power=values.get("memory_power"),
        )
        seconds = times.seconds[rows] if timed else np.arange(1.0, len(rows) + 1)
        recording = Recording(
            steps_between(seconds) if timed else np.full(len(rows), NEVER),
            conditions,
            {name: each[rows] for name, each in readings.items() if self._kept(name, each[rows])},
        )
        stamps = [times.stamps[row] for row in rows.tolist()] if timed else [f"{row:.0f}" for row in seconds]
        columns = {name: column for name, column in self._columns.items() if not name.startswith(" ")}
        return Log(recording, seconds, stamps, columns, skipped, self._notes)

    def _times(self) -> Times:
        sheet = self._sheet
        cells, column = sheet.cells("time"), sheet.columns["time"]
        try:
            if CLOCK in sheet.columns:
                clocks = sheet.cells(CLOCK)
                # Beside a date, "time" may also be a whole stamp or the seconds elapsed.
                times = read_times([f"{a} {b}" for a, b in zip(cells, clocks, strict=True)], "", self._mark)
                self._columns["time"] = f"{column}+{sheet.columns[CLOCK]}"
                for alone, own in ((sheet.columns[CLOCK], clocks), (column, cells)):
                    if np.isnan(times.seconds).all():
                        times, self._columns["time"] = (
                            read_times(own, heading_of(alone).unit, self._mark),
                            alone,
                        )
            else:
                times = read_times(cells, heading_of(column).unit, self._mark)
        except InputError as error:
            raise InputError(f"column {column!r}: {error}") from None
        self._notes += [times.note] if times.note else []
        return times

    def _figures(self, name: str, convert: Callable[[str, Sequence[str], str | None], Floats]) -> Floats:
        """Section by section, since each header has its own units."""
        values = np.full(len(self._sheet), np.nan)
        for column, rows, cells in self._sheet.parts(name):
            try:
                values[rows] = convert(column, cells, self._mark)
            except InputError as error:
                raise InputError(f"column {column!r}, for {name.strip()}: {error}") from None
        return values

    def _drivers(self) -> dict[str, Floats]:
        values = {
            "ambient": self._figures("ambient", partial(figures.celsius, air=True)),
            "fan": self._figures("fan", self._rpm),
            "memory_load": self._figures("memory_load", figures.share),
            "memory_power": self._figures("memory_power", figures.watts),
        }
        if not (values["fan"] > 0).any() and any(
            (figures.fan(column, cells, self._mark)[0] > 0).any()
            for column, _, cells in self._sheet.parts(FAN_SHARE)
        ):
            self._notes.append(f"{self._columns['fan']!r} shows no speed although the fan was driven")
            values["fan"] = self._figures(FAN_SHARE, self._rpm)
            self._columns["fan"] = self._columns[FAN_SHARE]
        return values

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
