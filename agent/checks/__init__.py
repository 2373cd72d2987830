"""One file for each thing that can be wrong. A check turns a snapshot into observations."""

from agent.checks import (
    board_hot,
    board_lost,
    chip_hot,
    cooling_degraded,
    downtime,
    estimate_lost,
    fan_slow,
    fan_stopped,
    flow_lost,
    input_missing,
    limits,
    meter_faulty,
    overheat_ahead,
    sensor_blind,
    sensor_implausible,
    sensor_missing,
    sensors_frozen,
    source_down,
    thermal_stop,
)
from agent.checks.base import Check

# They run in this order, and each sees what those before it have made of the same poll.
CHECKS: list[type[Check]] = [
    source_down.SourceDown,
    thermal_stop.ThermalStop,
    downtime.NotResumed,
    board_lost.BoardLost,
    estimate_lost.EstimateLost,
    fan_stopped.FanStopped,
    fan_slow.FanSlow,
    sensor_implausible.SensorImplausible,
    sensor_missing.SensorMissing,
    sensor_blind.SensorBlind,
    sensors_frozen.SensorsFrozen,
    input_missing.InputMissing,
    meter_faulty.MeterFaulty,
    board_hot.BoardHot,
    chip_hot.ChipHot,
    flow_lost.FlowLost,
    cooling_degraded.CoolingDegraded,
    limits.Overheat,
    limits.TooCold,
    overheat_ahead.OverheatAhead,
]
