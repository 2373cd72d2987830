"""A miner's address as lists write it: a host, a URL, or a host beside a port."""

import re

from agent.config.miner_address import is_ip_address
from model.files.entry import Entry

IPV4 = re.compile(r"(?:miner://)?\d{1,3}(?:\.\d{1,3}){3}(?::\d+)?")
_URL = re.compile(r"(https?)://([^/]*@)?(\[[^\]]+\]|[^/:?#@]+)(?::(\d+))?(?:[/?#][^@]*)?", re.IGNORECASE)
_DOTTED_HOST = re.compile(r"[\w-]+(?:\.[\w-]+)+(?::\d+)?|[\w-]+:\d+|\[.+\](?::\d+)?|miner://.+", re.ASCII)
_WEB_PORTS = ("80", "8080")


def is_numeric_address(cell: str) -> bool:
    host = url[3] if (url := _URL.fullmatch(cell)) else cell
    return bool(IPV4.fullmatch(host)) or (":" in host and is_ip_address(host))


def is_address(cell: str) -> bool:
    """A lone word is not taken for a host, since it may be a title."""
    return is_numeric_address(cell) or bool(_URL.fullmatch(cell) or _DOTTED_HOST.fullmatch(cell))


def host_and_port(address: str) -> str:
    """Without a scheme, a login or a URL's path."""
    if url := _URL.fullmatch(address):
        return ":".join(filter(None, url.group(3, 4)))
    return re.split("@|://", address)[-1]


def source_at(address: Entry, port: Entry | None, http_port: Entry | None) -> str:
    """A port in the address itself wins over a column's."""
    text, api, web = address.text(), _port(port), _port(http_port)
    if api in (*_WEB_PORTS, "443"):
        api, web = "", web or (api if api in _WEB_PORTS else "")
    if url := _URL.fullmatch(text):
        if url[1].lower() == "http":
            web = url[4] or web
        elif url[4] not in (None, "443"):
            raise address.error("miners are not read over HTTPS. Give the host, or its http:// address.")
        text = (url[2] or "") + url[3]
    elif text.count(":") > 1 and re.fullmatch(r"[0-9A-Fa-f:]+", text):
        text = f"[{text}]"
    source = text if "://" in text else f"miner://{text}"
    if not (api or web) or not source.lower().startswith("miner://"):
        return source
    login, at, place = source[len("miner://") :].rpartition("@")
    host, _, query = place.partition("?")
    host = host.removesuffix("/")
    if api and not re.search(r":\d+$", host):
        host += f":{api}"
    if web and "http=" not in query:
        query = f"{query}&http={web}".removeprefix("&")
    return f"miner://{login}{at}{host}{'?' if query else ''}{query}"


def _port(cell: Entry | None) -> str:
    return str(cell.integer(least=1, most=65535)) if cell else ""
