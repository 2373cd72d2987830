"""A limit that a board is about to reach, whatever its fans do."""

from dataclasses import replace

from agent.alerts.latch import Latch, Patience
from agent.alerts.threshold import Breach
from agent.config.alerts import AlertSettings
from agent.core.snapshot import BoardSnapshot

_LEAST_OVERSHOOT = 3.0
_RISE_ERROR = 0.25
"""How far the rise that is yet to come may be off, as a share of it."""


class Ahead:
    def __init__(self) -> None:
        self.latch = Latch()
        self.breach: Breach | None = None
        self.seconds = 0.0
        self._patience = Patience()

    def restore(self, breach: Breach, seconds: float) -> None:
        self.latch, self.breach, self.seconds = Latch(on=True), breach, seconds

    def announced_point(self, board: BoardSnapshot) -> Breach | None:
        """As it stands now, and not as it did when it was last heading for its limit."""
        if self.breach is None or self.breach.point not in board.names:
            return None
        place = board.names.index(self.breach.point)
        return replace(self.breach, origin=board.origins[place], value=float(board.temperatures[place]))

    def update(self, board: BoardSnapshot, settings: AlertSettings, now: float, *, overheated: bool) -> None:
        approach = board.approach
        blind = self._patience.lasts(now, waiting=self.latch.on and board.awaits_estimates)
        if overheated or not settings.ahead:
            self.latch = Latch()
        elif blind:
            self.latch.miss()
        elif approach is None:
            self.latch.update(now, settings.hold, past=False, clear=True)
        else:
            place, overshoot = approach.place, approach.settles - approach.limit
            value, sigma = float(board.temperatures[place]), float(board.sigmas[place])
            margin = max(_LEAST_OVERSHOOT, sigma, _RISE_ERROR * (approach.settles - value))
            if approach.seconds == 0:
                # It is for `overheat` to speak, once its own hold time is up.
                self.latch.changing_since = None
                return
            past = approach.seconds <= settings.ahead and overshoot >= margin
            clear = overshoot < 0 or approach.seconds > 3 * settings.ahead
            self.latch.update(now, settings.hold, past=past, clear=clear)
            self.breach = Breach(board.names[place], board.origins[place], value, sigma, approach.limit, 1)
            self.seconds = approach.seconds
