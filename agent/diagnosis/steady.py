"""One garbled reading, or a machine that is still warming, must not go into what is kept for months."""


class Steady:
    def __init__(self, within: float) -> None:
        self._within = within
        self._last: tuple[str, float] | None = None

    def agrees(self, key: str, figure: float) -> bool:
        """Whether the look before bears this one out. `key` says what the figure rests on."""
        last, self._last = self._last, (key, figure)
        return last is not None and last[0] == key and abs(figure - last[1]) <= self._within
