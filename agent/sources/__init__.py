"""Where readings come from. An address is `scheme:rest`, and each scheme has a module."""

import importlib
import re
from pathlib import Path
from typing import TYPE_CHECKING

from agent.config.login import Login
from agent.sources.base import Source
from model.errors import InputError, suggest

if TYPE_CHECKING:
    from agent.config.mqtt import MqttSettings

# Each module has `from_address`, and is imported only when its scheme is used.
_SCHEMES = {
    "host": ("agent.sources.host", "host:"),
    "hwmon": ("agent.sources.hwmon.source", "hwmon:/sys"),
    "miner": ("agent.sources.miners.source", "miner://HOST"),
    "mqtt": ("agent.sources.mqtt", "mqtt:TOPIC"),
    "nvml": ("agent.sources.nvml", "nvml:"),
}


def open_source(
    address: str,
    *,
    base: Path | None = None,
    login: Login | None = None,
    broker: "MqttSettings | None" = None,
) -> Source:
    """Does no input or output. A relative path in the address is taken from `base`."""
    scheme, colon, rest = address.strip().partition(":")
    if not colon or scheme.lower() not in _SCHEMES:
        raise InputError(_unknown_scheme(scheme))
    module, _ = _SCHEMES[scheme.lower()]
    context = {"miner": login, "mqtt": broker}.get(scheme.lower(), base)
    source: Source = importlib.import_module(module).from_address(rest, context)
    return source


def without_login(address: str) -> str:
    """An address fit to be shown."""
    return re.sub(r"(?is)^(\s*miner:/*).*@", r"\1", address)


def _unknown_scheme(scheme: str) -> str:
    # Only the scheme is quoted, because the rest may hold a password.
    forms = ", ".join(form for _, form in _SCHEMES.values())
    hint = suggest(scheme, _SCHEMES)
    guess = f" {hint}" if hint.endswith("?") and scheme.lower() not in _SCHEMES else ""
    return f"{scheme!r} does not start a source address.{guess} Write one of: {forms}"
