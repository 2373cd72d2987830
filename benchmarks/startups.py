"""Forecasts on real S19 start-ups, beside "it stays as it is"."""

import csv
from collections import defaultdict
from dataclasses import replace
from datetime import datetime

import numpy as np

from benchmarks.rigs import MODELS
from model.arrays import Floats
from model.board import Board
from model.compile import compile_board
from model.compiled import CompiledModel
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
_LOG = ROOT.parent / "shared/captures/miner-logs/antminer-s19-startups-30s.csv"
_CAPACITIES = range(200, 2001, 100)


def runs() -> dict[int, Floats]:
    """Rows of seconds, watts, the hottest board sensor on stock firmware's scale, and rpm."""
    rows = defaultdict(list)
    with _LOG.open() as file:
        for row in csv.DictReader(file):
            watts, celsius, rpm = (float(row[name] or 0) for name in ("power_w", "avg_temp_c", "avg_fan_rpm"))
            if celsius:
                time = datetime.fromisoformat(row["timestamp"]).timestamp()
                rows[int(row["run"])].append((time, watts, celsius, 1.75 * rpm))
    return {run: np.array(each) - [each[0][0], 0, 0, 0] for run, each in rows.items()}


def machines() -> dict[int, str]:
    """Which machine made each run."""
    with _LOG.open() as file:
        return {int(row["run"]): row["miner_ip"] for row in csv.DictReader(file)}


def start_errors(model: CompiledModel, rows: Floats) -> Floats:
    """[2, moments]: the error of the forecast, and that of no change, in the first 400 s of one start."""
    times, watts, celsius, rpm = rows.T
    conditions = Conditions.of(watts * 0.91 / 3, power_sigma=POWER_SIGMA["estimated"], fan=rpm)
    log = Recording(steps_between(times), conditions, {"pcb_out1": celsius - 10})
    estimator, estimate = log.estimate(model, ["pcb_out1"])
    foreseen = estimator.change(estimate, _HORIZON)[:, model.names.index("pcb_out1")]
    change = np.interp(times + _HORIZON, times, celsius, right=np.nan) - celsius
    return np.array([foreseen - change, change])[:, (times <= _FIRST) & (watts > 0) & ~np.isnan(change)]


def forecast_errors() -> tuple[float, float]:
    """The RMSE of the built-in board, which was fitted to these starts, and that of no change."""
    model, every = MODELS.get(load_board("antminer-s19-pro")), runs()
    errors = np.hstack([start_errors(model, every[run]) for run in STARTS])
    ours, stays = np.sqrt(np.mean(errors**2, axis=1))
    return float(ours), float(stays)


def fit_capacity(board: Board) -> tuple[float, float]:
    """The J/K of fins that forecasts best, and the RMSE with each machine left out of that choice."""
    every, machine_of = runs(), machines()
    models = [
        compile_board(replace(board, bottom=replace(board.bottom, capacity=each))) for each in _CAPACITIES
    ]
    errors = [[start_errors(model, every[run])[0] for run in STARTS] for model in models]
    squares = np.array([[start @ start for start in starts] for starts in errors])
    owners = np.array([machine_of[run] for run in STARTS])
    chosen = [squares[:, owners != owner].sum(axis=1).argmin() for owner in owners]
    unseen = squares[chosen, range(len(STARTS))].sum() / sum(map(len, errors[0]))
    return _CAPACITIES[int(squares.sum(axis=1).argmin())], float(np.sqrt(unseen))


if __name__ == "__main__":
    (seen, stays), (_, unseen) = forecast_errors(), fit_capacity(load_board("antminer-s19-pro"))
    print(f"{unseen:.2f} K on machines left out, {unseen / stays:.2f} of the {stays:.2f} K for no change")
    print(f"{seen:.2f} K for the built-in board, which has seen them all")
