"""One file for each thing that can be wrong. A check turns a snapshot into observations."""

from agent.checks import (
    board_hot,
    chip_hot,
    cooling_degraded,
    estimate_lost,
    fan_stopped,
    input_missing,
    limits,
    overheat_ahead,
    sensor_implausible,
    sensor_missing,
    source_down,
)
from agent.checks.base import Check

# They run in this order, and each sees what those before it have made of the same poll.
CHECKS: list[type[Check]] = [
    source_down.SourceDown,
    estimate_lost.EstimateLost,
    fan_stopped.FanStopped,
    sensor_implausible.SensorImplausible,
    sensor_missing.SensorMissing,
    input_missing.InputMissing,
    board_hot.BoardHot,
    chip_hot.ChipHot,
    cooling_degraded.CoolingDegraded,
    limits.Overheat,
    limits.TooCold,
    overheat_ahead.OverheatAhead,
]
