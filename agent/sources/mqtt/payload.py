"""The numbers in one message, and what Tasmota, Shelly and Zigbee2MQTT mean by them."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from agent.core.readings import Kind
from agent.sources.values import number, printable

BARE = "value"
"""The name of a number that is the whole message."""
MOST_VALUES = 500
MOST_BYTES = 1 << 16
_DEEPEST = 8

# Case matters: Tasmota's `POWER` is its relay.
_KINDS: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    ("power", re.compile(r"[Pp]ower|apower|((total|[abc])_)?act_power|power_(l\d|[abc]|left|right)")),
    ("temperature", re.compile(r"Temperature\d?|((device|local|ext)_)?temperature(_f)?|t[CF]")),
    ("voltage", re.compile(r"Voltage|([abc]_)?voltage")),
    ("current", re.compile(r"Current|((total|[abc])_)?current")),
)
_SPARE = re.compile(r"(^|\.)(tF|temperature\.tC|device_temperature|ESP32\.Temperature|[abc]_act_power)$")


@dataclass(frozen=True, slots=True)
class Figure:
    value: float
    kind: Kind | None
    """None where the name says nothing that we know."""
    spare: bool = False
    """Used only when asked for by name: a plug's own warmth, one phase of three, a repeat in °F."""
    fahrenheit: bool = False
    """Its unit, should it be a temperature."""

    def value_as(self, kind: Kind | None) -> float:
        return (self.value - 32) / 1.8 if self.fahrenheit and kind == "temperature" else self.value


def parse(topic: str, payload: bytes) -> dict[str, Figure | None]:
    """By dotted path. None is a value that the message withdraws, and garbage gives nothing."""
    if len(payload) > MOST_BYTES:
        return {}
    try:
        text = payload.decode("utf-8-sig", errors="replace").strip("\0 \r\n")
        # Tasmota writes a failed sensor as a bare `nan`.
        message = json.loads(re.sub(r"(?<=[:,\[])\s*nan\b", "null", text))
    except (ValueError, RecursionError):
        message = text
    if not isinstance(message, dict | list):
        figure = _figure(tuple(topic.split("/")), message, fahrenheit=False)
        return {BARE: figure} if figure else {}
    if isinstance(message, dict) and str(message.get("method")).startswith("Notify"):
        message = message.get("params")  # Shelly's envelope
    return dict(islice(_leaves(message, (), fahrenheit=False), MOST_VALUES))


def _leaves(
    node: object, path: tuple[str, ...], *, fahrenheit: bool, valid: bool = True
) -> Iterator[tuple[str, Figure | None]]:
    if len(path) > _DEEPEST:
        return
    if isinstance(node, list):
        node = dict(enumerate(node))
    if isinstance(node, dict):
        if unit := node.get("TempUnit") or node.get("units") or node.get("unit"):
            fahrenheit = unit in ("F", "°F")
        valid = valid and node.get("is_valid") is not False
        for key, child in node.items():
            yield from _leaves(child, (*path, printable(str(key))), fahrenheit=fahrenheit, valid=valid)
    elif path:
        yield ".".join(path), _figure(path, node, fahrenheit=fahrenheit) if valid else None


def _figure(path: tuple[str, ...], raw: object, *, fahrenheit: bool) -> Figure | None:
    value = number(raw, -1e12)
    if value is None:
        return None
    key = next((step for step in reversed(path) if not step.isdigit()), "")
    kind = next((kind for kind, pattern in _KINDS if pattern.fullmatch(key)), None)
    if path[-2:] == ("tmp", "value"):
        kind = "temperature"
    elif path[-2:] == ("Status", "Power"):
        kind = None  # Tasmota's relays, as bits
    fahrenheit = key != "tC" and (fahrenheit or key.endswith(("tF", "_f")))
    if kind == "voltage" and value > 1000:
        value /= 1000  # Zigbee2MQTT gives a battery's in mV, under the name that a plug has for the mains.
    return Figure(value, kind, bool(_SPARE.search(".".join(path))), fahrenheit)
