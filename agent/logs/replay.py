"""A log through the daemon's own estimator and alert rules."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.core.alert import Event
from agent.core.clock import Moment
from agent.core.learnt import Learnt
from agent.core.readings import Origin, Reading, Sample, Slot
from agent.core.snapshot import BoardSnapshot
from agent.daemon.pipeline import Pipeline
from agent.logs.log import Log, has_offset
from model.arrays import Floats
from model.board import Board
from model.cache import load_cached, store
from model.compile import compile_board
from model.compiled import CompiledModel
from model.errors import InputError
from model.estimation.conditions import POWER_SIGMA
from model.estimation.memory import NEVER
from model.limits import Part

_SLOT = "0"
_ORIGINS: tuple[Origin, ...] = ("measured", "derived", "estimated")
_ORIGIN_OF_SIGMA = {POWER_SIGMA[origin]: origin for origin in _ORIGINS}
_RESTART_SECONDS = 3600.0


@dataclass(frozen=True, slots=True)
class Replayed:
    stamp: str
    state: BoardSnapshot
    events: list[Event]
    model_error: str


class _OneModel:
    def __init__(self, board: Board) -> None:
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
        folder = Path(home, "rigtherm", "models")
        model = load_cached(board, folder)
        if model is None:
            model = compile_board(board)
            store(model, folder)
        self._model = model

    def get(self, board: Board) -> CompiledModel:
        return self._model


def replay(log: Log, board: Board, horizon: float = 60) -> Iterator[Replayed]:
    device, models = DeviceConfig(board.name, "log:", board=board), _OneModel(board)
    # A snapshot has no next row in which a hold time could run out.
    settings = AlertSettings() if log.timed else AlertSettings(hold=0)
    steps = np.diff(log.times, prepend=np.inf)
    afresh = (steps < 0) | (not log.timed)
    clock = np.cumsum(np.where(afresh, _RESTART_SECONDS, steps))
    # The log's own stamps go into the output, so the wall clock only has to be a valid one.
    wall = log.times.clip(0, 1e11)
    pipeline = Pipeline(device, settings, models)
    for row, sample in enumerate(_samples(log, board)):
        now = Moment(float(clock[row]), float(wall[row]))
        if afresh[row]:
            memory = replace(pipeline.memory(), learnt=Learnt(fans={"fan": 0.0}))
            pipeline = Pipeline(device, settings, models, memory, horizon)
        elif log.recording.steps[row] >= NEVER:
            # A gap in the log is no evidence, and no outage of the device either.
            pipeline.judge(replace(pipeline.down("", now), silent_for=0.0), now)
        events, state = pipeline.run(sample, now), pipeline.snapshot
        own = next((each for each in state.boards if each.id == _SLOT), None)
        if own is None:
            raise InputError(f"at {log.stamps[row]}, {state.model_error}. Check the figures of that row.")
        yield Replayed(log.stamps[row], own, events, state.model_error)


def readings_by_point(log: Log, board: Board) -> dict[str, Floats]:
    readings = log.as_published().recording.readings
    return {board.sensors.get(name, name): values for name, values in readings.items()}


def _samples(log: Log, board: Board) -> Iterator[Sample]:
    conditions, slots = log.recording.conditions, (Slot(_SLOT),)
    temperatures = readings_by_point(log, board)
    for row, offset in enumerate(np.broadcast_to(log.offset, len(log.recording)).tolist()):
        origin = _ORIGIN_OF_SIGMA[conditions.power_sigma[row]]
        readings = (
            Reading("power", "power", float(conditions.power[row]), origin, _SLOT, "board"),
            Reading("inlet", "temperature", float(conditions.inlet[row]), part="inlet"),
            Reading("fan", "fan", float(conditions.fan[row]), board=_SLOT),
            Reading("memory_load", "load", 100 * float(conditions.memory_load[row]), board=_SLOT),
            Reading("memory_power", "power", float(conditions.memory_power[row]), board=_SLOT),
            *(
                Reading(
                    name,
                    "temperature",
                    float(values[row]),
                    board=_SLOT,
                    part=_part(name, offset),
                    offset=offset * has_offset(name),
                )
                for name, values in temperatures.items()
            ),
        )
        yield Sample(tuple(reading for reading in readings if not math.isnan(reading.value)), slots)


def _part(name: str, offset: float) -> Part:
    """A point takes its kind from the board, but a statistic over the dies is no point."""
    if offset and has_offset(name):
        return "board"
    return "die" if name in ("chip_max", "chip_avg", "chip_min") else "other"
