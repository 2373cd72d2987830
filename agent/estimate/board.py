"""One board from sample to sample: its real readings as they are, and estimates for the rest."""

import math
from collections.abc import Sequence

import numpy as np

from agent.core.board_snapshot import UNKNOWN, BoardSnapshot, Review, SuspectSensor, Uncertain
from agent.core.power import Power
from agent.core.readings import Reading, Sample, Slot
from agent.estimate.batch import Step, StepResult, Tracker
from agent.estimate.climb import UnmodelledClimb, WarmUp
from agent.estimate.forecast import Outlook, outlook_of
from agent.estimate.layout import Layout, Sensor, shared_layout, temperatures_of
from agent.estimate.limits import leeway
from agent.estimate.screening import PointReading, SensorScreen
from model.arrays import Floats
from model.board import Board
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.field import LastStep
from model.limits import LimitTable

_WILD_POWER = 2.5
"""Times a board's nominal power, which no overclock reaches."""


class BoardEstimator:
    def __init__(self, limits: Sequence[LimitTable]) -> None:
        self.limits = limits
        self.screen = SensorScreen()
        self.warm_up = WarmUp()
        self.power: Power | None = None
        self.conditions: Conditions | None = None
        self._layouts: dict[bool, tuple[object, Layout]] = {}
        self._tracker: Tracker | None = None
        self.climb = UnmodelledClimb()
        self._excluded: set[str] = set()
        self._power_was_wild = False
        self._offset = 0.0
        """What firmware added to the board sensors, when it last gave any."""

    def doubts(self, board: Board, power: Power) -> bool:
        """Whether a miner's figure should wait for a second read, since one alone would heat the model."""
        before, self._power_was_wild = self._power_was_wild, power.watts > _WILD_POWER * board.power
        return self._power_was_wild and not before

    def read(
        self,
        sample: Sample,
        slot: Slot,
        readings: Sequence[Reading],
        board: Board | None,
        power: Power | None,
    ) -> None:
        """`readings` are those of the sample that are on this board."""
        self._sample, self._slot, self.board, self.power, self.conditions = sample, slot, board, power, None
        self._sensors, self.values, self._named = temperatures_of(slot, readings)
        named = self._sensors[: self._named]
        self._offset = max(
            (sensor.offset for sensor in named if sensor.part == "board"), default=self._offset
        )
        self.layout = self._layout(self._sensors, estimating=slot.running)

    def rest(self, now: float) -> None:
        """It is not running, so it cools, and will start from there."""
        self.screen.pause()
        self.warm_up = WarmUp()
        if self._tracker:
            self._tracker.rest(now)

    def step(self, model: CompiledModel, conditions: Conditions, now: float, horizon: float) -> Step:
        """Screen the sensors, and make the step that those which pass will correct."""
        if self._tracker is None or self._tracker.model is not model:
            self._tracker = Tracker(model)
        readings = self._on_points(self.values)
        excluded = self.screen.exclude(readings, float(conditions.inlet[0]), is_gpu=model.board.is_gpu)
        if excluded != self._excluded:
            # Without a trace: a faulty sensor's last word is worth nothing.
            self._excluded = excluded
            self._tracker.forget_sensors()
        layout, values = self.layout, self.values
        if excluded:
            kept = [place for place, sensor in enumerate(self._sensors) if sensor.name not in excluded]
            layout = self._layout([self._sensors[place] for place in kept], estimating=True, reduced=True)
            values = values[kept]
        return self._tracker.step(now, conditions, layout, values, horizon)

    def _on_points(self, values: Floats) -> dict[str, PointReading]:
        named = values[: self._named].tolist()
        return {
            name: PointReading(named[place] - offset, point, limit - offset, offset)
            for place, name, point, limit, offset in self.layout.on_points
            if place < self._named
        }

    def pass_over(self, values: Floats, result: StepResult, now: float) -> bool:
        """Learns what `step` and `estimated` would of the same sensors, unless one of them is in doubt."""
        metered = self.power is not None and self.power.origin != "estimated"
        if self._excluded or not self.screen.passes(self._on_points(values), result, now, metered=metered):
            return False
        self.warm_up.see(now, result.conditions.power.item(), self.layout, values)
        return True

    def estimated(
        self, step: Step, result: StepResult, now: float, top_speed: float | None, review: Review | None
    ) -> BoardSnapshot:
        layout, metered = step.layout, self.power is not None and self.power.origin != "estimated"
        (chip_max, chip_max_sigma), cooling, inlet = result.summary
        mean, sigma, last = (
            result.batch.mean[result.row],
            result.batch.sigma[result.row],
            layout.estimates_chip_max,
        )
        temperatures = np.concatenate((step.values, mean[layout.estimated], [chip_max] * last))
        temperatures[len(step.values) :] += layout.offsets[len(step.values) :]
        sigmas = np.concatenate(
            (np.zeros(len(step.values)), sigma[layout.estimated], [chip_max_sigma] * last)
        )
        margins = leeway(sigmas, layout.defaults)
        self.warm_up.see(now, step.conditions.power.item(), layout, step.values)
        outlook = outlook_of(
            temperatures, layout, margins, result, top_speed, step.horizon, self.warm_up.over
        )
        suspects = self.screen.compare(result, now, metered=metered)
        return self._snapshot(
            layout,
            temperatures,
            sigmas,
            outlook,
            suspects,
            review,
            margins,
            Uncertain(*cooling),
            Uncertain(*inlet),
            LastStep(step.estimator, step.tracker.state, step.conditions, step.readings),
        )

    def as_read(self, now: float) -> BoardSnapshot:
        """The board without the model."""
        count = len(self.values)
        outlook = (
            np.full(count, np.nan),
            math.inf,
            math.inf,
            None,
            self.climb.see(now, self.layout, self.values),
        )
        return self._snapshot(self.layout, self.values, np.zeros(count), outlook, None, None, None)

    def _layout(self, sensors: Sequence[Sensor], *, estimating: bool, reduced: bool = False) -> Layout:
        sample, offset = self._sample, self._offset
        key = (sensors, id(self.board), estimating, self.limits, sample.stops, sample.cooling, offset)
        cached = self._layouts.get(reduced)
        if cached is None or cached[0] != key:
            layout = shared_layout(
                sensors, self.board, self.limits, sample, estimating=estimating, offset=offset
            )
            cached = self._layouts[reduced] = key, layout
        return cached[1]

    def _snapshot(
        self,
        layout: Layout,
        temperatures: Floats,
        sigmas: Floats,
        outlook: Outlook,
        suspects: tuple[SuspectSensor, ...] | None,
        review: Review | None,
        margins: Floats | None,
        cooling: Uncertain = UNKNOWN,
        inlet: Uncertain = UNKNOWN,
        last_step: LastStep | None = None,
    ) -> BoardSnapshot:
        known = slice(len(temperatures))
        return BoardSnapshot(
            self._slot.id,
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
            self.conditions,
            *outlook,
            stopped=bool(self._slot.id) and not self._slot.running,
            suspects=suspects,
            review=review,
            in_liquid=self._sample.cooling != "air",
            stops=layout.stops,
            leeway=margins,
            cooling=cooling,
            inlet=inlet,
            offset=self._offset,
            last_step=last_step,
        )
