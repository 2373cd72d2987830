"""A machine as one heat capacity, with a fan controller and a firmware's stop. It imports no product code."""

import math

AIR = 25.0
_FULL_RPM = 6000
_USUAL_DUTY, _LEAST_DUTY = 0.7, 0.3
_DUTY_PER_KELVIN, _FAN_LAG = 0.05, 10.0
_TIME_CONSTANT = 100.0
"""Seconds. An S19 then warms from cold at 0.4 K/s, as real ones do."""
_AIRFLOW_EXPONENT = 0.8
_LOAD = {"hashing": 1.0, "no pool": 0.1, "asleep": 0.01, "stopped": 0.01}
_STEP = 0.25


class Plant:
    """Its `temperature` is that of the sensor on which the firmware acts."""

    def __init__(self, family):
        self.family = family
        self.time, self.temperature = 0.0, family.usual
        self.mode, self.stopped_at = "hashing", math.inf
        self.duty, self.controlled = _USUAL_DUTY, family.fans > 0
        self.cooling = 1.0
        """The share that is left of it."""
        self.climb = None
        """K/s, forced on it while it hashes."""
        self.zeros = False
        """Once stopped, it reports no temperatures."""
        self.dead_board = self.slow_fan = False

    def start_cold(self):
        self.temperature = AIR
        self.duty = _LEAST_DUTY if self.controlled else self.duty

    def hold_fans(self, duty):
        self.duty, self.controlled = duty, False

    def block(self, beyond):
        """Leaves so little cooling that, even at full fan, it would settle so many K beyond the stop."""
        best = (1 / _USUAL_DUTY) ** _AIRFLOW_EXPONENT if self.controlled else 1
        self.cooling = (self.family.usual - AIR) / (self.family.stop + beyond - AIR) / best

    def repair(self):
        self.mode, self.climb, self.cooling = "hashing", None, 1.0
        self.controlled = self.family.fans > 0

    def advance(self, until):
        while (step := min(_STEP, until - self.time)) > 0:
            self.time += step
            self.temperature += step * self._slope()
            if self.controlled:
                wanted = _USUAL_DUTY + _DUTY_PER_KELVIN * (self.temperature - self.family.usual)
                self.duty += (min(max(wanted, _LEAST_DUTY), 1) - self.duty) * step / _FAN_LAG
            if self.hashing and self.temperature > self.family.stop:
                self.mode, self.stopped_at, self.duty = "stopped", self.time, 1.0

    def _slope(self):
        if self.climb is not None and self.hashing:
            return self.climb
        conductance = self.cooling * (self.duty / _USUAL_DUTY) ** _AIRFLOW_EXPONENT
        heat = _LOAD[self.mode] * (self.family.usual - AIR)
        return (heat - conductance * (self.temperature - AIR)) / _TIME_CONSTANT

    @property
    def hashing(self):
        return self.mode == "hashing"

    @property
    def powered(self):
        return self.mode in ("hashing", "no pool")

    @property
    def blank(self):
        return self.zeros and self.mode == "stopped"

    @property
    def boards(self):
        return range(self.family.boards)

    def is_dead(self, board):
        return self.dead_board and board == 1

    def sensor(self, usual, board=0, plus=0, digits=None):
        """The reading of a sensor that usually shows `usual`, `plus` a constant of the firmware's."""
        if self.blank:
            return 0
        share = 0.1 if self.is_dead(board) else 1 - 0.02 * board
        rise = (self.temperature - AIR) / (self.family.usual - AIR)
        return round(AIR + (usual - AIR) * rise * share, digits) + plus

    def gigahashes(self, board=None):
        if board is None:
            return sum(map(self.gigahashes, self.boards))
        return self.family.terahashes * 1e3 / self.family.boards * (self.hashing and not self.is_dead(board))

    @property
    def watts(self):
        return round(self.family.watts * _LOAD[self.mode] * (1 - self.dead_board / self.family.boards), 1)

    @property
    def percent(self):
        return round(100 * self.duty)

    @property
    def rpms(self):
        speed = round(_FULL_RPM * self.duty)
        return [150 if self.slow_fan and fan == 0 else speed for fan in range(self.family.fans)]
