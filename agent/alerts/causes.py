"""Which of a machine's alerts is the likely cause of the others, and how urgent they are."""

from collections.abc import Iterable
from typing import NamedTuple

from agent.core.alert import LOSS_OF_COOLING, Alert

HEAT, OUTAGE = "overheat", "source_down"
_LIKELIEST_FIRST = (*LOSS_OF_COOLING, HEAT, "board_lost", "too_cold", OUTAGE, "board_hot", "chip_hot")
WARNING, CRITICAL, CRITICAL_HEAT = 1, 2, 3


class Troubled(NamedTuple):
    """A machine with alerts that are not muted."""

    name: str
    alerts: tuple[Alert, ...]
    seconds_to_stop: float | None = None
    """Until its firmware stops it, if it goes on climbing as it does."""


def trouble_of(alert: Alert) -> str:
    """All the stages of overheating are one trouble."""
    return HEAT if alert.about_heat else alert.kind


def by_likelihood(alerts: Iterable[Alert]) -> list[str]:
    """The troubles among these alerts, the likely cause first."""
    ranks = {trouble: rank for rank, trouble in enumerate(_LIKELIEST_FIRST)}
    return sorted(
        {trouble_of(alert) for alert in alerts}, key=lambda each: (ranks.get(each, len(ranks)), each)
    )


def urgency_of(alerts: Iterable[Alert]) -> int:
    """A miner that hashes with no fan at all is as good as hot."""
    critical = [alert for alert in alerts if alert.severity == "critical"]
    if any(alert.about_heat or alert.kind == "fan_stopped" for alert in critical):
        return CRITICAL_HEAT
    return CRITICAL if critical else WARNING
