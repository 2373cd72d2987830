"""The `alerts:` section."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from model.errors import suggest
from model.files.entry import Entry
from model.files.units import DIFFERENCE, DURATION, PLAIN


@dataclass(frozen=True)
class AlertSettings:
    hold: float = 4.0
    """Seconds that a change must last before it is announced."""
    hysteresis: float = 3.0
    """Kelvin by which a point must be back inside its limit."""
    silence: float = 10.0
    """Seconds without a good read before a source counts as down."""
    ahead: float = 60.0
    """Seconds before a limit is reached at which that is announced; 0 for never."""
    sigmas: float = 0.0
    """An estimate counts as so many of its sigmas nearer to a limit."""
    remind: float = 3600.0
    """Seconds between the reminders of a critical incident; 0 for none."""
    removed_fans: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """For each device, the fans that are gone for good."""


def read_alert_settings(section: Entry, interval: float, devices: Collection[str]) -> AlertSettings:
    section.only("hold", "hysteresis", "silence", "ahead", "sigmas", "remind", "removed_fans")
    removed_fans = {}
    for device, fans in section["removed_fans"].mapping().items():
        if device not in devices:
            raise fans.error(f"there is no such device. {suggest(device, devices)}")
        removed_fans[device] = frozenset(fan.text() for fan in fans.one_or_more())
    return AlertSettings(
        hold=section["hold"].number(DURATION, AlertSettings.hold, least=0, most=3600),
        hysteresis=section["hysteresis"].number(DIFFERENCE, AlertSettings.hysteresis, least=0, most=30),
        silence=section["silence"].number(
            DURATION, max(AlertSettings.silence, 3 * interval), least=0, most=86400
        ),
        ahead=section["ahead"].number(DURATION, AlertSettings.ahead, least=0, most=1200),
        sigmas=section["sigmas"].number(PLAIN, AlertSettings.sigmas, least=0, most=5),
        remind=section["remind"].number(DURATION, AlertSettings.remind, least=0, most=30 * 86400),
        removed_fans=removed_fans,
    )
