"""An active alert, and the event that announces a change."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["warning", "critical"]
AlertKind = Literal[
    "overheat",
    "overheat_ahead",
    "too_cold",
    "source_down",
    "estimate_lost",
    "fan_stopped",
    "cooling_degraded",
    "board_hot",
    "chip_hot",
    "sensor_fault",
]

SEVERITIES: dict[AlertKind, tuple[Severity, ...]] = {
    "overheat": ("warning", "critical"),
    "overheat_ahead": ("warning",),
    "too_cold": ("warning",),
    "source_down": ("critical",),
    "estimate_lost": ("warning",),
    "fan_stopped": ("warning", "critical"),
    "cooling_degraded": ("warning",),
    "board_hot": ("warning",),
    "chip_hot": ("warning",),
    "sensor_fault": ("warning",),
}
"""Those that each kind can have."""


@dataclass(frozen=True, slots=True)
class Alert:
    """At most one is active for each device, board and kind. Its fields are those of the JSON."""

    device: str
    board: str | None
    kind: AlertKind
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


@dataclass(frozen=True, slots=True)
class Event:
    id: str
    time: str
    state: Literal["firing", "resolved"]
    alert: Alert
