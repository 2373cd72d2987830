"""A calibrated board against the logs that it was fitted to."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from agent.logs import Log
from agent.plots.traces import CHAIN_FROM, MOST_PANELS, Trace, chosen_snapshots, draw_chain, draw_rows
from model.arrays import Floats, Mask
from model.calibration.calibrate import Calibration, held_back
from model.compile import compile_board
from model.compiled import CompiledModel
from model.estimation.recording import Recording, as_readings

_NOTE = "The estimates are those of the written board, which was fitted to all rows."
_HELD_NOTE = " Each held-back RMSE is that of a trial fit, which did not see the shaded rows."
_UNITS_NOTE = " Each held-back RMSE is that of trial fits, which did not see the unit that they scored."


def draw_calibration(path: Path, title: str, result: Calibration, logs: Sequence[Log]) -> None:
    model, log = compile_board(result.board), Recording.joined([each.recording for each in logs])
    held = held_back([len(each.recording) for each in logs]) & (bool(result.held_back) and result.units == 1)
    note = _NOTE + (_HELD_NOTE if held.any() else _UNITS_NOTE if result.units > 1 else "")
    given = max((list(score.given) for score in result.held_back), key=len, default=[])
    parts = [source.name for source in result.board.sources]
    if sum(name in log.readings for name in parts) >= CHAIN_FROM:
        note += "".join(f" It is {s.after:.2f} K over the {s.points}." for s in result.held_back)
        draw_chain(path, title, note, parts, _snapshots(model, log, parts, given, held))
        return
    scores = {score.points: f"; held-back RMSE {score.after:.2f} K" for score in result.held_back}
    traces = []
    for names, visible in (([name for name in log.readings if name not in given], given), (given, [])):
        means, sigmas = _estimates(model, log, names, visible) if names else ((), ())
        for name, mean, sigma in zip(names, means, sigmas, strict=True):
            heading = f"{name}, estimated from {', '.join(visible) or 'power alone'}{scores.get(name, '')}"
            traces.append(Trace(heading, mean, sigma, log.readings[name]))
    if len(traces) > MOST_PANELS:
        note += f" {len(traces) - MOST_PANELS} more points are left out."
    draw_rows(path, title, note, logs, traces[:MOST_PANELS], held)


def _estimates(
    model: CompiledModel, log: Recording, names: Sequence[str], visible: Sequence[str]
) -> tuple[Floats, Floats]:
    """Means and sigmas, each [names, rows]."""
    _, estimate = log.estimate(model, visible)
    means, sigmas = as_readings(model, estimate, names)
    return means.T, sigmas.T


def _snapshots(
    model: CompiledModel, log: Recording, parts: list[str], given: list[str], held: Mask
) -> list[Trace]:
    means, sigmas = _estimates(model, log, parts, given)
    return [
        Trace(
            f"row {row + 1} of {len(log)}, {log.conditions.power[row]:.0f} W, "
            f"estimated from {f'{len(given)} parts' if given else 'power alone'}",
            means[:, row],
            sigmas[:, row],
            np.array([log.readings[name][row] if name in log.readings else np.nan for name in parts]),
            np.isin(parts, given),
            bool(held[row]),
        )
        for row in chosen_snapshots(len(log))
    ]
