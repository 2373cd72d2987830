"""From what a user typed to source addresses."""

import re
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from pathlib import Path

from agent.config.inputs import scheme_of
from agent.config.login import Login
from agent.config.miner_address import is_ip_address, parse_address
from agent.config.mqtt import MqttSettings
from agent.config.ranges import SPAN, parse_span
from agent.config.source_address import WEB_PAGE, full_address
from agent.sources import open_source, without_login
from model.errors import InputError

_SOURCE = re.compile(r"(?i)(miner|hwmon|nvml|mqtt|host):(?![0-9]+$)|nvml:|[a-z]+://|[a-z]+:(/[^@]*)?$")
_RANGE = re.compile(rf"(?is)(?:miner://)?(?P<login>.*@)?(?P<span>{SPAN.pattern})(?P<ports>[:?][^@]*)?")
MOST_SEARCHED = 4096


@dataclass(frozen=True)
class Target:
    sources: tuple[str, ...]
    """What it may be, the likeliest first. None of them holds a password."""
    host: str = ""
    login: Login | None = None
    searched: bool = False
    """It is one of a range, and so is kept only if it answers."""


def read_targets(typed: str, broker: MqttSettings | None) -> list[Target]:
    """One for an address, or one for each address of a range or subnet."""
    if not (found := _RANGE.fullmatch(typed.strip())):
        return [read_target(typed, broker)]
    login, ports = found["login"] or "", found["ports"] or ""
    return [
        replace(_bare(f"{login}{IPv4Address(number)}{ports}"), searched=True)
        for number in parse_span(found["span"], MOST_SEARCHED)
    ]


def read_target(typed: str, broker: MqttSettings | None) -> Target:
    typed = typed.strip()
    if not typed.isprintable():
        raise InputError("It holds a character that cannot be printed. Retype it")
    if WEB_PAGE.fullmatch(typed):
        typed = full_address(typed)
    if not _SOURCE.match(typed):
        return _bare(f"[{typed}]" if ":" in typed and is_ip_address(typed) else typed)
    scheme, rest = scheme_of(typed), typed.partition(":")[2]
    if scheme == "miner":
        return _miner(rest)
    if scheme == "mqtt" and not broker:
        raise InputError("A topic needs a broker. Add --mqtt HOST")
    open_source(typed, broker=broker)
    if scheme == "hwmon" and not rest.startswith("~"):
        rest = str(Path(rest or "/sys").absolute())  # The configuration may be in another folder.
    return Target((f"{scheme}:{rest}",))


def _bare(typed: str) -> Target:
    """A port that comes with no scheme may be the API's or the web server's."""
    target, address = _miner(f"//{typed}"), parse_address(f"//{typed}")
    if address.api_port is None or address.http_port or address.power_port:
        return target
    source = target.sources[0].rstrip("/?")
    return Target((source, f"{source}?http={address.api_port}"), target.host, target.login)


def _miner(rest: str) -> Target:
    address = parse_address(rest)
    if address.login:
        password = address.login.password.reveal()
        if not password or not (password + (address.login.username or "")).isprintable():
            raise InputError("Its login must be printable text, with a password. Retype it or leave it out")
    return Target((without_login(f"miner:{rest}"),), address.host, address.login)


def read_broker(typed: str) -> MqttSettings:
    try:
        address = parse_address(f"//{typed}")
    except InputError:
        address = None
    if address is None or address.http_port or address.power_port:
        raise InputError("--mqtt takes [USER:PASSWORD@]HOST[:PORT], such as 192.0.2.5.")
    if not (login := address.login):
        return MqttSettings(address.host, address.api_port or 1883)
    if not all(part and part.isprintable() for part in (login.username, login.password.reveal())):
        raise InputError("--mqtt: a login needs a user name and a password, in printable text. Retype it.")
    return MqttSettings(address.host, address.api_port or 1883, login.username, login.password)
