"""A log through the daemon's own estimator and alert rules."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np

from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.core.alert import Event
from agent.core.board_snapshot import HORIZON, BoardSnapshot
from agent.core.clock import Moment
from agent.core.learnt import Learnt
from agent.core.readings import Origin, Reading, Sample, Slot
from agent.daemon.pipeline import Pipeline
from agent.estimate.machine import Prepared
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

SLOT = "0"
_ORIGIN_OF_SIGMA = {POWER_SIGMA[origin]: origin for origin in get_args(Origin)}
_RESTART_SECONDS = 3600.0


@dataclass(frozen=True, slots=True)
class Replayed:
    stamp: str
    state: BoardSnapshot
    events: list[Event]
    model_error: str


class _OneModel:
    """In place of the daemon's models: one board's, compiled at once and kept in the user's cache."""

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


class Player:
    """A log's rows as the polls of one device."""

    def __init__(self, log: Log, board: Board, horizon: float) -> None:
        self.log, self.board, self._horizon = log, board, horizon
        self._device, self._models = DeviceConfig(board.name, "log:", board=board), _OneModel(board)
        # A snapshot has no next row in which a hold time could run out.
        self._settings = AlertSettings() if log.timed else AlertSettings(hold=0)
        steps = np.diff(log.times, prepend=np.inf)
        self._afresh = (steps < 0) | (not log.timed)
        self.breaks = self._afresh | (log.recording.steps >= NEVER)
        """The rows that do not follow on from the row before."""
        self.clock = np.cumsum(np.where(self._afresh, _RESTART_SECONDS, steps))
        self.temperatures = readings_by_point(log, board)
        self.offsets = np.broadcast_to(log.offset, len(log.recording))
        self.pipeline = Pipeline(self._device, self._settings, self._models)

    def prepare(self, row: int) -> Prepared:
        # The log's own stamps go into the output, so the wall clock only has to be a valid one.
        now = Moment(self.clock.item(row), min(max(self.log.times.item(row), 0), 1e11))
        if self._afresh[row]:
            memory = replace(self.pipeline.memory(), learnt=Learnt(fans={"fan": 0.0}))
            self.pipeline = Pipeline(self._device, self._settings, self._models, memory, self._horizon)
        elif self.breaks[row]:
            # A gap in the log is no evidence, and no outage of the device either.
            self.pipeline.judge(replace(self.pipeline.down("", now), silent_for=0.0), now)
        return self.pipeline.prepare(self._sample(row), now)

    def finish(self, row: int, prepared: Prepared) -> Replayed:
        """Takes the model's step too, unless it has its outcome."""
        events = self.pipeline.judge(self.pipeline.estimator.finish(prepared), prepared.now)
        state, stamp = self.pipeline.snapshot, self.log.stamps[row]
        own = next((each for each in state.boards if each.id == SLOT), None)
        if own is None:
            raise InputError(f"at {stamp}, {state.model_error}. Check the figures of that row.")
        return Replayed(stamp, own, events, state.model_error)

    def _sample(self, row: int) -> Sample:
        conditions, offset = self.log.recording.conditions, float(self.offsets[row])
        origin = _ORIGIN_OF_SIGMA[conditions.power_sigma[row]]
        readings = (
            Reading("power", "power", float(conditions.power[row]), origin, SLOT, "board"),
            Reading("inlet", "temperature", float(conditions.inlet[row]), part="inlet"),
            Reading("fan", "fan", float(conditions.fan[row]), board=SLOT),
            Reading("memory_load", "load", 100 * float(conditions.memory_load[row]), board=SLOT),
            Reading("memory_power", "power", float(conditions.memory_power[row]), board=SLOT),
            *(
                Reading(
                    name,
                    "temperature",
                    float(values[row]),
                    board=SLOT,
                    part=_part(name, offset),
                    offset=offset * has_offset(name),
                )
                for name, values in self.temperatures.items()
            ),
        )
        return Sample(tuple(reading for reading in readings if not math.isnan(reading.value)), (Slot(SLOT),))


def replay(log: Log, board: Board, horizon: float = HORIZON) -> Iterator[Replayed]:
    """Each row as a whole poll. `replay_in_stretches` gives the same far sooner, and is tested against it."""
    player = Player(log, board, horizon)
    return (player.finish(row, player.prepare(row)) for row in range(len(log.recording)))


def readings_by_point(log: Log, board: Board) -> dict[str, Floats]:
    readings = (log.as_published() if np.any(log.offset) else log).recording.readings
    return {board.sensors.get(name, name): values for name, values in readings.items()}


def _part(name: str, offset: float) -> Part:
    """A point takes its kind from the board, but a statistic over the dies is no point."""
    if offset and has_offset(name):
        return "board"
    return "die" if name in ("chip_max", "chip_avg", "chip_min") else "other"
