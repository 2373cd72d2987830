"""Hold time and hysteresis for one condition."""

from dataclasses import dataclass

_MODEL_WITHIN = 600.0


@dataclass(slots=True)
class Latch:
    on: bool = False
    dips: int = 0
    """How many clear reads in a row the wait to fire outlasts."""
    changing_since: float | None = None
    last_past: float = 0.0
    _clear_reads: int = 0

    def update(self, now: float, hold: float, *, past: bool, clear: bool) -> bool:
        """`past` is beyond the limit, `clear` is back inside it by the hysteresis."""
        if past:
            self.last_past = now
        self._clear_reads = self._clear_reads + 1 if clear else 0
        if self.on:
            wanted, cancelled = clear, not clear
        else:
            # A brief dip does not restart the wait, or a value that wavers about its limit would never fire.
            wanted, cancelled = past, self._clear_reads > self.dips or now - self.last_past > hold
        if cancelled:
            self.changing_since = None
        elif wanted:
            if self.changing_since is None:
                self.changing_since = now
            if now - self.changing_since >= hold:
                self.on, self.changing_since = not self.on, None
        return self.on

    def miss(self) -> None:
        """Nothing was read. That restarts the wait to clear, but not the wait to fire."""
        if self.on:
            self.changing_since = None


@dataclass(slots=True)
class Patience:
    """How long an alert waits for a model that may only be compiling."""

    _since: float | None = None

    def lasts(self, now: float, *, waiting: bool) -> bool:
        if not waiting:
            self._since = None
        elif self._since is None:
            self._since = now
        return self._since is not None and now - self._since < _MODEL_WITHIN
