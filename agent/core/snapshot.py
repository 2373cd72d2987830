"""What is known of each device at one moment. Checks and outputs read these, and nothing else."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Literal, NamedTuple

from msgspec import Struct

from agent.core.alert import Alert
from agent.core.board_snapshot import HORIZON, BoardSnapshot
from agent.core.extremes import Extremes
from agent.core.power import Power
from agent.core.readings import TURNING_RPM, Origin, Sample

Activity = Literal["hashing", "idle", "stopped"]
"""Of a miner. `stopped` is for heat, and `idle` for any other reason."""

_HOTTEST, _FORECAST, _EXCESS = (
    attrgetter(name, f"{name}_place") for name in ("hottest", "hottest_forecast", "excess")
)


class NearStop(NamedTuple):
    """A reading that was near the temperature at which its firmware stops."""

    board: str
    point: str
    origin: Origin
    value: float
    stop: float


class Spot(Struct, frozen=True, gc=False):
    """One point of a device, and the figure for which it was picked."""

    board: str
    point: str
    origin: Origin
    value: float


class Fan(Struct, frozen=True, gc=False):
    """A fan that has been seen turning."""

    name: str
    card: str | None
    """The graphics card that it is on, or None if it cools the whole machine."""
    rpm: float | None
    """None if it is no longer reported."""
    needed: bool
    """The load calls for it to turn now."""
    duty: float | None = None
    """The % at which it is driven."""

    @property
    def turning(self) -> bool:
        return self.rpm is not None and self.rpm >= TURNING_RPM

    @property
    def failed(self) -> bool:
        return self.needed and (self.rpm is None or self.rpm < TURNING_RPM)


LEAST_COOLANT_RISE = 2.0
"""K. Whole-degree sensors say nothing of the flow from a smaller one."""


class CoolantLoop(NamedTuple):
    """The liquid that passes one board at work, or the whole machine if `board` is empty."""

    board: str
    power: Power
    rise: float
    """K from the inlet to the outlet."""
    transient: float
    """The K of that which may come of a recent change of inlet or power, which the outlet trails."""
    loaded_for: float
    """Seconds."""

    @property
    def settled(self) -> bool:
        """A whole-degree inlet that ticks over leaves it so."""
        return self.transient <= 1.5


@dataclass(slots=True)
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
    safe_power: float | None = None
    """W, on the terms of `power`, at which the first point would settle just under its first limit."""
    sample: Sample = field(default_factory=lambda: Sample(()))
    """The daemon abridges it once the checks have seen it."""
    known_fans: tuple[Fan, ...] = ()
    time: float = 0.0
    """Seconds on a clock that stands still while the device is silent."""
    activity: Activity | None = None
    """None for what is no miner."""
    hashing: Mapping[str, float | None] = field(default_factory=dict)
    """The boards that are, each with its TH/s if that is known."""
    near_stops: tuple[NearStop, ...] = ()
    """Of the boards that were near their stop when they last hashed, nearest first. It outlasts an outage."""
    reviewed: bool = False
    """This is one of the polls, half a minute or more apart, at which loaded boards have a `review`."""
    silent_for: float = 0.0
    """Seconds since the last good read."""
    coolant_flow: float | None = None
    """L/min through the boards at work, estimated from their power and the coolant's rise."""
    coolant_loops: tuple[CoolantLoop, ...] = ()
    planned_downtime: bool = False
    """It may be off just now."""
    overdue: bool = False
    """Its planned downtime is over, and it has not come back."""

    @property
    def near_stop(self) -> NearStop | None:
        return self.near_stops[0] if self.near_stops else None

    @property
    def hashrate(self) -> float | None:
        """TH/s. None where the machine gives no figure, as for a coin that is not counted in hashes."""
        if self.activity in ("idle", "stopped"):
            return 0.0  # Firmware may go on reporting an old one.
        return (self.activity and self.sample.total_hashrate()) or None

    @property
    def efficiency(self) -> float | None:
        """J/TH, on the terms of `power`."""
        return self.power.watts / rate if self.power and (rate := self.hashrate) else None

    def seconds_to_stop(self) -> float | None:
        """Until the first reading reaches its stop, at its present pace. None beyond 10 minutes."""
        times = [
            max(stop.celsius - now, 0) / (ahead - now) * HORIZON
            for board in self.boards
            for stop, now, ahead in zip(board.stops, board.temperatures, board.forecasts, strict=False)
            if stop and ahead > now + 1
        ]
        for board in self.boards:
            if (
                (climb := board.climb)
                and climb.rate > 0
                and (stop := dict(enumerate(board.stops)).get(climb.place))
            ):
                times.append(max(stop.celsius - board.temperatures[climb.place], 0) / climb.rate)
        return float(min(times)) if times and min(times) <= 10 * HORIZON else None

    def fan_failed(self, board: str) -> bool:
        return any(fan.failed and fan.card in (None, board) for fan in self.known_fans)

    def hottest(self) -> Spot | None:
        return self._greatest(_HOTTEST, 1)

    def hottest_forecast(self) -> Spot | None:
        return self._greatest(_FORECAST, 1)

    def headroom(self) -> Spot | None:
        """The point nearest to its first upper limit, and the kelvin left; negative once over it."""
        return self._greatest(_EXCESS, -1)

    def _greatest(self, pick: Callable[[Extremes], tuple[float, int]], sign: int) -> Spot | None:
        best, top, index = None, -math.inf, 0
        for board in self.boards:
            score, place = pick(board.extremes)
            if score > top:
                best, top, index = board, score, place
        return Spot(best.id, best.names[index], best.origins[index], sign * top) if best else None


class Report(NamedTuple):
    """A device as the page shows it."""

    snapshot: Snapshot
    alerts: Sequence[Alert]
    pending: Sequence[Alert] = ()
    """What will fire if it lasts."""
