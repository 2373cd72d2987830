"""The JSON of states, alerts and events. What is unknown is an explicit null."""

import json
import math
from collections.abc import Sequence
from dataclasses import fields
from datetime import UTC, datetime

from agent.alerts.alert import Alert, Event
from agent.snapshot import DeviceState


def state_payload(device: DeviceState, unix_time: float) -> bytes:
    power, hottest, headroom = device.power, device.hottest(), device.headroom()
    forecast = device.hottest_forecast()
    to_warning = min((board.seconds_to_warning for board in device.boards), default=None)
    to_critical = min((board.seconds_to_critical for board in device.boards), default=None)
    watts = _rounded(power.watts if power else None, 1)
    stamp = datetime.fromtimestamp(unix_time, UTC).isoformat(timespec="milliseconds")
    return _encode(
        {
            "time": stamp.replace("+00:00", "Z"),
            "up": device.up,
            "power": watts,
            "power_origin": power.origin if power and watts is not None else None,
            # Always an object, so that a template can reach into it without a guard.
            "hottest": {
                "board": (hottest.board or None) if hottest else None,
                "point": hottest.point if hottest else None,
                "temperature": _rounded(hottest.value if hottest else None, 1),
                "origin": hottest.origin if hottest else None,
            },
            "headroom": _rounded(headroom.value if headroom else None, 1),
            "forecast": _rounded(forecast.value if forecast else None, 1),
            "time_to_warning": _rounded(to_warning, 0),
            "time_to_critical": _rounded(to_critical, 0),
        }
    )


def alerts_payload(alerts: Sequence[Alert]) -> bytes:
    return _encode([_alert_fields(alert) for alert in alerts])


def event_payload(event: Event) -> bytes:
    return _encode({"id": event.id, "time": event.time, "state": event.state, **_alert_fields(event.alert)})


def _alert_fields(alert: Alert) -> dict[str, object]:
    plain = {field.name: getattr(alert, field.name) for field in fields(alert)}
    # A count that comes from numpy is not JSON.
    return plain | {
        "value": _rounded(alert.value, 2),
        "limit": _rounded(alert.limit, 2),
        "count": int(alert.count),
    }


def _rounded(value: float | None, digits: int) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    return round(float(value), digits) + 0.0  # Adding zero turns -0.0 into 0.0.


def _encode(content: object) -> bytes:
    text = json.dumps(content, allow_nan=False, ensure_ascii=False, separators=(",", ":"))
    return text.encode(errors="replace")
