"""`miner://[USER:PASSWORD@]HOST[:API_PORT][?http=PORT][&power=PORT]`."""

import ipaddress
import re
from dataclasses import dataclass
from urllib.parse import unquote

from agent.config.login import Login
from agent.config.secrets import Secret
from model.errors import InputError

_FORM = re.compile(
    r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<host>[^\s:/?#@\[\]]+))(?::(?P<port>[^/?]*))?/?(?:\?(?P<query>.*))?"
)
HOST_NAME = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?")


@dataclass(frozen=True, slots=True)
class MinerAddress:
    host: str
    api_port: int | None = None
    http_port: int | None = None
    login: Login | None = None
    power_port: int | None = None


def is_ip_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def parse_address(rest: str) -> MinerAddress:
    """From what follows `miner:`. No refusal quotes it, because a mistyped password may be anywhere."""
    credentials, at, place = rest.removeprefix("//").rpartition("@")
    if not rest.startswith("//") or not (match := _FORM.fullmatch(place)):
        raise _refusal("has the wrong form")
    host = match["host"] or match["ipv6"].replace("%25", "%")
    numeric = match["ipv6"] or re.fullmatch(r"[\d.]+", host)
    if not (is_ip_address(host) if numeric else HOST_NAME.fullmatch(host)):
        raise _refusal("has a host that is neither an IP address nor a host name")
    options = [option.partition("=") for option in match["query"].split("&")] if match["query"] else []
    if any(name not in ("http", "power") for name, _, _ in options):
        raise _refusal("has an unknown option")
    ports = {name: _port(value) for name, _, value in options}
    if len(ports) < len(options):
        raise _refusal("has an option twice")
    return MinerAddress(
        host,
        None if match["port"] is None else _port(match["port"]),
        ports.get("http"),
        _login(credentials) if at else None,
        ports.get("power"),
    )


def _login(credentials: str) -> Login:
    username, colon, password = credentials.partition(":")
    if not colon:
        raise _refusal("has a login with no colon before the password")
    return Login(unquote(username) or None, Secret(unquote(password)))


def _port(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,5}", text) or not 0 < int(text) < 65536:
        raise _refusal("has a port that is not a number from 1 to 65535")
    return int(text)


def _refusal(fault: str) -> InputError:
    return InputError(
        f"The miner address {fault}. Write miner://[USER:PASSWORD@]HOST[:API_PORT][?http=PORT][&power=PORT], "
        "such as miner://192.0.2.10 or miner://[2001:db8::10]:4028"
    )
