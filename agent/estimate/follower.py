"""One board from sample to sample: its real readings as they are, and estimates for the rest."""

import math
from collections.abc import Sequence

import numpy as np

from agent.core.readings import Reading, Slot
from agent.core.snapshot import BoardSnapshot, Power
from agent.diagnosis.sensors import Heard, SensorCheck
from agent.estimate.forecast import Outlook, outlook_of
from agent.estimate.layout import Layout, Sensor, shared_layout
from agent.estimate.sensors import temperatures_of
from agent.estimate.tracker import Step, Tracked, Tracker
from model.arrays import Floats
from model.board import Board
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.limits import LimitTable

_LEAP = 2.5
"""Times a board's nominal power, which no overclock reaches."""


class Follower:
    def __init__(self, limits: Sequence[LimitTable]) -> None:
        self.limits = limits
        self.check = SensorCheck()
        self._layouts: dict[bool, tuple[object, Layout]] = {}
        self._tracker: Tracker | None = None
        self._left_out: set[str] = set()
        self.power: Power | None = None
        self._leapt = False

    def leaps(self, board: Board, power: Power) -> bool:
        """Whether a miner's figure should wait for a second read, since one alone would heat the model."""
        before, self._leapt = self._leapt, power.watts > _LEAP * board.power
        return self._leapt and not before

    def read(self, slot: Slot, readings: Sequence[Reading], board: Board | None, power: Power | None) -> None:
        self._id, self.board, self.power = slot.id, board, power
        self._stopped = bool(slot.id) and not slot.running
        self._sensors, self.values, self._named = temperatures_of(slot, readings)
        self.layout = self._layout(self._sensors, estimating=slot.running)

    def rest(self, now: float) -> None:
        """It is not running, so it cools, and will start from there."""
        self.check.pause()
        if self._tracker:
            self._tracker.rest(now)

    def begin(self, model: CompiledModel, conditions: Conditions, now: float, horizon: float) -> Step:
        if self._tracker is None or self._tracker.model is not model:
            self._tracker = Tracker(model)
        self._used, self._used_values = self.layout, self.values
        if self._left_out:
            kept = [place for place, sensor in enumerate(self._sensors) if sensor.name not in self._left_out]
            self._used = self._layout([self._sensors[place] for place in kept], estimating=True, reduced=True)
            self._used_values = self.values[kept]
        return self._tracker.step(now, conditions, self._used, self._used_values, horizon)

    def estimated(self, step: Step, now: float, top_speed: float | None) -> tuple[BoardSnapshot, Tracked]:
        tracked, power = step.result(), self.power
        self.check.judge(
            self._id, now, self._heard(), tracked, power is not None and power.origin != "estimated"
        )
        if self.check.dropped != self._left_out:
            # At once, and without a trace: a faulty sensor's last word is worth nothing.
            self._left_out = self.check.dropped
            step.tracker.forget_sensors()
            tracked = self.begin(step.tracker.model, step.conditions, now, step.horizon).result()
        layout, read = self._used, len(self._used_values)
        temperatures = np.concatenate((self._used_values, tracked.batch.mean[tracked.row][layout.estimated]))
        sigmas = np.zeros(len(temperatures))
        sigmas[read:] = tracked.batch.sigma[tracked.row][layout.estimated]
        outlook = outlook_of(temperatures, layout, tracked, top_speed)
        return self._state(layout, temperatures, sigmas, step.conditions, outlook), tracked

    def as_read(self, conditions: Conditions | None = None) -> BoardSnapshot:
        """The state without the model."""
        count = len(self.values)
        outlook = np.full(count, np.nan), math.inf, math.inf, None
        return self._state(self.layout, self.values, np.zeros(count), conditions, outlook)

    def _heard(self) -> dict[str, Heard]:
        values = self.values[: self._named].tolist()
        return {
            name: Heard(values[place], point, limit)
            for place, name, point, limit in self.layout.heard
            if place < self._named
        }

    def _layout(self, sensors: Sequence[Sensor], *, estimating: bool, reduced: bool = False) -> Layout:
        key = (sensors, id(self.board), estimating, self.limits)
        cached = self._layouts.get(reduced)
        if cached is None or cached[0] != key:
            cached = self._layouts[reduced] = (
                key,
                shared_layout(sensors, self.board, self.limits, estimating=estimating),
            )
        return cached[1]

    def _state(
        self,
        layout: Layout,
        temperatures: Floats,
        sigmas: Floats,
        conditions: Conditions | None,
        outlook: Outlook,
    ) -> BoardSnapshot:
        known = slice(len(temperatures))
        return BoardSnapshot(
            self._id,
            layout.names[known],
            layout.parts[known],
            layout.origins[known],
            temperatures,
            sigmas,
            layout.warning[known],
            layout.critical[known],
            layout.low[known],
            self.board,
            self.power,
            conditions,
            *outlook,
            self._stopped,
        )
