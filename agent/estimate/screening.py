"""Keeps sensors that are stuck or implausibly cold out of one board's model. No high reading is doubted."""

import math
from collections.abc import Mapping, Set
from operator import attrgetter, sub

import numpy as np
from msgspec import Struct

from agent.core.board_snapshot import SuspectSensor
from agent.estimate.point_readings import (
    NOTHING_EXPECTED,
    NOTHING_READ,
    Expectations,
    Expected,
    PointReading,
    PointReadings,
)
from agent.estimate.results import StepResult
from model.estimation.conditions import Conditions

_CONTRADICTED = attrgetter("contradicted")

_STUCK_AFTER = 300.0
_MOVED = 5.0
_MOVED_BY_MODEL = 8.0
"""K by which a reading should have moved: by the other sensors' word, and by the model's alone."""
_JOLT = 0.25
"""A change of power, within minutes, that no fan controller hides."""
_SLOWED = 0.75
"""Of the fan speed. A controller cannot go so far and hold every sensor of a board still."""
_LASTING = 240.0
"""A card reports spot samples of its power, which jump about without warming anything."""
_UNDER_INLET, _UNDER_OTHERS, _UNDER_IMPLIED = 10.0, 15.0, 25.0
_BELIEVABLE_INLET = 45.0
_COLD_FOR_A_CARD = 15.0
"""°C. A core may be far cooler than the memory and the hot spot beside it, and be right."""
_NEVER_RUNNING = -35.0


NO_SENSORS: Set[str] = frozenset()


class _Constant(Struct, gc=False):
    """How things stood when a sensor took the value that it has kept since."""

    value: float
    since: float
    expected: Mapping[str, Expected]
    readings: Mapping[str, PointReading]
    power: float
    """The usual one, before then."""
    last_at_that_power: float
    fan: float
    contradicted: bool = False


