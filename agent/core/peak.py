"""The one guard against learning from a garbled figure: a level counts once it has been kept up."""


class SustainedPeak:
    """The highest level that a figure has stayed at or over for so many seconds."""

    __slots__ = ("_above", "_seconds", "level")

    def __init__(self, seconds: float, level: float = 0.0) -> None:
        self.level = level
        self._seconds = seconds
        self._above: tuple[float, float] | None = None
        """Since when the figure has been over the level, and its lowest since."""

    @property
    def rising(self) -> bool:
        return self._above is not None

    def see(self, figure: float, now: float) -> None:
        if figure <= self.level:
            self._above = None
            return
        since, lowest = self._above or (now, figure)
        self._above = since, min(lowest, figure)
        if now - since >= self._seconds:
            self.level, self._above = min(lowest, figure), (now, figure)
