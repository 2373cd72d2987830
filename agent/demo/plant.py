"""A simulated S19 Pro: one heat capacity, and firmware that stops it. None of it is the daemon's model."""

import math

STOP = 80
"""°C on a board sensor, above which stock firmware switches the boards off."""
_FAN_SPEED = 5400.0
_AT_REST = 36.0
"""°C: the air, plus the 10 K that the firmware adds to each board sensor."""
_RISE, _RISE_WITH_A_DEAD_FAN = 32.0, 46.0
"""K, at the hottest sensor. Air leaks back through a dead fan, so more than that fan's share is lost."""
_TIME_CONSTANT = 9.0
"""Seconds. With a fraction of the real mass, the story fits into 45 s."""
_LOADS = (1.0, 0.95, 0.97)
_SENSORS = (0.42, 0.45, 0.97, 1.0)
"""Each one's share of the rise, from the inlet to the outlet."""


class Plant:
    def __init__(self) -> None:
        self.fans = [_FAN_SPEED] * 4
        self.stopped = False
        self._rise = _RISE

    @property
    def hashrates(self) -> list[float]:
        """TH/s of each board."""
        return [0.0 if self.stopped else 110 / 3 * load for load in _LOADS]

    def sensors(self, board: int) -> list[int]:
        return [round(_AT_REST + self._rise * _LOADS[board] * share) for share in _SENSORS]

    def fail_fan(self) -> None:
        self.fans[0] = 0.0

    def repair(self) -> None:
        """Replace the fan, and start the miner again."""
        self.fans[0], self.stopped = _FAN_SPEED, False

    def advance(self, seconds: float) -> None:
        settles = 0.0 if self.stopped else _RISE if all(self.fans) else _RISE_WITH_A_DEAD_FAN
        self._rise = settles + (self._rise - settles) * math.exp(-seconds / _TIME_CONSTANT)
        self.stopped |= max(self.sensors(0)) > STOP
