"""Sensors of one board that are stuck or implausibly cold. No reading is doubted for being high."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agent.core.snapshot import Finding
from agent.diagnosis.carried import STUCK
from agent.diagnosis.standing import Standing
from agent.estimate.tracker import Tracked

_STUCK_AFTER = 300.0
_CONFIRM = 60.0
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
_ADVICE = "Check the sensor and the board's data cable."


class Heard(NamedTuple):
    """A sensor on one point of the model."""

    value: float
    point: int
    limit: float


@dataclass(slots=True)
class _Constant:
    """How things stood when a sensor took the value that it has kept since."""

    value: float
    since: float
    implied: float
    alone: Mapping[str, float]
    readings: Mapping[str, Heard]
    power: float
    """The usual one, before then."""
    last_at_that_power: float
    fan: float


class SensorCheck:
    def __init__(self) -> None:
        self.standing: Standing[str] = Standing()
        self.dropped: set[str] = set()
        self._constant: dict[str, _Constant] = {}
        self._cold: dict[str, float] = {}
        self._time = self._jolted = -math.inf
        self._usual_power = 0.0

    def pause(self) -> None:
        """The board is not running. What was found stands, and suspicions lapse."""
        self.standing.lapse()
        self._constant = {name: was for name, was in self._constant.items() if name in self.standing.findings}

    def judge(
        self, board: str, now: float, heard: Mapping[str, Heard], tracked: Tracked, metered: bool
    ) -> None:
        watts, fan = float(tracked.conditions.power[0]), float(tracked.conditions.fan[0])
        self._note_power(now, watts, metered)
        usual = self._usual_power
        by_dies = len(tracked.readings) > len(heard) and int(np.isfinite(tracked.readings).sum()) > len(heard)
        is_hashboard = tracked.estimator.model.board.memory_rail is None and len(heard) > 2
        suspects, sound = {}, []
        expectations = list(_expected(tracked, [sensor.point for sensor in heard.values()]))
        alone = {name: expected[2] for name, expected in zip(heard, expectations, strict=True)}
        for (name, sensor), expected in zip(heard.items(), expectations, strict=True):
            implied, sigma, _ = expected
            was = self._constant.get(name)
            if was is None or was.value != sensor.value:
                was = _Constant(sensor.value, now, implied, alone, heard, usual, now, fan)
                self._constant[name] = was
            if abs(watts - was.power) <= _JOLT * max(watts, was.power):
                was.last_at_that_power = now
            if self._is_cold(name, heard, implied, sigma, tracked):
                self._cold[name] = sensor.value
                fact = f"{name} reads {sensor.value:.1f} °C where about {implied:.0f} is expected"
            elif now - was.since >= _STUCK_AFTER and (
                (name in self.standing.findings and name not in self._cold)
                or self._should_have_moved(name, heard, expected, by_dies)
                or (is_hashboard and self._frozen_with_others(name, heard, alone, fan))
            ):
                fact = f"{name} {STUCK} {sensor.value:.1f} °C for {(now - was.since) / 60:.0f} min"
            else:
                self._cold.pop(name, None)
                sound.append(name)
                continue
            finding = Finding(board, "sensor_fault", fact, _ADVICE, name, "measured", sensor.value)
            suspects[name] = finding, _CONFIRM
        self.standing.update(now, suspects, sound)
        doubted = self._cold.keys() | self.standing.findings.keys()
        self.dropped = {name for name in doubted & heard.keys() if not heard[name].value >= heard[name].limit}

    def _note_power(self, now: float, watts: float, metered: bool) -> None:
        if (
            metered
            and self._time > -math.inf
            and abs(watts - self._usual_power) > _JOLT * max(watts, self._usual_power)
        ):
            self._jolted = now
        self._usual_power += (watts - self._usual_power) * -math.expm1(-abs(now - self._time) / _STUCK_AFTER)
        self._time = now

    def _is_cold(
        self, name: str, heard: Mapping[str, Heard], implied: float, sigma: float, tracked: Tracked
    ) -> bool:
        value = heard[name].value
        if value <= _NEVER_RUNNING:
            return True
        if implied - value < _UNDER_INLET or heard[name].limit <= value:
            return False
        if name in self._cold and value <= self._cold[name] + 1:
            return True
        others = [sensor.value for other, sensor in heard.items() if other != name]
        inlet = float(tracked.conditions.inlet[0])
        # If every sensor is under the inlet, it is the inlet reading that is wrong.
        if value < inlet - _UNDER_INLET and inlet < _BELIEVABLE_INLET and max(others, default=inlet) >= inlet:
            return True
        if tracked.estimator.model.board.memory_rail and value > _COLD_FOR_A_CARD:
            return False
        # Of two that disagree, the hot one may be right. It takes two that agree to outvote a third.
        warmer = sorted(other for other in others if other > value + _UNDER_OTHERS)
        alone_down_there = len(warmer) >= len(others) - len(self._cold.keys() - {name})
        return len(warmer) >= 2 and alone_down_there and implied - value > max(_UNDER_IMPLIED, 4 * sigma)

    def _should_have_moved(
        self, name: str, heard: Mapping[str, Heard], expected: tuple[float, float, float], by_dies: bool
    ) -> bool:
        was, (implied, sigma, alone) = self._constant[name], expected
        moves = {
            other: sensor.value - was.readings[other].value
            for other, sensor in heard.items()
            if other != name and other in was.readings
        }
        jolted = self._jolted > was.since and self._time - was.last_at_that_power >= _LASTING
        if jolted and abs(alone - was.alone[name]) >= _MOVED_BY_MODEL and self._all_still(heard):
            return True
        shift = implied - was.implied
        if abs(shift) < max(_MOVED, 2 * sigma):
            return False
        if not moves:
            return by_dies
        # A controller may hold one end of a board still, so it is the sensor most like this one that counts.
        twin = min(moves, key=lambda other: abs(was.readings[other].value - was.value))
        return moves[twin] * math.copysign(1, shift) >= _MOVED

    def _frozen_with_others(
        self, name: str, heard: Mapping[str, Heard], alone: Mapping[str, float], fan: float
    ) -> bool:
        """Such sensors vouch for each other, so this goes by the rest of the board, or else by the fans."""
        was = self._constant[name]
        foreseen = alone[name] - was.alone[name]
        if fan < _SLOWED * was.fan and foreseen >= _MOVED_BY_MODEL and self._all_still(heard):
            return True
        rises = {
            other: heard[other].value - was.readings[other].value for other in heard.keys() & was.readings
        }
        moved = [other for other, rise in rises.items() if rise]
        # Faster fans or less power may hold it still while the others warm, but the model knows of both.
        return len(moved) >= 2 and all(
            rises[other] >= _MOVED_BY_MODEL
            and foreseen + rises[other] - (alone[other] - was.alone[other]) >= max(_MOVED, 0.4 * rises[other])
            for other in moved
        )

    def _all_still(self, heard: Mapping[str, Heard]) -> bool:
        kept = ((self._constant.get(name), sensor) for name, sensor in heard.items())
        return all(
            was and was.value == sensor.value and self._time - was.since >= _STUCK_AFTER
            for was, sensor in kept
        )


def _expected(tracked: Tracked, points: list[int]) -> Iterator[tuple[float, float, float]]:
    """What the other sensors imply for each point, the sigma of that, and what the model alone says."""
    batch, row, sensed = tracked.batch, tracked.row, tracked.estimator.sensed
    readings, residuals = tracked.readings.tolist(), batch.residuals[row].tolist()
    loo_residuals, sigmas = batch.loo_residuals[row].tolist(), batch.loo_sigmas[row].tolist()
    for point in points:
        if point in sensed and math.isfinite(loo_residuals[column := sensed.index(point)]):
            yield (
                readings[column] - loo_residuals[column],
                sigmas[column],
                readings[column] - residuals[column],
            )
        else:
            alone = (
                batch.open_loop.base[row, point]
                + batch.open_loop.plate[row, point]
                + batch.open_loop.mount[row, point]
            )
            yield float(batch.mean[row, point]), float(batch.sigma[row, point]), float(alone)
