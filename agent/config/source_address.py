"""A source's address, `scheme:rest`, parsed and checked."""

import os
import re
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from agent.config.miner_address import MinerAddress, is_ip_address, parse_address
from agent.config.mqtt import LONGEST_TOPIC, MqttSettings
from agent.config.ranges import SPAN
from model.errors import InputError

_FORMS = {
    "host": "host:",
    "hwmon": "hwmon:/sys",
    "miner": "miner://HOST",
    "mqtt": "mqtt:TOPIC",
    "nvml": "nvml:",
}
_SCHEME = re.compile(r"(?i)(hwmon|mqtt|nvml):|(host|miner):(?![0-9]+/?(\?|$))")
_BARE = re.compile(r"(?s)(?:[^/:@]*:(?!/).*@)?(?:\[[^\]]+\]|\w[\w.-]*)(?::[0-9]+)?/?(?:\?.*)?")
WEB_PAGE = re.compile(
    r"(?is)https?://(?P<host>(?:.*@)?(?:\[[^\]]*\]|[^:/@]*))(?::(?P<port>[0-9]+))?(?:/[^@]*)?"
)
_PCI = re.compile(r"(?:([0-9a-f]{1,8}):)?([0-9a-f]{2}:[0-9a-f]{2}\.[0-7])")


class MqttAddress(NamedTuple):
    topic: str
    broker: MqttSettings


class NvmlAddress(NamedTuple):
    card: str
    """A PCI address or a UUID. Empty for every card."""


def full_address(typed: str) -> str:
    """A bare host or a miner's web page in its `miner://` form. Anything else is left as it is."""
    text = typed.strip()
    if page := WEB_PAGE.fullmatch(text):
        return f"miner://{page['host']}" + (f"?http={page['port']}" if page["port"] else "")
    if ":" in text and is_ip_address(text):
        return f"miner://[{text}]"
    if _SCHEME.match(text) or _is_mistyped_scheme(text) or SPAN.fullmatch(text) or not _BARE.fullmatch(text):
        return typed
    return f"miner://{text}"


def _is_mistyped_scheme(text: str) -> bool:
    """`hwmon` or `nvlm:0` could be a host, but hardly is. `miner1` and `miner:4028` are hosts."""
    word = re.fullmatch(r"([a-z]+)(:[0-9])?", text.lower())
    return bool(word and get_close_matches(word[1], _FORMS, n=1, cutoff=0.75))


def parse_source(
    address: str, broker: MqttSettings | None
) -> MinerAddress | MqttAddress | NvmlAddress | Path | None:
    """`hwmon:` gives the root of its tree, and `host:`, which takes nothing, None."""
    if SPAN.fullmatch(address.strip()):
        raise InputError("A source is one address. Give a range to `rigtherm init`, or under `range:`")
    scheme, colon, rest = full_address(address).strip().partition(":")
    match scheme.lower() if colon else None:
        case "miner":
            return parse_address(rest)
        case "mqtt":
            return _mqtt_address(rest.strip(), broker)
        case "nvml":
            return _nvml_address(rest.strip().lower())
        case "hwmon":
            if "\0" in rest:
                raise InputError("An hwmon address takes the path of a /sys tree, such as hwmon:/sys")
            return Path(os.path.expanduser(rest.strip() or "/sys"))  # noqa: PTH111 (Path's form may raise)
        case "host":
            if rest:
                raise InputError("Nothing may follow 'host:'. For a miner write miner://HOST")
            return None
    # Only the scheme is quoted, because the rest may hold a password.
    close = get_close_matches(scheme.casefold(), _FORMS, n=1, cutoff=0.65)
    guess = f" Did you mean {close[0]!r}?" if close and scheme.lower() not in _FORMS else ""
    forms = ", ".join(_FORMS.values())
    raise InputError(f"{scheme!r} does not start a source address.{guess} Write one of: {forms}")


def pci_address(text: str) -> str | None:
    """As Linux writes it. NVML has capitals, and eight digits for the domain."""
    match = _PCI.fullmatch(text.lower())
    return f"{int(match[1] or '0', 16):04x}:{match[2]}" if match else None


def _mqtt_address(topic: str, broker: MqttSettings | None) -> MqttAddress:
    if topic.startswith("//") or not topic.isprintable() or not 0 < len(topic) < LONGEST_TOPIC:
        raise InputError(
            f"An mqtt address holds only a topic, of under {LONGEST_TOPIC} characters, "
            "such as mqtt:tele/plug/SENSOR. The broker is given apart."
        )
    if "+" in topic or "#" in topic:
        raise InputError("An mqtt address takes no wildcard (+ or #). Name the topic of one sensor.")
    if broker is None:
        raise InputError(
            "An mqtt address needs a broker. Add `mqtt: {host: ...}` to the configuration, "
            "or give `rigtherm read` the broker with --mqtt."
        )
    return MqttAddress(topic, broker)


def _nvml_address(card: str) -> NvmlAddress:
    if card and not pci_address(card) and not re.fullmatch(r"gpu-[0-9a-f-]+", card):
        raise InputError(
            "Write nvml: for every NVIDIA card, or name one by its PCI address or UUID, such as "
            "nvml:0000:01:00.0. Its index will not do, because that can change at a reboot"
        )
    return NvmlAddress(pci_address(card) or card)
