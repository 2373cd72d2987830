"""What is known of one board at one moment: its temperatures, and where they are heading."""

import math
from dataclasses import InitVar, dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from msgspec import Struct

from agent.core.extremes import Extremes, extremes_of, first_thresholds, leeway
from agent.core.power import Power
from agent.core.readings import Origin, Stop
from model.arrays import Floats
from model.board import Board
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.field import LastStep
from model.limits import Part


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
    rate: float = math.inf
    """The K/s at which its reading rises. inf for an estimate, which has none to hold the model to."""


class Climb(NamedTuple):
    """A point that is rising towards its first limit, by the way the readings move."""

    place: int
    limit: float
    seconds: float
    rate: float
    """K/s"""
    excess: float
    """The K by which it is heading further past the limit than a healthy warm-up would."""
    over_noise: float
    """The K by which it has risen more than it usually wavers. Either may be negative."""


HORIZON = 60.0
"""Seconds ahead, of the published forecasts."""


class Uncertain(NamedTuple):
    """An estimate and its standard deviation. Both are NaN where there is none."""

    mean: float
    sigma: float


UNKNOWN = Uncertain(math.nan, math.nan)


class SuspectSensor(NamedTuple):
    """A sensor that the other sensors or the model contradict."""

    name: str
    fault: Literal["stuck", "cold"]
    value: float
    expected: float
    constant_for: float
    """Seconds."""


class Comparison(Struct, frozen=True, gc=False):
    """How a board's sensors compare with its model alone. Arrays follow `sensed`."""

    model: CompiledModel
    sensed: tuple[int, ...]
    """What each reading senses, as `sensing_of` numbers it."""
    readings: Floats
    residuals: Floats
    """Each reading less the open-loop model. Both are NaN where there was no reading."""
    read: bytes
    """1 where there was one, and else 0."""
    plate_rise: float
    """K, in the mean over the sensors."""
    airflow_sensitivity: float
    """The most K that a reading gains for a unit of ln(airflow) that is lost."""
    rise_ratio: float | None
    """The rise that the sensors show over the model's. None where a warm room or slow fans look alike."""
    log_fan: float
    inlet_read: bool
    settled: bool


class Review(Struct, frozen=True, gc=False):
    """What the slow checks are given of a board at real load."""

    seen: Comparison
    power: Power
    seconds: float
    """How much time it stands for."""
    loaded_since: float
    steady: bool
    """The board is warm and settled, and the review before bears this one out."""


@dataclass(slots=True)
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
    climb: Climb | None = None
    stopped: bool = False
    """The machine says that this board is not running."""
    suspects: tuple[SuspectSensor, ...] | None = None
    """None where the sensors could not be screened."""
    review: Review | None = None
    in_liquid: bool = False
    stops: tuple[Stop | None, ...] = ()
    """Of the readings, which come first among the points."""
    cooling: Uncertain = UNKNOWN
    """Against its model: 1 is as modelled, and 0.8 a fifth worse."""
    inlet: Uncertain = UNKNOWN
    """°C, where none is measured."""
    defaults: Floats | None = None
    """[2, points]: 1 for each warning and critical limit that an uncertain estimate must pass by a leeway."""
    offset: float = 0.0
    """K that firmware adds to its board sensors."""
    last_step: LastStep | None = None
    """From which the field is worked out, when somebody asks for it."""
    found: InitVar[Extremes | None] = None
    """Its extremes, if a batch has found them."""
    _extremes: Extremes | None = field(init=False, repr=False, compare=False)

    @property
    def extremes(self) -> Extremes:
        if self._extremes is None:
            first = first_thresholds(self.warning, self.critical, self.sigmas[None], self.defaults)
            (self._extremes,) = extremes_of(
                self.parts, self.origins, self.temperatures[None], self.forecasts[None], first, self.low
            )
        return self._extremes

    @property
    def leeway(self) -> Floats:
        """[2, points], in K."""
        return np.zeros((2, 1)) if self.defaults is None else leeway(self.sigmas, self.defaults)

    @property
    def awaits_estimates(self) -> bool:
        modelled = bool(self.id) and (self.board is not None or self.conditions is not None)
        return (
            modelled and not self.stopped and not (self.names and self.extremes.hottest_forecast > -math.inf)
        )

    @property
    def model(self) -> str | None:
        return self.board.name if self.board else None

    def __post_init__(self, found: Extremes | None) -> None:
        self._extremes = found
        if len(self.forecasts) != len(self.names):
            self.forecasts = np.full(len(self.names), np.nan)
