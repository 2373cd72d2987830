"""Each machine's shortfall of cooling against its peers, day by day, and how long it has been growing."""

from dataclasses import dataclass, field

import numpy as np

_DAYS_KEPT = 14
_LEAST_GROWTH, _NOISE = 0.05, 0.015
"""Of the shortfall."""


@dataclass(slots=True)
class DailyRecord:
    device: str
    days: list[int] = field(default_factory=list)
    """Since 1970, in UTC, rising."""
    means: list[float] = field(default_factory=list)
    count: int = 0
    """Of the figures in the last mean."""

    def add(self, day: int, shortfall: float) -> None:
        if self.days[-1:] != [day]:
            # A clock that was set back leaves days that lie ahead.
            pairs = zip(self.days, self.means, strict=False)
            kept = {old: round(mean, 3) for old, mean in pairs if 0 < day - old <= _DAYS_KEPT}
            self.days, self.means, self.count = [*kept, day], [*kept.values(), 0.0], 0
        self.count += 1
        self.means[-1] += (shortfall - self.means[-1]) / self.count

    def is_recent(self, day: int) -> bool:
        return any(day - old <= _DAYS_KEPT for old in self.days)

    def worsening_for(self) -> int:
        """Days since it was last at its best. 0 unless it grew in both halves of them, unlike a step."""
        if not self.means:
            return 0
        best = min(self.means)
        start = max(place for place, mean in enumerate(self.means) if mean <= best + _NOISE)
        growth = self.means[-1] - self.means[start]
        if growth < _LEAST_GROWTH or len(self.days) - start < 3:
            return 0
        halfway = np.interp((self.days[start] + self.days[-1]) / 2, self.days, self.means)
        steady = 0.15 < (halfway - self.means[start]) / growth < 0.85
        return self.days[-1] - self.days[start] if steady else 0
