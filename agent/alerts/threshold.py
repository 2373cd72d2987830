"""One limit over all the points of one board."""

from dataclasses import dataclass

import numpy as np

from agent.alerts.latch import Latch, Patience
from agent.config.alerts import AlertSettings
from agent.core.snapshot import BoardSnapshot
from model.arrays import Floats

_METERED = " a metered power"
"""A witness too: an estimate must not fall because a smart plug has gone silent."""
_ANOTHER_BREACH_AFTER = 600.0
"""Seconds. A hot sensor that is back sooner than this shows the breach that it showed before."""


@dataclass(frozen=True, slots=True)
class Breach:
    """The point that is furthest past its limit, or else the nearest to it."""

    point: str
    origin: str
    value: float
    sigma: float
    limit: float
    count: int


@dataclass(frozen=True, slots=True)
class Held:
    """A threshold that is on, as it outlives the daemon."""

    breach: Breach
    offenders: list[str]
    witnesses: list[str]
    unproven: bool


class Threshold:
    def __init__(self, direction: int) -> None:
        """The direction is 1 for an upper limit and -1 for a lower."""
        self.latch = Latch(dips=1)
        self.breach: Breach | None = None
        self._direction = direction
        self._reached = np.greater_equal if direction > 0 else np.less_equal
        self._offenders: set[str] = set()
        self._witnesses: set[str] = set()
        """The readings that showed the breach. Without them nothing shows that it is over."""
        self.past = False
        """As last seen."""
        self.unproven = False
        """All that can be seen is clear, and only a missing witness keeps the latch on."""
        self.renewed = False
        """A new breach has just begun behind such an alert."""
        self._resuming: Patience | None = None
        """What has not been seen since a restart or a rewiring is not lost yet."""
        self._rewired = False

    def held(self) -> Held | None:
        if not (self.latch.on and self.breach):
            return None
        return Held(self.breach, sorted(self._offenders), sorted(self._witnesses), self.unproven)

    def restore(self, held: Held) -> None:
        self.latch.on, self.breach, self.unproven = True, held.breach, held.unproven
        self._offenders, self._witnesses = set(held.offenders), set(held.witnesses)
        self._resuming = Patience()

    @property
    def outline(self) -> object:
        """Changes with all that is held but the breach."""
        return self.latch.on and (len(self._offenders), len(self._witnesses), self.unproven)

    def rewired(self) -> None:
        self._offenders, self._witnesses = set(), set()
        if self.latch.on:
            self._resuming, self._rewired = Patience(), True

    @property
    def orphaned(self) -> bool:
        """It is on, and no point has been past the limit since a rewiring."""
        return self.latch.on and not self._offenders

    @property
    def idle(self) -> bool:
        return not self.latch.on and self.latch.changing_since is None

    def update(self, board: BoardSnapshot, limits: Floats, settings: AlertSettings, now: float) -> None:
        if self.idle and not settings.sigmas and not self._reached(board.temperatures, limits).any():
            return
        excess = self._direction * (board.temperatures - limits) + settings.sigmas * board.sigmas
        worst = np.fmax.reduce(excess, initial=-np.inf)
        past = self.past = bool(worst >= 0)
        if self.idle and not past:
            return
        read, quiet_for = _read_of(board), now - self.latch.last_past
        # The last word of a sensor that has died since does not shorten another point's wait.
        lapsed = past and quiet_for > max(settings.hold, settings.silence) and not self._all_seen(board, read)
        if self.idle or (lapsed and not self.latch.on):
            self._offenders, self._witnesses = set(), set()
            self.latch.changing_since, self.unproven = None, False
        offenders = {board.names[index] for index in np.flatnonzero(excess >= 0)}
        self._offenders |= offenders
        self._witnesses |= read if offenders - read else offenders
        all_seen = self._all_seen(board, read)
        if self._resuming:
            all_seen = all_seen and not (self._rewired and board.awaits_estimates)
            if not self._resuming.lasts(now, waiting=not all_seen):
                self._resuming, self._rewired = None, False
        if np.isfinite(worst) and (past or all_seen):
            index = int((excess == worst).argmax())
            self.breach = Breach(
                board.names[index],
                board.origins[index],
                float(board.temperatures[index]),
                float(board.sigmas[index]),
                float(limits[index]),
                len(offenders),
            )
        clear = not past and bool(worst <= -settings.hysteresis)
        self.renewed = past and self.unproven and (not all_seen or quiet_for > _ANOTHER_BREACH_AFTER)
        lost = clear and not all_seen and not self._resuming
        self.unproven = self.latch.on and not past and (self.unproven or lost)
        if past or all_seen:
            self.latch.update(now, settings.hold, past=past, clear=clear)
        else:
            self.latch.miss()

    def _all_seen(self, board: BoardSnapshot, read: set[str]) -> bool:
        # With no power, the parts of a board are soon as warm as any sensor on it.
        if board.stopped and "measured" in board.origins:
            return True
        return self._witnesses <= read and self._offenders <= set(board.names)


def _read_of(board: BoardSnapshot) -> set[str]:
    read = {name for name, origin in zip(board.names, board.origins, strict=True) if origin != "estimated"}
    if board.power and board.power.origin != "estimated":
        read.add(_METERED)
    return read
