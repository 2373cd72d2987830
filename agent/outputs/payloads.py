"""The JSON of states, alerts and events. What is unknown is an explicit null."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, fields

import msgspec

from agent.core.alert import Alert, Event
from agent.core.clock import Moment
from agent.core.incident import Incident
from agent.core.snapshot import Snapshot


def state_payload(device: Snapshot, unix_time: float) -> bytes:
    content = {"time": Moment(0, unix_time).stamp, **state_fields(device)}
    try:
        return msgspec.json.encode(content)
    except UnicodeEncodeError:
        return encode(content)  # Slower, but it mends a name that is no valid text.


def state_fields(device: Snapshot) -> dict[str, object]:
    power, hottest, headroom = device.power, device.hottest(), device.headroom()
    forecast = device.hottest_forecast()
    to_warning = min([board.seconds_to_warning for board in device.boards], default=None)
    to_critical = min([board.seconds_to_critical for board in device.boards], default=None)
    watts = rounded(power.watts if power else None, 1)
    return {
        "up": device.up,
        "activity": device.activity,
        "planned_downtime": device.planned_downtime,
        "hashrate": significant(device.hashrate),
        "efficiency": significant(device.efficiency),
        "coolant_flow": rounded(device.coolant_flow, 1),
        **_cooling_fields(device),
        "power": watts,
        "power_origin": power.origin if power and watts is not None else None,
        "safe_power": rounded(device.safe_power, 1),
        # Always an object, so that a template can reach into it without a guard.
        "hottest": {
            "board": (hottest.board or None) if hottest else None,
            "point": hottest.point if hottest else None,
            "temperature": rounded(hottest.value if hottest else None, 1),
            "origin": hottest.origin if hottest else None,
        },
        "headroom": rounded(headroom.value if headroom else None, 1),
        "forecast": rounded(forecast.value if forecast else None, 1),
        "time_to_warning": rounded(to_warning, 0),
        "time_to_critical": rounded(to_critical, 0),
    }


def _cooling_fields(device: Snapshot) -> dict[str, float | None]:
    cooling = [board.cooling.mean for board in device.boards if math.isfinite(board.cooling.mean)]
    inlets = [board.inlet.mean for board in device.boards if math.isfinite(board.inlet.mean)]
    return {
        "cooling": rounded(min(cooling, default=None), 2),
        "inlet_estimate": rounded(sum(inlets) / len(inlets) if inlets else None, 1),
    }


def alerts_payload(alerts: Sequence[Alert]) -> bytes:
    return encode([alert_fields(alert) for alert in alerts])


def incidents_payload(incidents: Sequence[Incident]) -> bytes:
    return encode([asdict(incident) for incident in incidents])


def event_payload(event: Event) -> bytes:
    return encode(event_fields(event))


def event_fields(event: Event) -> dict[str, object]:
    return {"id": event.id, "time": event.time, "state": event.state, **alert_fields(event.alert)}


def alert_fields(alert: Alert) -> dict[str, object]:
    plain = {field.name: getattr(alert, field.name) for field in fields(alert)}
    # A count that comes from numpy is not JSON.
    return plain | {
        "value": rounded(alert.value, 2),
        "limit": rounded(alert.limit, 2),
        "count": int(alert.count),
    }


def rounded(value: float | None, digits: int) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    return round(float(value), digits) + 0.0  # Adding zero turns -0.0 into 0.0.


def significant(value: float | None) -> float | None:
    """To four digits, since a hashrate may be of gigahashes or of petahashes."""
    return float(f"{value:.4g}") if value is not None and math.isfinite(value) else None


def encode(content: object) -> bytes:
    text = json.dumps(content, allow_nan=False, ensure_ascii=False, separators=(",", ":"))
    return text.encode(errors="replace")