class SensorScreen:
    """`exclude` comes before each step of the model, and `compare` after it."""

    def __init__(self) -> None:
        self._readings, self._expected = NOTHING_READ, NOTHING_EXPECTED
        self._constant: dict[str, _Constant] = {}
        self._cold: dict[str, float] = {}
        self._time = self._jolted = -math.inf
        self._usual_power = 0.0

    def pause(self) -> None:
        """The board is not running. What was found stands, and suspicions lapse."""
        self._constant = {name: was for name, was in self._constant.items() if was.contradicted}
        self._expected = NOTHING_EXPECTED

    def exclude(self, readings: PointReadings, conditions: Conditions, *, is_gpu: bool) -> Set[str]:
        """The sensors that are not to correct the model, by what the last step led us to expect."""
        self._readings = readings
        if self._cold or not self._all_as_warm_as_expected():
            inlet = conditions.inlet.item()
            self._cold = {
                name: readings[name].value for name in readings if self._is_cold(name, inlet, is_gpu)
            }
        if not (self._cold or any(map(_CONTRADICTED, self._constant.values()))):
            return NO_SENSORS
        stuck = [name for name, was in self._constant.items() if was.contradicted and self._unchanged(name)]
        return {name for name in (*self._cold, *stuck) if not readings[name].value >= readings[name].limit}

    def compare(self, result: StepResult, now: float, *, metered: bool) -> tuple[SuspectSensor, ...]:
        """The sensors that are contradicted at this poll."""
        watts, _, _, fan, _, _ = result.conditions.figures()
        self._note_power(now, watts, metered)
        readings, sensors = self._readings, self._readings.sensors
        expected = self._expected = Expectations(sensors, result.results.expected(sensors.points)[result.row])
        suspects = []
        for name, index in sensors.index_of.items():
            was, value = self._constant.get(name), readings.figures[index]
            if was is None or was.value != value:
                was = self._constant[name] = _Constant(
                    value, now, expected, readings, self._usual_power, now, fan
                )
            elif abs(watts - was.power) <= _JOLT * max(watts, was.power):
                was.last_at_that_power = now
            cold = name in self._cold
            if cold or (now - was.since >= _STUCK_AFTER and self._is_stuck(name, result)):
                was.contradicted |= not cold
                published = value + sensors.offsets[index], expected[name].implied + sensors.offsets[index]
                suspects.append(SuspectSensor(name, "cold" if cold else "stuck", *published, now - was.since))
        return tuple(suspects)

    def passes(self, readings: PointReadings, result: StepResult, now: float, *, metered: bool) -> bool:
        """Both halves of a poll, if they doubt no sensor. If they do, the poll is taken back."""
        before, self._constant = vars(self).copy(), self._constant.copy()
        is_gpu = result.results.estimator.model.board.is_gpu
        if not (self.exclude(readings, result.conditions, is_gpu=is_gpu) or self._cold):
            if not (suspects := self.compare(result, now, metered=metered)):
                return True
            for suspect in suspects:
                self._constant[suspect.name].contradicted = False
        vars(self).update(before)
        return False

    def _unchanged(self, name: str) -> bool:
        was, reading = self._constant.get(name), self._readings.get(name)
        return was is not None and reading is not None and was.value == reading.value

    def _note_power(self, now: float, watts: float, metered: bool) -> None:
        changed = abs(watts - self._usual_power) > _JOLT * max(watts, self._usual_power)
        if metered and changed and self._time > -math.inf:
            self._jolted = now
        self._usual_power += (watts - self._usual_power) * -math.expm1(-abs(now - self._time) / _STUCK_AFTER)
        self._time = now

    def _all_as_warm_as_expected(self) -> bool:
        """Then `_is_cold` holds for none."""
        values = self._readings.figures
        if not values or self._expected.sensors is not self._readings.sensors:
            return not values
        return min(values) > _NEVER_RUNNING and max(map(sub, self._expected.figures, values)) < _UNDER_INLET

    def _is_cold(self, name: str, inlet: float, is_gpu: bool) -> bool:
        reading = self._readings[name]
        if (value := reading.value) <= _NEVER_RUNNING:
            return True
        expected = self._expected.get(name)
        if (expected and expected.implied - value < _UNDER_INLET) or reading.limit <= value:
            return False
        if value <= self._cold.get(name, -math.inf) + 1:
            return True
        others = [reading.value for other, reading in self._readings.items() if other != name]
        # If every sensor is under the inlet, it is the inlet reading that is wrong.
        if value + _UNDER_INLET < inlet < _BELIEVABLE_INLET and max(others, default=inlet) >= inlet:
            return True
        return not (is_gpu and value > _COLD_FOR_A_CARD) and self._outvoted(name)

    def _outvoted(self, name: str) -> bool:
        """Of two that disagree, the hot one may be right. It takes two that agree to outvote a third."""
        value = self._readings[name].value
        others = [self._as_if_beside(other, name) for other in self._readings if other != name]
        warmer = [other for other in others if other > value + _UNDER_OTHERS]
        if len(warmer) < max(2, len(others) - len(self._cold.keys() - {name})):
            return False
        # Before the first step, the model expects no less of it than the coolest of them shows.
        expected = self._expected.get(name) or Expected(min(warmer) - _UNDER_OTHERS, 0.0, 0.0)
        return expected.implied - value > max(_UNDER_IMPLIED, 4 * expected.sigma)

    def _as_if_beside(self, other: str, name: str) -> float:
        """A sensor's reading, less what its place adds: an outlet sensor is warmer than one at the inlet."""
        theirs, ours = self._expected.get(other), self._expected.get(name)
        return self._readings[other].value - (
            max(theirs.open_loop - ours.open_loop, 0) if theirs and ours else 0
        )

    def _is_stuck(self, name: str, result: StepResult) -> bool:
        was, count = self._constant[name], len(self._readings)
        jolted = self._jolted > was.since and self._time - was.last_at_that_power >= _LASTING
        if jolted and abs(self._foreseen(name, was)) >= _MOVED_BY_MODEL and self._all_still():
            return True
        if self._left_behind(name, result):
            return True
        is_hashboard = count > 2 and not result.results.estimator.model.board.is_gpu
        return is_hashboard and self._frozen_with_others(name, result.conditions.figures()[3])

    def _foreseen(self, name: str, was: _Constant) -> float:
        return self._expected[name].open_loop - was.expected[name].open_loop

    def _moves(self, name: str) -> dict[str, float]:
        """How far each other sensor has moved while this one has not."""
        then = self._constant[name].readings
        others = (other for other in self._readings if other != name and other in then)
        return {other: self._readings[other].value - then[other].value for other in others}

    def _left_behind(self, name: str, result: StepResult) -> bool:
        was, expected = self._constant[name], self._expected[name]
        shift = expected.implied - was.expected[name].implied
        if abs(shift) < max(_MOVED, 2 * expected.sigma):
            return False
        if not (moves := self._moves(name)):
            # Dies that are read one by one can speak against it too.
            return int(np.isfinite(result.results.readings[result.row]).sum()) > len(self._readings)
        # A controller may hold one end of a board still, so it is the sensor most like this one that counts.
        twin = min(moves, key=lambda other: abs(was.readings[other].value - was.value))
        return moves[twin] * math.copysign(1, shift) >= _MOVED

    def _frozen_with_others(self, name: str, fan: float) -> bool:
        """Such sensors vouch for each other, so this goes by the rest of the board, or else by the fans."""
        was = self._constant[name]
        foreseen = self._foreseen(name, was)
        if fan < _SLOWED * was.fan and foreseen >= _MOVED_BY_MODEL and self._all_still():
            return True
        rises = {other: rise for other, rise in self._moves(name).items() if rise}
        # Faster fans or less power may hold it still while the others warm, but the model knows of both.
        return len(rises) >= 2 and all(
            rise >= _MOVED_BY_MODEL
            and foreseen + rise - self._foreseen(other, was) >= max(_MOVED, 0.4 * rise)
            for other, rise in rises.items()
        )

    def _all_still(self) -> bool:
        return all(
            self._unchanged(name) and self._time - self._constant[name].since >= _STUCK_AFTER
            for name in self._readings
        )
