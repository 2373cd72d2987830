"""Power from an energy counter."""

from dataclasses import dataclass

from agent.sources.values import watts

_WRAP = 2**32
# Some counters step only once a second, so the last power holds through a short standstill.
_STANDSTILL = 2.0


@dataclass(slots=True)
class EnergyMeter:
    microjoules: int
    time: float
    wraps_at: int | None = None
    _power: float | None = None

    def power(self, microjoules: int, time: float) -> float | None:
        """The mean since the last count, or None where that cannot be known."""
        gained, span = microjoules - self.microjoules, time - self.time
        if span <= 0 or (gained == 0 and span < _STANDSTILL):
            return self._power
        power = watts((gained + (self.wraps_at or _WRAP) if gained < 0 else gained) * 1e-6 / span)
        # hwmon gives no range, so a step back is a wrap only if that continues the last power.
        continues = power and self._power and 0.5 <= power / self._power <= 2
        if gained < 0 and not (self.wraps_at or continues):
            power = None
        self.microjoules, self.time, self._power = microjoules, time, power
        return power
