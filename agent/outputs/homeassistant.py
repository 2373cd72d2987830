"""Home Assistant's MQTT discovery: one retained message a device, which points at the usual topics."""

from dataclasses import dataclass
from typing import get_args

from agent.core.snapshot import Activity
from agent.outputs.payloads import encode

_SENSORS: dict[str, dict[str, object]] = {
    "hottest": {
        "name": "Hottest point",
        "device_class": "temperature",
        "unit_of_measurement": "°C",
        "suggested_display_precision": 1,
    },
    # As a temperature, a margin of 10 K would be shown as 50 °F or -263 °C.
    "headroom": {
        "name": "Headroom",
        "unit_of_measurement": "K",
        "icon": "mdi:thermometer-chevron-up",
        "suggested_display_precision": 1,
    },
    "power": {"name": "Power", "device_class": "power", "unit_of_measurement": "W"},
    "safe_power": {"name": "Safe power", "device_class": "power", "unit_of_measurement": "W"},
    "time_to_limit": {"name": "Time to limit", "device_class": "duration", "unit_of_measurement": "s"},
}
_OF_A_MINER: dict[str, dict[str, object]] = {
    "hashrate": {"name": "Hashrate", "unit_of_measurement": "TH/s", "icon": "mdi:pickaxe"},
    "efficiency": {"name": "Efficiency", "unit_of_measurement": "J/TH", "icon": "mdi:leaf"},
    "activity": {"name": "Activity", "device_class": "enum", "options": list(get_args(Activity))},
    "cooling": {"name": "Cooling", "icon": "mdi:fan", "suggested_display_precision": 2},
    # Too rough to be shown unasked beside real thermometers.
    "inlet_estimate": {
        "name": "Estimated inlet",
        "device_class": "temperature",
        "unit_of_measurement": "°C",
        "enabled_by_default": False,
    },
    # Few miners are hydros.
    "coolant_flow": {
        "name": "Coolant flow",
        "device_class": "volume_flow_rate",
        "unit_of_measurement": "L/min",
        "enabled_by_default": False,
    },
}
_FLAGS = {"problem": ("alerts", {"name": "Problem", "device_class": "problem"})}
"""Binary sensors, each with its topic. They stay available while the device is silent."""
_FLAGS_OF_A_MINER = {
    "thermal_stop": ("alerts", {"name": "Thermal stop", "device_class": "heat"}),
    "planned_downtime": ("state", {"name": "Planned downtime", "icon": "mdi:calendar-clock"}),
}
_VALUES = {
    **{key: f"value_json.{key}" for key in _OF_A_MINER},
    "hottest": "value_json.hottest.temperature",
    "headroom": "value_json.headroom",
    "power": "value_json.power",
    "safe_power": "value_json.safe_power",
    "time_to_limit": (
        "[value_json.time_to_warning, value_json.time_to_critical] | reject('none') | min | default(none)"
    ),
    "problem": "'ON' if value_json else 'OFF'",
    "thermal_stop": "'ON' if 'thermal_stop' in value_json | map(attribute='kind') | list else 'OFF'",
    "planned_downtime": "'ON' if value_json.planned_downtime else 'OFF'",
}
_ATTRIBUTES = {
    "hottest": "dict(board=value_json.hottest.board, point=value_json.hottest.point, "
    "origin=value_json.hottest.origin)",
    "power": "dict(origin=value_json.power_origin)",
    "problem": "dict(messages=value_json | map(attribute='message') | list, "
    "kinds=value_json | map(attribute='kind') | unique | list, "
    "muted=value_json | length > 0 and value_json | rejectattr('muted') | list | length == 0, "
    "critical='critical' in value_json | map(attribute='severity') | list)",
}


@dataclass(frozen=True, slots=True)
class Discovery:
    prefix: str
    daemon: str

    def topic(self, device: str) -> str:
        return f"{self._stem}{device}/config"

    @property
    def topic_filter(self) -> str:
        return f"{self.prefix}/device/+/config"

    def device_of(self, topic: str) -> str | None:
        """None for a topic that is not this daemon's."""
        ours = topic.startswith(self._stem)
        return topic.removeprefix(self._stem).removesuffix("/config") if ours else None

    @property
    def _stem(self) -> str:
        # Names may hold every character that an id may, so only the length tells a_b + c from a + b_c.
        return f"{self.prefix}/device/rigtherm_{len(self.daemon)}_{self.daemon}_"


def discovery_payload(
    own_prefix: str, status_topic: str, device: str, model: str, firmware: str, is_miner: bool = False
) -> bytes:
    """`own_prefix` is what the daemon's topics begin with. It holds a `/`, which no name does."""
    base = f"{own_prefix}{device}"
    daemon_up = {"topic": status_topic}
    source_up = {
        "topic": f"{base}/state",
        "value_template": _template("'online' if value_json.up else 'offline'", "'offline'"),
    }
    components = {
        key: {
            "platform": "sensor",
            **sensor,
            **_reading(base, key, "state"),
            **({} if "options" in sensor else {"state_class": "measurement"}),
            "availability": [daemon_up, source_up],
            "availability_mode": "all",
        }
        for key, sensor in (_SENSORS | _OF_A_MINER if is_miner else _SENSORS).items()
    }
    for key, (leaf, flag) in (_FLAGS | _FLAGS_OF_A_MINER if is_miner else _FLAGS).items():
        components[key] = {
            "platform": "binary_sensor",
            **flag,
            **_reading(base, key, leaf),
            "availability": [daemon_up],
        }
    known = {key: text for key, text in (("model", model), ("sw_version", firmware)) if text}
    about = {"identifiers": [base], "name": device, **known}
    return encode({"device": about, "origin": {"name": "rigtherm"}, "components": components})


def _reading(base: str, key: str, leaf: str) -> dict[str, str]:
    topic = f"{base}/{leaf}"
    keys = {"unique_id": f"{base}/{key}", "state_topic": topic, "value_template": _template(_VALUES[key])}
    if key in _ATTRIBUTES:
        keys["json_attributes_topic"] = topic
        keys["json_attributes_template"] = _template(f"{_ATTRIBUTES[key]} | tojson", "'{}'")
    return keys


def _template(expression: str, when_erased: str = "none") -> str:
    return "{{ (" + expression + ") if value else " + when_erased + " }}"
