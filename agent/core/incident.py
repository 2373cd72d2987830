"""Alerts that share a cause, the news of them, and the owner's word to be quiet."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from agent.core.alert import Alert, Severity


@dataclass(frozen=True, slots=True)
class Incident:
    """The alerts of one machine, or one trouble on many. Its fields are those of the JSON."""

    id: str
    since: str
    severity: Severity
    cause: str
    """The kind of alert that is the likely cause."""
    devices: tuple[str, ...]
    message: str
    acknowledged: bool = False


@dataclass(frozen=True, slots=True)
class Notice:
    """News of an incident, for the owner's phone."""

    news: Literal["opened", "worsened", "reminder", "ended"]
    incident: Incident
    """Once it has ended, with the worst severity and all the devices that it was told with."""
    title: str
    labels: tuple[Mapping[str, str], ...]
    """Of each of its devices."""


@dataclass(frozen=True, slots=True)
class Mute:
    """It covers the alerts that fit all that it names."""

    until: float
    """Unix time."""
    devices: frozenset[str] = frozenset()
    labels: Mapping[str, str] = field(default_factory=dict)
    kinds: frozenset[str] = frozenset()
    note: str = ""
    """Who muted, or why. The user's text."""

    def covers(self, alert: Alert, labels: Mapping[str, str]) -> bool:
        """An alert about heat is covered only where its kind is named."""
        of_kind = alert.kind in self.kinds if self.kinds or alert.about_heat else True
        return of_kind and self.fits(alert.device, labels)

    def fits(self, device: str, labels: Mapping[str, str]) -> bool:
        return (not self.devices or device in self.devices) and self.labels.items() <= labels.items()
