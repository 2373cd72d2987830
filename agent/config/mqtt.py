"""The `mqtt:` section of the configuration."""

import contextlib
import ipaddress
import re
import ssl
from dataclasses import dataclass
from pathlib import Path

from agent.config.miner_address import HOST_NAME
from agent.config.secrets import Secret, credential_path, read_secret
from model.errors import InputError
from model.files.entry import Entry

_PREFIX = re.compile(r"[A-Za-z0-9_.-]{1,64}(/[A-Za-z0-9_.-]{1,64}){0,7}")
_MOST_FIELD_BYTES = 65_535
LONGEST_TOPIC = 200
"""Also keeps it under the 200 levels at which Mosquitto hangs up, on every topic's connection."""


@dataclass(frozen=True, slots=True)
class TlsSettings:
    ca_file: Path | None = None
    """None trusts what the system trusts."""
    certificate_file: Path | None = None
    key_file: Path | None = None

    def context(self) -> ssl.SSLContext:
        """Checks the chain and the host name. Reads the files anew, so a renewal needs no reload."""
        context = ssl.create_default_context(cafile=self.ca_file)
        if self.certificate_file:
            # Without a password OpenSSL would wait at the terminal for that of an encrypted key.
            context.load_cert_chain(self.certificate_file, self.key_file, password="")
        return context


@dataclass(frozen=True, slots=True)
class MqttSettings:
    host: str
    port: int = 1883
    username: str | None = None
    password: Secret | None = None
    tls: TlsSettings | None = None
    client_id: str | None = None
    """None derives one from the machine and the daemon's name."""

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def expand_broker(section: Entry) -> Entry:
    """`mqtt: HOST[:PORT]` as the mapping that it stands for."""
    if not isinstance(section.value, str):
        return section
    typed = section.value.strip()
    place = re.fullmatch(
        r"(?P<host>\[[^\]]+\]|[\w.-]+|(?:[0-9A-Fa-f]*:){2}[0-9A-Fa-f:]*)(?::(?P<port>[0-9]+))?", typed
    )
    if not place or typed.lower() in ("true", "false", "yes", "no", "on", "off", "none"):
        # Not quoted, because a URL may hold a password.
        raise section.error(
            "expected HOST, HOST:PORT or a mapping with `host`. For no broker, leave the key out."
        )
    return section.holding({key: section.holding(text) for key, text in place.groupdict().items() if text})


def read_mqtt_settings(section: Entry) -> MqttSettings:
    section.only("host", "port", "username", "password", "password_file", "tls", "client_id", "discovery")
    tls = _read_tls(section["tls"])
    username = _read_identifier(section["username"])
    password = read_secret(section, "password")
    if password and not username:
        raise section["username"].error("a password needs a user name. Add one.")
    if password and len(password.reveal().encode()) > _MOST_FIELD_BYTES:
        raise section.error(f"the password is longer than the {_MOST_FIELD_BYTES} bytes that MQTT allows.")
    return MqttSettings(
        host=_read_host(section["host"]),
        port=section["port"].integer(8883 if tls else 1883, least=1, most=65_535),
        username=username,
        password=password,
        tls=tls,
        client_id=_read_identifier(section["client_id"]),
    )


def read_discovery_prefix(entry: Entry) -> str | None:
    """None where Home Assistant is not to be told."""
    with contextlib.suppress(InputError):
        return "homeassistant" if entry.flag(True) else None
    if not isinstance(entry.value, str) or not _PREFIX.fullmatch(entry.value):
        raise entry.error(
            "expected true, false or Home Assistant's discovery prefix, such as homeassistant. "
            "Use letters, digits, `.`, `_` and `-`, with `/` only between levels."
        )
    return entry.value


def _read_host(entry: Entry) -> str:
    host = entry.text().strip()
    if HOST_NAME.fullmatch(host):
        return host
    try:
        return str(ipaddress.IPv6Address(host.removeprefix("[").removesuffix("]")))
    except ValueError:
        # Not quoted, because a URL may hold a password.
        raise entry.error(
            "expected a host name or an IP address alone. Give the rest as `port`, `username` and `tls`."
        ) from None


def _read_identifier(entry: Entry) -> str | None:
    text = entry.text("")
    if not text.isprintable() or len(text.encode()) > _MOST_FIELD_BYTES:
        raise entry.error(f"must be one line of printable text, of at most {_MOST_FIELD_BYTES} bytes.")
    return text or None


def _read_tls(entry: Entry) -> TlsSettings | None:
    if not isinstance(entry.value, dict):
        return TlsSettings() if entry.flag(False) else None
    keys = ("ca_file", "certificate_file", "key_file")
    entry.only(*keys)
    tls = TlsSettings(*(_readable_file(entry[key]) for key in keys))
    if tls.key_file and not tls.certificate_file:
        raise entry["key_file"].error("a key needs its certificate. Add `certificate_file`.")
    try:
        TlsSettings(tls.ca_file).context()
    except OSError:
        raise entry["ca_file"].error("holds no certificate. It must be in PEM form.") from None
    try:
        tls.context()
    except OSError:
        raise entry["certificate_file"].error(
            "cannot be used. The certificate and `key_file` must be a pair, in PEM form, with no passphrase."
        ) from None
    return tls


def _readable_file(entry: Entry) -> Path | None:
    if not entry.given:
        return None
    if "-----BEGIN" in entry.text():
        raise entry.error("expected the name of a file, not its content.")
    path = credential_path(entry)
    try:
        path.open("rb").close()
    except OSError as error:
        raise entry.error(f"{path} cannot be read ({error.strerror}). Check the path and rights.") from None
    return path
