"""Where readings come from. An address is `scheme:rest`, and each scheme has a module."""

import importlib
from pathlib import Path

from agent.sources.base import Source
from agent.sources.login import Login
from model.errors import InputError, suggest

# Each module has `from_address(rest, base)`, and is imported only when its scheme is used.
_SCHEMES = {
    "host": ("agent.sources.host", "host:"),
    "hwmon": ("agent.sources.hwmon.source", "hwmon:/sys"),
    "miner": ("agent.sources.miners.source", "miner://HOST"),
}


def open_source(address: str, *, base: Path | None = None, login: Login | None = None) -> Source:
    """Does no input or output. A relative path in the address is taken from `base`."""
    scheme, colon, rest = address.strip().partition(":")
    if not colon or scheme.lower() not in _SCHEMES:
        raise InputError(_unknown_scheme(scheme))
    module, _ = _SCHEMES[scheme.lower()]
    source: Source = importlib.import_module(module).from_address(rest, base)
    return source


def _unknown_scheme(scheme: str) -> str:
    # Only the scheme is quoted, because the rest may hold a password.
    forms = ", ".join(form for _, form in _SCHEMES.values())
    hint = suggest(scheme, _SCHEMES)
    guess = f" {hint}" if hint.endswith("?") and scheme.lower() not in _SCHEMES else ""
    return f"{scheme!r} does not start a source address.{guess} Write one of: {forms}"
