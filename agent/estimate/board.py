"""One board from sample to sample: its real readings as they are, and estimates for the rest."""

from collections.abc import Callable, Sequence, Set

import numpy as np

from agent.core.board_snapshot import BoardSnapshot, Review, Uncertain
from agent.core.power import Power
from agent.core.readings import Reading, Sample, Slot
from agent.estimate.batch import Step, Tracker
from agent.estimate.climb import WarmUp
from agent.estimate.forecast import CALM, outlook_of
from agent.estimate.layout import Layout, Sensor, Sensors, shared_layout
from agent.estimate.point_readings import PointReadings
from agent.estimate.results import StepResult
from agent.estimate.screening import NO_SENSORS, SensorScreen
from agent.estimate.unmodelled import TrendStep, UnmodelledClimb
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
        self._sensors = Sensors()
        self._layouts: dict[bool, tuple[object, Layout]] = {}
        self._tracker: Tracker | None = None
        self.climb = UnmodelledClimb()
        self._excluded: Set[str] = NO_SENSORS
        self._power_was_wild = False
        self._offset = 0.0
        """What firmware added to the board sensors, when it last gave any."""

    def is_power_spike(self, board: Board, power: Power) -> bool:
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
        """`readings` are the temperatures on this board. The sample gives only stops and cooling."""
        self._sample, self._slot, self.board, self.power, self.conditions = sample, slot, board, power, None
        before, self.values = self._sensors.all, self._sensors.read(slot, readings)
        if self._sensors.all is not before:
            self._offset = max((r.offset for r in readings if r.part == "board"), default=self._offset)
        self.layout = self._layout(self._sensors.all, estimating=slot.running)

    def rest(self, now: float) -> None:
        """It is not running, so it cools, and will start from there."""
        self.screen.pause()
        self.warm_up = WarmUp()
        if self._tracker:
            self._tracker.rest(now)

    def leave_batch(self) -> None:
        self.climb.state.leave_batch()
        if self._tracker:
            self._tracker.state.leave_batch()

    def step(self, model: CompiledModel, conditions: Conditions, now: float, horizon: float) -> Step:
        """Screen the sensors, and make the step that those which pass will correct."""
        if self._tracker is None or self._tracker.model is not model:
            self._tracker = Tracker(model)
        readings = PointReadings(self.layout.on_points, self.values)
        excluded = self.screen.exclude(readings, conditions, is_gpu=model.board.is_gpu)
        if excluded != self._excluded:
            # Without a trace: a faulty sensor's last word is worth nothing.
            self._excluded = excluded
            self._tracker.forget_sensors()
        layout, values = self.layout, self.values
        if excluded:
            sensors = self._sensors.all
            kept = [place for place, sensor in enumerate(sensors) if sensor.name not in excluded]
            layout = self._layout([sensors[place] for place in kept], estimating=True, reduced=True)
            values = values[kept]
        return self._tracker.step(now, conditions, layout, values, horizon)

    def pass_over(self, values: Floats, result: StepResult, now: float) -> bool:
        """Learns what `step` and `estimated` would of the same sensors, unless one of them is in doubt."""
        metered = self.power is not None and self.power.origin != "estimated"
        if self._excluded or not self.screen.passes(
            PointReadings(self.layout.on_points, values), result, now, metered=metered
        ):
            return False
        self.warm_up.see(now, result.conditions.power.item(), self.layout, values)
        return True

    def estimated(
        self,
        step: Step,
        result: StepResult,
        now: float,
        top_speed: Callable[[], float | None],
        review: Review | None,
    ) -> BoardSnapshot:
        layout, results, row = step.layout, result.results, result.row
        metered = self.power is not None and self.power.origin != "estimated"
        self.warm_up.see(now, step.conditions.figures()[0], layout, step.values)
        cooling, inlet = results.cooling_and_inlet[row]
        return BoardSnapshot(
            self._slot.id,
            layout.names,
            layout.parts,
            layout.origins,
            results.temperatures[row],
            results.sigmas[row],
            layout.warning,
            layout.critical,
            layout.low,
            self.board,
            self.power,
            self.conditions,
            results.forecasts[row],
            *(CALM if results.calm[row] else outlook_of(result, top_speed(), self.warm_up.over)),
            suspects=self.screen.compare(result, now, metered=metered),
            review=review,
            in_liquid=self._sample.cooling != "air",
            stops=layout.stops,
            cooling=Uncertain(*cooling),
            inlet=Uncertain(*inlet),
            defaults=layout.defaults,
            offset=self._offset,
            last_step=LastStep(step.estimator, step.tracker.state, step.conditions, results.readings[row]),
            found=results.extremes[row],
        )

    def trend_step(self, now: float) -> TrendStep:
        return self.climb.step(now, self.layout, self.values)

    def as_read(self, step: TrendStep) -> BoardSnapshot:
        """The board without the model."""
        layout, read, (climb, extremes) = self.layout, slice(len(self.values)), step.result()
        return BoardSnapshot(
            self._slot.id,
            layout.names[read],
            layout.parts[read],
            layout.origins[read],
            self.values,
            np.zeros(len(self.values)),
            layout.warning[read],
            layout.critical[read],
            layout.low[read],
            self.board,
            self.power,
            self.conditions,
            climb=climb,
            stopped=bool(self._slot.id) and not self._slot.running,
            in_liquid=self._sample.cooling != "air",
            stops=layout.stops,
            offset=self._offset,
            found=extremes,
        )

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
