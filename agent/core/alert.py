"""An alert, and the event that announces a change of one."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["warning", "critical"]
HEAT_KINDS = ("overheat", "overheat_ahead", "thermal_stop")
LOSS_OF_COOLING = ("fan_stopped", "fan_slow", "cooling_degraded")


@dataclass(frozen=True, slots=True)
class Alert:
    """At most one is active for each device, board and kind. Its fields are those of the JSON."""

    device: str
    board: str | None
    kind: str
    severity: Severity
    since: str
    """When it began, as an ISO 8601 time in UTC."""
    message: str
    point: str | None = None
    """The worst point."""
    origin: str | None = None
    value: float | None = None
    limit: float | None = None
    count: int = 1
    """How many points are past a limit."""
    muted: bool = False

    @property
    def about_heat(self) -> bool:
        """A silent machine names a point only if it was hot when it was last read."""
        return self.kind in HEAT_KINDS or (self.kind == "source_down" and self.point is not None)


@dataclass(frozen=True, slots=True)
class Event:
    id: str
    time: str
    state: Literal["firing", "resolved"]
    alert: Alert
