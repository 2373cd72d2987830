"""What is kept of one device across a restart: its alerts, and what has been learnt of it."""

import math
import sys
from dataclasses import dataclass, field

from agent.core.alert import Alert
from agent.core.observation import Observation
from agent.core.snapshot import NearStop

BASELINE_SECONDS = 2 * 3600.0
"""Of steady load, over which a baseline is learnt."""
_MOST_BASELINES = 400


@dataclass(slots=True)
class Baseline:
    """A figure as it was at first, and as it has been of late."""

    value: float
    recent: float | None = None
    seconds: float = 0.0
    """Of load, that have gone into `value`."""
    log_fan: float = 0.0
    log_power: float = 0.0
    """The operating point at which it was learnt."""

    @property
    def complete(self) -> bool:
        return self.seconds >= BASELINE_SECONDS

    def follow(self, figure: float, seconds: float, time_constant: float) -> float:
        """Take a figure into the low-pass filter, and return the filter's output."""
        before = figure if self.recent is None else self.recent
        self.recent = before + (figure - before) * -math.expm1(-seconds / time_constant)
        return self.recent

    def learn(self, figure: float, seconds: float, log_fan: float = 0.0, log_power: float = 0.0) -> None:
        self.seconds += seconds
        weight = seconds / self.seconds
        self.value += (figure - self.value) * weight
        self.log_fan += (log_fan - self.log_fan) * weight
        self.log_power += (log_power - self.log_power) * weight


@dataclass(slots=True)
class Learnt:
    machine: str = ""
    serial: str = ""
    firmware: str = ""
    """The model of miner that it was learnt on, its MAC address or serial number, and its firmware."""
    boards: dict[str, float] = field(default_factory=dict)
    """Of each board that has been seen hashing, the most live chips that it has kept, or 0."""
    fan_curves: dict[str, dict[str, float]] = field(default_factory=dict)
    """Of each fan, the highest rpm that has held at each duty."""
    fans: dict[str, float] = field(default_factory=dict)
    """The highest rpm that has held, of each fan that has been seen turning."""
    baselines: dict[str, Baseline] = field(default_factory=dict)
    former_boards: set[str] = field(default_factory=set)
    """The numbers whose place another has taken."""
    due_back: str = ""
    """What it must be again after planned downtime: `answering` or `hashing`. Empty once it is."""

    def __bool__(self) -> bool:
        return bool(self.fans or self.baselines or self.boards or self.due_back)

    def baseline(self, key: str, first: float) -> Baseline:
        """The one least lately used makes room for a new one."""
        key = sys.intern(key)  # A farm's machines have the same few.
        found = self.baselines[key] = self.baselines.pop(key, Baseline(first))
        if len(self.baselines) > _MOST_BASELINES:
            del self.baselines[next(iter(self.baselines))]
        return found


@dataclass(frozen=True, slots=True)
class DeviceMemory:
    """One device's row in the store."""

    alerts: list[Alert] = field(default_factory=list)
    observations: list[Observation] = field(default_factory=list)
    """Of the keys that are firing."""
    learnt: Learnt = field(default_factory=Learnt)
    source: str = ""
    wiring: str = ""
    """Digests, that tell whether the configuration changed meanwhile."""
    near_stops: tuple[NearStop, ...] = ()
    """So that a stop for heat during a restart is known as one."""
