"""The `alerts:` section."""

from dataclasses import dataclass

from model.files.entry import Entry
from model.files.units import DIFFERENCE, DURATION


@dataclass(frozen=True)
class AlertSettings:
    hold: float = 4.0
    """Seconds that a change must last before it is announced."""
    hysteresis: float = 3.0
    """Kelvin by which a point must be back inside its limit."""
    silence: float = 10.0
    """Seconds without a good read before a source counts as down."""


def read_alert_settings(section: Entry, interval: float) -> AlertSettings:
    section.only("hold", "hysteresis", "silence")
    return AlertSettings(
        hold=section["hold"].number(DURATION, AlertSettings.hold, least=0, most=3600),
        hysteresis=section["hysteresis"].number(DIFFERENCE, AlertSettings.hysteresis, least=0, most=30),
        silence=section["silence"].number(
            DURATION, max(AlertSettings.silence, 3 * interval), least=0, most=86400
        ),
    )
