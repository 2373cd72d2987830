"""The words of each alert."""

from collections.abc import Sequence

from agent.alerts.threshold import Breach
from agent.core.alert import Alert, Severity
from agent.core.snapshot import Finding

_MOST_FACTS = 3


def _place(device: str, board: str | None) -> str:
    return f"{device} board {board}" if board else device


def _reading(breach: Breach) -> str:
    if breach.origin == "estimated":
        return f"{breach.point} is an estimated {breach.value:.1f} ± {breach.sigma:.1f} °C"
    return f"{breach.point} reads {breach.value:.1f} °C"


def _others(breach: Breach) -> str:
    return f" {breach.count} points are past theirs." if breach.count > 1 else ""


def overheat(device: str, board: str, severity: Severity, breach: Breach) -> str:
    relation = (
        "only just under" if not breach.count else "over" if breach.value >= breach.limit else "perhaps over"
    )
    advice = "Cut its power now, then check" if severity == "critical" else "Lower its power, or check"
    return (
        f"{_place(device, board)}: {_reading(breach)}, {relation} its {severity} limit of "
        f"{breach.limit:g} °C.{_others(breach)} {advice} the fans, the inlet air and the heat sinks."
    )


def behind_a_lost_reading(breach: Breach) -> str:
    return (
        f" That figure is from before a reading was lost. Now {_reading(breach)}, "
        f"against its warning limit of {breach.limit:g} °C."
    )


def overheat_ahead(device: str, board: str, breach: Breach, seconds: float) -> str:
    return (
        f"{_place(device, board)} will reach a limit in about {max(seconds, 1):.0f} s: "
        f"{_reading(breach)}, and is heading past {breach.limit:g} °C. "
        "Lower its power, or check the fans and the inlet air."
    )


def handed_over(device: str, board: str) -> str:
    return f"{_place(device, board)} has reached the limit that was announced. See its overheat alert."


def beyond_forecast(device: str, board: str) -> str:
    return f"{_place(device, board)} has had no forecast for 10 minutes, so the last one no longer holds."


def no_longer_watched(device: str, board: str | None) -> str:
    return f"{_place(device, board)} is no longer watched as it was: the configuration changed."


def found(device: str, findings: Sequence[Finding]) -> str:
    facts = [finding.fact for finding in findings[:_MOST_FACTS]]
    if len(findings) > _MOST_FACTS:
        facts.append(f"and {len(findings) - _MOST_FACTS} more")
    return f"{_place(device, findings[0].board)}: {'; '.join(facts).rstrip('?')}. {findings[0].advice}"


def too_cold(device: str, board: str, breach: Breach) -> str:
    relation = (
        "only just over" if not breach.count else "under" if breach.value <= breach.limit else "perhaps under"
    )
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
    if alert.kind == "overheat_ahead":
        return f"{place} is no longer about to reach a limit."
    if alert.kind == "source_down":
        return f"{place} answers again."
    return f"{place}: the {alert.kind.replace('_', ' ')} alert is over."
