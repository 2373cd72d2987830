"""Power from an energy counter."""

from dataclasses import dataclass

from agent.sources.values import watts

_WRAP = 2**32
# Some counters step only once a second, so a short standstill is not yet 0 W.
_STANDSTILL = 2.0


@dataclass(slots=True)
class EnergyMeter:
    microjoules: int
    time: float
    _power: float | None = None

    def power(self, microjoules: int, time: float) -> float | None:
        """The mean since the last count, or None where that cannot be known."""
        gained, span = microjoules - self.microjoules, time - self.time
        if span <= 0 or (gained == 0 and span < _STANDSTILL):
            return None
        power = watts((gained + _WRAP if gained < 0 else gained) * 1e-6 / span)
        # hwmon gives no range, so a step back is a wrap only if that continues the last power.
        if gained < 0 and not (power and self._power and 0.5 <= power / self._power <= 2):
            power = None
        self.microjoules, self.time, self._power = microjoules, time, power
        return power
