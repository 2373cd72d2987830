"""One board from sample to sample: its real readings as they are, and estimates for the rest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agent.diagnosis.sensors import Heard, SensorCheck
from agent.readings import Reading, Slot
from agent.snapshot import BoardState, Power
from agent.watch.layout import Layout, Sensor, lay_out
from agent.watch.sensors import temperatures_of
from agent.watch.tracker import Tracked, Tracker
from model.arrays import Floats
from model.board import Board
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.limits import LimitTable


class Follower:
    def __init__(self, limits: Sequence[LimitTable]) -> None:
        self.limits = limits
        self.check = SensorCheck()
        self._layouts: dict[bool, tuple[object, Layout]] = {}
        self._tracker: Tracker | None = None
        self._left_out: set[str] = set()

    def read(
        self, slot: Slot, readings: Sequence[Reading], board: Board | None, power: Power | None
    ) -> BoardState:
        """The state without the model. `estimate` goes on from here."""
        self._board = board
        self._sensors, self._values = temperatures_of(slot, readings)
        self._named = sum(reading.kind == "temperature" for reading in readings)
        self.layout = self._layout(self._sensors, estimating=slot.running)
        return _state(slot.id, self.layout, self._values, np.zeros(len(self._values)), board, power)

    def rest(self, now: float) -> None:
        """It is not running, so it cools, and will start from there."""
        self.check.pause()
        if self._tracker:
            self._tracker.rest(now)

    def estimate(
        self, read: BoardState, model: CompiledModel, conditions: Conditions, now: float
    ) -> tuple[BoardState, Layout, Tracked]:
        if self._tracker is None or self._tracker.model is not model:
            self._tracker = Tracker(model)
        layout, values, tracked = self._step(self._tracker, conditions, now)
        metered = read.power is not None and read.power.origin != "estimated"
        self.check.judge(read.id, now, self._heard(), tracked, metered)
        if self.check.dropped != self._left_out:
            # At once, and without a trace: a faulty sensor's last word is worth nothing.
            self._left_out = self.check.dropped
            self._tracker.forget_sensors()
            layout, values, tracked = self._step(self._tracker, conditions, now)
        temperatures = np.concatenate((values, tracked.estimate.mean[0, layout.estimated]))
        sigmas = np.concatenate((np.zeros(len(values)), tracked.estimate.sigma[0, layout.estimated]))
        state = _state(read.id, layout, temperatures, sigmas, self._board, read.power)
        return replace(state, conditions=conditions), layout, tracked

    def _step(self, tracker: Tracker, conditions: Conditions, now: float) -> tuple[Layout, Floats, Tracked]:
        layout, values = self.layout, self._values
        if self._left_out:
            kept = [place for place, sensor in enumerate(self._sensors) if sensor.name not in self._left_out]
            layout = self._layout([self._sensors[place] for place in kept], estimating=True, reduced=True)
            values = values[kept]
        return layout, values, tracker.step(now, conditions, layout, values)

    def _heard(self) -> dict[str, Heard]:
        layout, named = self.layout, slice(self._named)
        limits = np.fmin(layout.warning[named], layout.critical[named]).tolist()
        return {
            layout.names[place]: Heard(float(self._values[place]), point, limits[place])
            for place, point in zip(layout.fused[named].tolist(), layout.sensed[named].tolist(), strict=True)
            if place < self._named and point >= 0
        }

    def _layout(self, sensors: Sequence[Sensor], *, estimating: bool, reduced: bool = False) -> Layout:
        key = (sensors, id(self._board), estimating, self.limits)
        cached = self._layouts.get(reduced)
        if cached is None or cached[0] != key:
            cached = self._layouts[reduced] = (
                key,
                lay_out(sensors, self._board, self.limits, estimating=estimating),
            )
        return cached[1]


def _state(
    slot: str, layout: Layout, temperatures: Floats, sigmas: Floats, board: Board | None, power: Power | None
) -> BoardState:
    known = slice(len(temperatures))
    return BoardState(
        id=slot,
        names=layout.names[known],
        parts=layout.parts[known],
        origins=layout.origins[known],
        temperatures=temperatures,
        sigmas=sigmas,
        warning=layout.warning[known],
        critical=layout.critical[known],
        low=layout.low[known],
        board=board,
        power=power,
    )
