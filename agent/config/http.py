"""The `http:` section."""

import ipaddress
import re
import ssl
from dataclasses import dataclass

from agent.config.secrets import Secret, credential_path, read_secret
from agent.config.shard import Shard
from model.errors import InputError
from model.files.entry import Entry

_LISTEN = re.compile(r"(?:(?:\[(?P<six>[0-9A-Fa-f:.]+)\]|(?P<host>[A-Za-z0-9._-]*)):)?(?P<port>[0-9]{1,5})")


@dataclass(frozen=True)
class HttpSettings:
    host: str = "127.0.0.1"
    port: int = 9958
    password: Secret | None = None
    tls: ssl.SSLContext | None = None

    @property
    def on_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def read_http_settings(section: Entry, shard: Shard | None = None, listen: str | None = None) -> HttpSettings:
    """`listen` replaces the address. Without it, each shard has the port after that of the one before."""
    entry = section.only("listen", "password", "password_file", "tls")["listen"]
    typed = entry.text(HttpSettings().address)
    try:
        host, port = parse_listen(typed)
    except InputError as error:
        raise entry.error(str(error)) from None
    if listen is not None:
        host, port = parse_listen(listen)
    elif shard and port and (port := port + shard.index - 1) > 65535:
        raise entry.error(f"shard {shard} would have port {port}. Choose a lower one, or give --listen.")
    return HttpSettings(host, port, read_secret(section, "password"), _read_tls(section["tls"]))


def parse_listen(text: str) -> tuple[str, int]:
    found = _LISTEN.fullmatch(text)
    if not found or int(found["port"]) > 65535:
        raise InputError(f'{text!r} is not HOST:PORT. Write it like "127.0.0.1:9958" or "[::1]:9958".')
    return found["six"] or found["host"] or HttpSettings.host, int(found["port"])


def _read_tls(section: Entry) -> ssl.SSLContext | None:
    if not section.given:
        return None
    section.only("certificate_file", "key_file")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    key = credential_path(section["key_file"]) if section["key_file"].given else None
    try:
        # An empty passphrase keeps OpenSSL from asking the terminal for one.
        context.load_cert_chain(credential_path(section["certificate_file"]), key, password="")
    except OSError as error:
        cause = "they are not a matching pair" if isinstance(error, ssl.SSLError) else error.strerror
        raise section.error(
            f"cannot use the certificate and key ({cause}). Give PEM files, with no passphrase."
        ) from None
    return context
