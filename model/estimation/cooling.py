"""The state of the cooling: how fast it is being lost or regained, by the way the residuals move.

What has been lost so far is in the present readings, and so in the estimate. This is what is still to come.
"""

import math

import numpy as np

from model.arrays import Floats
from model.estimation.memory import Memory
from model.estimation.plant import OpenLoop
from model.estimation.trend import changes_of, trend_of

PERSISTENCE = 60.0
"""Seconds: the time constant with which a drift dies away, as a heat sink settles to its new cooling."""


def drift_of(
    memory: Memory, seconds: Floats, rows: Floats, residuals: Floats, open_loop: OpenLoop, plate_scale: Floats
) -> Floats:
    """[batch, points]: the K/s at which each point moves beyond what power and fans explain.

    `rows` and `residuals` are those of the fused readings. A point that is read follows its own sensor. The
    others share the sensors' drift as they would a loss of cooling: in step with their rise over the air.
    """
    # A plate that is known to rise more than the model's moves the residuals too, and that is foreseen.
    sensed = np.flatnonzero(rows.any(axis=0))
    scale, weights = plate_scale.take(sensed, axis=1), rows[:, sensed].T
    modelled = changes_of(memory, "sensor plate", seconds, open_loop.plate.take(sensed, axis=1))
    changes = changes_of(memory, "sensor drift", seconds, residuals) - ((scale - 1) * modelled) @ weights
    # Sensors that merely fail to follow the model drift no longer than the model goes on moving.
    moved = (scale * modelled) @ weights
    lasting = np.minimum(open_loop.time_constants[:, -1:] / PERSISTENCE, 1)
    changes -= (1 - lasting) * changes.clip(np.minimum(-moved, 0), np.maximum(-moved, 0))
    read = ~np.isnan(residuals)
    rates = read * trend_of(memory, "sensor drift", seconds, changes * read).sustained_rate()
    shape = open_loop.plate_per_watt
    at_sensors = read * (shape @ rows.T)
    loss = rates.sum(axis=1, keepdims=True) / np.maximum(at_sensors.sum(axis=1, keepdims=True), 1e-12)
    drift: Floats = loss * shape + (rates - loss * at_sensors) @ (rows == 1)
    return drift


def drifted(drift: Floats, seconds: float) -> Floats:
    """The K that a drift adds in so many seconds."""
    return drift * (-PERSISTENCE * math.expm1(-seconds / PERSISTENCE))


def seconds_to_drift(drift: Floats, rises: Floats) -> float:
    """Until the first of these drifts has added its rise, which is positive or NaN; inf if none ever does."""
    reached = drift * PERSISTENCE > rises
    if not reached.any():
        return math.inf
    return -PERSISTENCE * math.log1p(-(rises[reached] / drift[reached]).min() / PERSISTENCE)
