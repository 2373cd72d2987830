"""The words of each alert."""

from agent.alerts.alert import Alert, Severity
from agent.alerts.threshold import Breach


def _place(device: str, board: str | None) -> str:
    return f"{device} board {board}" if board else device


def _reading(breach: Breach) -> str:
    if breach.origin == "estimated":
        return f"{breach.point} is an estimated {breach.value:.1f} ± {breach.sigma:.1f} °C"
    return f"{breach.point} reads {breach.value:.1f} °C"


def _others(breach: Breach) -> str:
    return f" {breach.count} points are past theirs." if breach.count > 1 else ""


def overheat(device: str, board: str, severity: Severity, breach: Breach) -> str:
    relation = "over" if breach.count else "only just under"
    advice = "Cut its power now, then check" if severity == "critical" else "Lower its power, or check"
    return (
        f"{_place(device, board)}: {_reading(breach)}, {relation} its {severity} limit of "
        f"{breach.limit:g} °C.{_others(breach)} {advice} the fans, the inlet air and the heat sinks."
    )


def too_cold(device: str, board: str, breach: Breach) -> str:
    relation = "under" if breach.count else "only just over"
    return (
        f"{_place(device, board)}: {_reading(breach)}, {relation} its low limit of {breach.limit:g} °C."
        f"{_others(breach)} Warm the inlet air or slow the fans, and check that it is running."
    )


def source_down(device: str, cause: str) -> str:
    return f"{device} is not being watched: {cause.rstrip('.')}. Check that it is on and can be reached."


def estimate_lost(device: str, cause: str) -> str:
    return f"{device}: parts without a sensor are not being watched: {cause.rstrip('.')}."


def resolved(alert: Alert) -> str:
    place = _place(alert.device, alert.board)
    if alert.kind in ("overheat", "too_cold"):
        return f"{place} is back within its limits; the nearest is {alert.point} at {alert.value:.1f} °C."
    if alert.kind == "source_down":
        return f"{place} answers again."
    return f"{place}: the {alert.kind.replace('_', ' ')} alert is over."
