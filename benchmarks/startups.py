"""Forecasts on real S19 start-ups, beside "it stays as it is"."""

import csv
from collections import defaultdict
from datetime import datetime

import numpy as np

from benchmarks.rigs import MODELS
from model.arrays import Floats
from model.estimation.conditions import POWER_SIGMA, Conditions
from model.estimation.recording import Recording, steps_between
from model.files.board_file import load_board
from tests.support.needs import ROOT

STARTS = (
    5,
    21,
    26,
    27,
    39,
    41,
    42,
    43,
    45,
    46,
    48,
    49,
    50,
    53,
    55,
    57,
    58,
    60,
    68,
    71,
    72,
    77,
    85,
    88,
    95,
    98,
    103,
)
_HORIZON, _FIRST = 60.0, 400.0


def runs() -> dict[int, Floats]:
    """Rows of seconds, watts, the hottest board sensor on stock firmware's scale, and rpm."""
    rows = defaultdict(list)
    with (ROOT.parent / "shared/captures/miner-logs/antminer-s19-startups-30s.csv").open() as file:
        for row in csv.DictReader(file):
            watts, celsius, rpm = (float(row[name] or 0) for name in ("power_w", "avg_temp_c", "avg_fan_rpm"))
            if celsius:
                time = datetime.fromisoformat(row["timestamp"]).timestamp()
                rows[int(row["run"])].append((time, watts, celsius, 1.75 * rpm))
    return {run: np.array(each) - [each[0][0], 0, 0, 0] for run, each in rows.items()}


def forecast_errors() -> tuple[float, float]:
    """The RMSE of the forecast, and that of no change, in the first 400 s of each start."""
    model, errors, every = MODELS.get(load_board("antminer-s19-pro")), [], runs()
    for run in STARTS:
        times, watts, celsius, rpm = every[run].T
        conditions = Conditions.of(watts * 0.91 / 3, power_sigma=POWER_SIGMA["estimated"], fan=rpm)
        log = Recording(steps_between(times), conditions, {"pcb_out1": celsius - 10})
        estimator, estimate = log.estimate(model, ["pcb_out1"])
        foreseen = estimator.change(estimate, _HORIZON)[:, model.names.index("pcb_out1")]
        change = np.interp(times + _HORIZON, times, celsius, right=np.nan) - celsius
        errors.append(np.array([foreseen - change, change])[:, (times <= _FIRST) & (watts > 0)])
    ours, stays = np.sqrt(np.nanmean(np.hstack(errors) ** 2, axis=1))
    return float(ours), float(stays)


if __name__ == "__main__":
    print("{:.2f} K, against {:.2f} K for no change".format(*forecast_errors()))
