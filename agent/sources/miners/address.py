"""`miner://HOST[:API_PORT][?http=PORT]`."""

import ipaddress
import re
from dataclasses import dataclass

from model.errors import InputError

_FORM = re.compile(
    r"//(?:\[(?P<ipv6>[^\]]+)\]|(?P<host>[^\s:/?#@\[\]]+))(?::(?P<port>[^/?]*))?/?(?:\?(?P<query>.*))?"
)
_HOST_NAME = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?")


@dataclass(frozen=True, slots=True)
class MinerAddress:
    host: str
    api_port: int = 4028
    http_port: int = 80


def is_ip_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def parse_address(rest: str) -> MinerAddress:
    """From what follows `miner:`."""
    if "@" in rest:
        raise _refusal("takes no login")
    if not (match := _FORM.fullmatch(rest)):
        raise _refusal("has the wrong form")
    host = match["host"] or match["ipv6"].replace("%25", "%")
    numeric = match["ipv6"] or re.fullmatch(r"[\d.]+", host)
    if not (is_ip_address(host) if numeric else _HOST_NAME.fullmatch(host)):
        raise _refusal(f"has {host!r}, which is neither an IP address nor a host name")
    option, _, http_port = (match["query"] or "http=80").partition("=")
    if option != "http":
        raise _refusal(f"has the unknown option {option!r}")
    return MinerAddress(host, _port("4028" if match["port"] is None else match["port"]), _port(http_port))


def _port(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,5}", text) or not 0 < int(text) < 65536:
        raise _refusal("has a port that is not a number from 1 to 65535")
    return int(text)


def _refusal(fault: str) -> InputError:
    return InputError(
        f"The miner address {fault}. Write miner://HOST[:API_PORT][?http=PORT], "
        "such as miner://192.0.2.10 or miner://[2001:db8::10]:4028"
    )
