"""One limit over all the points of one board."""

from dataclasses import dataclass

import numpy as np

from agent.alerts.latch import MODEL_WITHIN, Latch
from agent.alerts.settings import AlertSettings
from agent.snapshot import BoardState
from model.arrays import Floats

_METERED = " a metered power"
"""A witness too: an estimate must not fall because a smart plug has gone silent."""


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
        self.latch = Latch()
        self.breach: Breach | None = None
        self._direction = direction
        self._reached = np.greater_equal if direction > 0 else np.less_equal
        self._offenders: set[str] = set()
        self._witnesses: set[str] = set()
        """The readings that showed the breach. Without them nothing shows that it is over."""
        self._unproven = False
        """All that can be seen is clear, and only a missing witness keeps the latch on."""
        self.renewed = False
        """A new breach has just begun behind such an alert."""
        self._restored = False
        """Its witnesses have not been seen since the restart, which does not make them lost."""
        self._resumed_at: float | None = None

    def held(self) -> Held | None:
        if not (self.latch.on and self.breach):
            return None
        return Held(self.breach, sorted(self._offenders), sorted(self._witnesses), self._unproven)

    def restore(self, held: Held) -> None:
        self.latch, self.breach, self._unproven = Latch(on=True), held.breach, held.unproven
        self._offenders, self._witnesses, self._restored = set(held.offenders), set(held.witnesses), True

    @property
    def outline(self) -> object:
        """Changes with all that is held but the breach."""
        return self.latch.on and (len(self._offenders), len(self._witnesses), self._unproven)

    def forget_witnesses(self) -> None:
        self._offenders, self._witnesses = set(), set()

    @property
    def idle(self) -> bool:
        return not self.latch.on and self.latch.changing_since is None

    def update(self, board: BoardState, limits: Floats, settings: AlertSettings, now: float) -> None:
        if self.idle and not settings.sigmas and not self._reached(board.temperatures, limits).any():
            return
        excess = self._direction * (board.temperatures - limits) + settings.sigmas * board.sigmas
        worst = np.fmax.reduce(excess, initial=-np.inf)
        past = bool(worst >= 0)
        if self.idle:
            if not past:
                return
            self.forget_witnesses()
            self._unproven = False
        read = {
            name for name, origin in zip(board.names, board.origins, strict=True) if origin != "estimated"
        }
        if board.power and board.power.origin != "estimated":
            read.add(_METERED)
        offenders = {board.names[index] for index in np.flatnonzero(excess >= 0)}
        self._offenders |= offenders
        self._witnesses |= read if offenders - read else offenders
        all_seen = self._witnesses <= read and self._offenders <= set(board.names)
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
        self.renewed = past and self._unproven
        if self._restored:
            self._resumed_at = now if self._resumed_at is None else self._resumed_at
            self._restored = not all_seen and now - self._resumed_at < MODEL_WITHIN
        lost = clear and not all_seen and not self._restored
        self._unproven = self.latch.on and not past and (self._unproven or lost)
        if past or all_seen:
            self.latch.update(now, settings.hold, past=past, clear=clear)
        else:
            self.latch.miss()
