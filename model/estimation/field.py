"""The temperature all over a board at work: the model's own field, as the sensors correct it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.compiled_field import CompiledField
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimator
from model.estimation.memory import State, decay
from model.estimation.summary import unmeasured_inlet

_INSTANT = 1e-3
"""Seconds: a step so short that it only repeats the last."""
_PART_SLACK, _PROBE_SLACK = 1e-3, 1e-6
"""Added to the kernel's diagonal. Parts in one place share a correction, and a probe there overrules them."""
_MANY_SENSORS = 8
"""With fewer, one part's fault cannot be told from the whole board's."""


class LastStep(NamedTuple):
    """What it takes to repeat a board's last estimate. The daemon holds all of it anyway."""

    estimator: Estimator
    state: State
    conditions: Conditions
    readings: Floats


class FieldEstimate:
    """One board at one moment. Temperatures are on the model's scale, without a firmware's offset."""

    def __init__(self, step: LastStep) -> None:
        self._estimator, self._conditions, self.model = step.estimator, step.conditions, step.estimator.model
        self._memory = State(dict(step.state.values))
        estimate = step.estimator.step(
            self._memory, np.array([_INSTANT]), step.conditions, step.readings[None]
        )
        self._estimate, self._open_loop = estimate, estimate.open_loop
        sensed = np.array(step.estimator.sensed, dtype=np.intp)
        read = (sensed >= 0) & np.isfinite(step.readings)
        self._measured, self._points = sensed[read], estimate.mean[0].copy()
        self._points[self._measured] = step.readings[read]
        ambient = self.model.board.ambient
        inlet = unmeasured_inlet(estimate, step.conditions, ambient, step.estimator.spread)[0, 0]
        self._warmer_inlet = float(np.nan_to_num(inlet - ambient))

    @cached_property
    def departures(self) -> Floats:
        """[points]: the K by which each is hotter than the model alone says."""
        departures: Floats = self._points - self._open_loop.temperatures[0]
        return departures

    def own_departures(self) -> Floats:
        """[points]: the same, less what inlet, power and cooling explain. NaN where that cannot be told."""
        own, loop = np.full(len(self._points), np.nan), self._open_loop
        if len(self._measured) >= _MANY_SENSORS:
            shared = (self._estimate.plate_scale - 1) * loop.plate + self._warmer_inlet * loop.inlet_weight
            left = (self.departures - shared[0])[self._measured]
            own[self._measured] = left - np.median(left)
        return own

    def temperatures(self, field: CompiledField, ahead: float = 0.0) -> Floats:
        """[y, x] in °C, so many seconds ahead at the present power and fans.

        The errors of inlet and cooling act on the whole field. What they leave of each point's correction
        is spread between the points. A mount is taken to be as the board file has it.
        """
        loop, scale = self._open_loop, float(self._estimate.plate_scale.mean())
        weights = self.model.level_weights(self._conditions.fan)[0]
        inlet = self._memory.values["inlet"].item() + self._warmer_inlet
        nodes = weights @ field.held + weights @ field.inlet_weight * inlet + scale * self._rise(field, ahead)

        points, rise = self._points, loop.plate[0]
        if ahead:
            points = points + self._estimator.change(self._estimate, ahead)[0]
            rise = rise + self._estimator.plant.change(loop, ahead, np.ones(1))[0]
        air = loop.base[0] + self._warmer_inlet * loop.inlet_weight[0]
        # A part that is cooler than its mount alone would make it does not chill the plate below the air.
        under_points = np.maximum(points - loop.mount[0], np.minimum(air, points))
        left = under_points - air - scale * rise
        result: Floats = nodes.reshape(len(field.y), -1) + _spread(self.model.board, left, field.x, field.y)
        return result

    def _rise(self, field: CompiledField, ahead: float) -> Floats:
        """[nodes]: the open loop's rise of the plate, as `Plant` has it at the points."""
        loop, conditions, sharing = self._open_loop, self._conditions, self._estimator.plant.sharing
        passed = 1 - decay(np.array(ahead), loop.time_constants)
        lagged = self._memory.values["lagged"] + loop.pending * passed[:, :, None]
        rise: Floats = lagged.ravel().astype(field.residues.dtype) @ field.residues.reshape(lagged.size, -1)
        if conditions.activity is not None:
            rails = sharing.rails(conditions.power, conditions.memory_load, conditions.memory_power)
            rise += sharing.unevenness(rails, conditions.activity)[0] @ field.influence
        return rise


def _spread(board: Board, values: Floats, x: Floats, y: Floats) -> Floats:
    """[y, x]: a surface through a value at each point. An exponential kernel, since a smoother one rings."""
    at_x, at_y = np.array([point.at for point in board.points]).T

    def kernel(xs: Floats, ys: Floats) -> Floats:
        near: Floats = np.exp(-np.hypot(xs[:, None] - at_x, ys[:, None] - at_y) / max(board.size))
        return near

    slack = np.repeat([_PART_SLACK, _PROBE_SLACK], [len(board.sources), len(board.probes)])
    weights = np.linalg.solve(kernel(at_x, at_y) + np.diag(slack), values)
    return np.array([kernel(x, row) @ weights for row in y[:, None]])
