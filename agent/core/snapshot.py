"""What is known of each device at one moment. Alerts and outputs read these, and nothing else."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from agent.core.alert import Alert, AlertKind, Severity
from agent.core.readings import Origin, Supply
from model.arrays import Floats, Mask
from model.board import Board
from model.estimation.conditions import Conditions
from model.limits import Part


@dataclass(frozen=True, slots=True)
class Power:
    watts: float
    origin: Origin
    supply: Supply


@dataclass(frozen=True, slots=True)
class Approach:
    """A limit that lies ahead, or has been passed."""

    place: int
    """Which of the board's points is heading furthest past its first limit."""
    limit: float
    seconds: float
    """Until any point reaches its first limit, at the present power and cooling."""
    settles: float
    """Where that point would end up with the fans at full speed, or as they are if one has failed."""


@dataclass(frozen=True, slots=True)
class BoardSnapshot:
    """The known temperatures of one board, as parallel sequences. An unset limit is NaN.

    A point with a valid sensor holds that reading. A point that is unknown just now is left out.
    """

    id: str
    """The slot's id, or "" for the machine's own sensors."""
    names: tuple[str, ...]
    parts: tuple[Part, ...]
    origins: tuple[Origin, ...]
    temperatures: Floats
    sigmas: Floats
    """0 unless estimated."""
    warning: Floats
    critical: Floats
    low: Floats
    board: Board | None = None
    """The board behind the estimates."""
    power: Power | None = None
    conditions: Conditions | None = None
    """What drives the model, as a batch of one."""
    forecasts: Floats = field(default_factory=lambda: np.empty(0))
    """°C at the horizon, at the present power and cooling; NaN where there is none."""
    seconds_to_warning: float = math.inf
    """Until the first point reaches that limit: 0 once past it, and inf where none is known to lie ahead."""
    seconds_to_critical: float = math.inf
    approach: Approach | None = None
    stopped: bool = False
    """The machine says that this board is not running."""

    @property
    def awaits_estimates(self) -> bool:
        modelled = self.board is not None or self.conditions is not None
        return modelled and not self.stopped and not np.isfinite(self.forecasts).any()

    @property
    def model(self) -> str | None:
        return self.board.name if self.board else None

    @property
    def measured(self) -> Mask:
        return _measured(self.origins)

    def __post_init__(self) -> None:
        if len(self.forecasts) != len(self.names):
            object.__setattr__(self, "forecasts", np.full(len(self.names), np.nan))


@dataclass(frozen=True, slots=True)
class Spot:
    """One point of a device, and the figure for which it was picked."""

    board: str
    point: str
    origin: Origin
    value: float


@dataclass(frozen=True, slots=True)
class Finding:
    """A fault that a diagnosis stands by. Those of one board and kind make one alert."""

    board: str | None
    kind: AlertKind
    fact: str
    advice: str
    point: str | None = None
    origin: Origin | None = None
    value: float | None = None
    severity: Severity = "warning"


@dataclass(frozen=True, slots=True)
class Snapshot:
    """A device that is not `up` has no power, fans or boards: old values are not shown as current."""

    name: str
    up: bool
    error: str = ""
    """Why it is not up."""
    last_read: float | None = None
    """Unix time of the last good read."""
    model: str = ""
    firmware: str = ""
    power: Power | None = None
    fans: Mapping[str, float] = field(default_factory=dict)
    boards: tuple[BoardSnapshot, ...] = ()
    model_error: str = ""
    """Why estimates that should be there are missing. Real readings are in `boards` all the same."""
    findings: tuple[Finding, ...] = ()
    safe_power: float | None = None
    """W, on the terms of `power`, at which the first point would settle just under its first limit."""
    _spots: dict[str, Spot | None] = field(default_factory=dict, init=False, repr=False, compare=False)
    """Every output asks for the same few."""

    def hottest(self) -> Spot | None:
        return self._greatest("hottest", lambda board: board.temperatures, 1)

    def hottest_forecast(self) -> Spot | None:
        return self._greatest("forecast", lambda board: board.forecasts, 1)

    def headroom(self) -> Spot | None:
        """The point nearest to its first upper limit, and the kelvin left; negative once over it."""
        return self._greatest(
            "headroom", lambda board: board.temperatures - np.fmin(board.warning, board.critical), -1
        )

    def _greatest(self, name: str, score_of: Callable[[BoardSnapshot], Floats], sign: int) -> Spot | None:
        if name not in self._spots:
            best, top = None, -math.inf
            for board in self.boards:
                scores = np.fmax(score_of(board), -np.inf)
                if len(scores) and (score := float(scores[index := int(scores.argmax())])) > top:
                    best, top = Spot(board.id, board.names[index], board.origins[index], sign * score), score
            self._spots[name] = best
        return self._spots[name]


Report = tuple[Snapshot, Sequence[Alert]]


@lru_cache(maxsize=256)
def _measured(origins: tuple[Origin, ...]) -> Mask:
    return np.array([origin == "measured" for origin in origins], dtype=bool)
