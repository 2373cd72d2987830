"""Hold time and hysteresis for one condition."""

from dataclasses import dataclass

MODEL_WITHIN = 600.0
"""Seconds after a restart for which an alert that rests on estimates waits for them."""


@dataclass(slots=True)
class Latch:
    on: bool = False
    changing_since: float | None = None
    _last_past: float = 0.0

    def update(self, now: float, hold: float, *, past: bool, clear: bool) -> bool:
        """`past` is beyond the limit, `clear` is back inside it by the hysteresis."""
        if past:
            self._last_past = now
        if self.on:
            wanted, cancelled = clear, not clear
        else:
            # A brief dip does not restart the wait, or a value that wavers about its limit would never fire.
            wanted, cancelled = past, clear or now - self._last_past > hold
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
