"""How long real sensors and meters stay exactly constant under load."""

import csv
from collections.abc import Iterator
from datetime import datetime
from itertools import combinations

import numpy as np

from benchmarks.logs import CASES, recording
from model.arrays import Floats
from tests.support.needs import ROOT

_MINER_LOGS = ROOT.parent / "shared/captures/miner-logs"

Series = tuple[str, Floats, Floats, list[Floats]]
"""A label, the times, the power, and each sensor's temperatures."""


def longest_constant(times: Floats, power: Floats, columns: list[Floats]) -> float:
    """Seconds for which all columns held, at over half the usual top power and with no gap in the log."""
    values, steps = np.column_stack(columns), np.diff(times)
    loaded = power > np.nanpercentile(power, 95) / 2
    held = (values[1:] == values[:-1]).all(axis=1) & loaded[1:] & loaded[:-1]
    held &= (steps > 0) & (steps < max(60, 5 * np.median(steps)))
    longest = run = 0.0
    for step, same in zip(steps, held, strict=True):
        run = run + step if same else 0.0
        longest = max(longest, run)
    return longest


def _longest_together(times: Floats, power: Floats, sensors: list[Floats], count: int) -> float:
    return max(longest_constant(times, power, [*some]) for some in combinations(sensors, count))


def _miner_log(file: str, machine: str, time: str, power: str, sensor: str) -> Iterator[Series]:
    with (_MINER_LOGS / file).open() as text:
        rows = [row for row in csv.DictReader(text) if float(row[power] or 0) and float(row[sensor] or 0)]
    for name in sorted({row[machine] for row in rows}):
        own = (row for row in rows if row[machine] == name)
        table = [
            (datetime.fromisoformat(r[time]).timestamp(), float(r[power]), float(r[sensor])) for r in own
        ]
        times, watts, temperatures = np.array(sorted(table)).T
        yield f"{file} {name}", times, watts, [temperatures]


def _joined(label: str, machines: Iterator[Series]) -> Series:
    """One after another, with a gap between."""
    _, times, watts, sensors = zip(*machines, strict=True)
    steps = np.concatenate([np.diff(each, prepend=each[0] - 1e6) for each in times])
    return label, np.cumsum(steps), np.concatenate(watts), [np.concatenate([each[0] for each in sensors])]


def series() -> Iterator[Series]:
    for case in CASES:
        log = recording(case)
        sensors = [log.readings[name] for name in (case.visible, *case.hidden)]
        yield case.label, np.cumsum(np.nan_to_num(log.steps, posinf=1e6)), log.conditions.power, sensors
    s19s = _miner_log("antminer-s19-startups-30s.csv", "miner_ip", "timestamp", "power_w", "avg_temp_c")
    yield _joined("S19s, the mean of a machine's sensors", s19s)
    yield from _miner_log(
        "antminer-s21-immersion-pair.csv", "Miner_IP", "Timestamp", "Miner_Power_W", "Chip_Temp_C"
    )


def main() -> None:
    print("| log | hours | whole-degree sensors | minutes constant: 1, 2, … of them | finer ones | power |")
    print("|---|---|---|---|---|---|")
    for label, times, power, sensors in series():
        whole = [each for each in sensors if not np.nansum(each % 1)]
        finer = [each for each in sensors if np.nansum(each % 1)]
        cells = [
            ", ".join(
                f"{_longest_together(times, power, kind, count) / 60:.1f}"
                for count in range(1, len(kind) + 1)
            )
            for kind in (whole, finer)
        ]
        hours = np.diff(times)[np.diff(times) < 2 * 3600].sum() / 3600
        meter = longest_constant(times, power, [power]) / 60
        print(f"| {label} | {hours:.1f} | {len(whole)} | {cells[0]} | {cells[1]} | {meter:.1f} |")


if __name__ == "__main__":
    main()
