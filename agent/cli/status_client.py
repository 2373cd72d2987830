"""Asking a running daemon: directly, with no proxy and no redirect."""

import base64
import http.client
import json
import re
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast
from urllib.parse import quote, unquote, urlsplit

import click

from agent.config.file import CONFIG_FORMAT
from agent.config.http import HttpSettings, read_http_settings
from agent.config.secrets import Secret, credential_path
from agent.config.shard import Shard
from agent.sources.values import printable
from model.errors import InputError
from model.files.document import read_document
from model.files.text import read_text

Json = dict[str, Any]
_SECONDS = 10
_MOST_BYTES = 64 << 20
_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", re.DOTALL)


class NotFoundError(InputError):
    """The daemon has no such device, label or incident."""


def reachable(host: str) -> str:
    """Loopback, where a server listens on every address."""
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)


@dataclass(frozen=True)
class Client:
    host: str
    port: int
    secure: bool = False
    password: Secret | None = None
    pinned: bytes | None = None
    """The only certificate to accept. Without it, the system's authorities decide."""
    prefix: str = ""

    @classmethod
    def find(cls, path: Path | None, shard: Shard | None, listen: str | None, url: str | None) -> "Client":
        """From the options -c, --shard, --listen and --url."""
        if path and url is not None:
            raise InputError("-c and --url both give the daemon's address. Keep one.")
        if path:
            return cls.from_config(path, shard, listen)
        if shard or listen:
            raise InputError("--shard and --listen go with -c CONFIG. Add it, or give only --url.")
        return cls.from_url(HttpSettings().address if url is None else url)

    @classmethod
    def from_config(cls, path: Path, shard: Shard | None = None, listen: str | None = None) -> "Client":
        """Only `http:` is read, so that a fault elsewhere in the file does not hide the daemon."""
        root = read_document(path)
        root.require_format(CONFIG_FORMAT)
        section, pinned = root["http"], None
        settings = read_http_settings(section, shard, listen)
        if not settings.port:
            raise section["listen"].error("port 0 is another at each start. Give the address with --url.")
        if settings.tls:
            entry = section["tls"]["certificate_file"]
            if not (first := _CERTIFICATE.search(read_text(credential_path(entry), _MOST_BYTES))):
                raise entry.error("holds no plain PEM certificate. Give a file that does.")
            pinned = ssl.PEM_cert_to_DER_cert(first[0])
        return cls(reachable(settings.host), settings.port, bool(pinned), settings.password, pinned)

    @classmethod
    def from_url(cls, url: str) -> "Client":
        # The text stays out of the message, since it may hold a password.
        wrong = InputError("--url: that is no address of a daemon. Write it like http://127.0.0.1:9958.")
        try:
            parts = urlsplit(url if "://" in url else f"http://{url}")
            host, port = (parts.hostname or "").encode("idna").decode(), parts.port
        except ValueError:
            raise wrong from None
        plain = url.isprintable() and re.fullmatch(r"[\w.:%-]+", host) and "@" not in parts.path + parts.query
        if parts.scheme not in ("http", "https") or not plain or port == 0 or "@" in parts.fragment:
            raise wrong
        secure, password = parts.scheme == "https", unquote(parts.password or "")
        prefix = quote(parts.path.rstrip("/"), safe="/%")
        secret = Secret(password) if password else None
        return cls(host, port or (443 if secure else 80), secure, secret, prefix=prefix)

    @property
    def url(self) -> str:
        scheme = "https" if self.secure else "http"
        return f"{scheme}://{HttpSettings(self.host, self.port).address}{self.prefix}"

    def failure(self, problem: str) -> click.ClickException:
        return click.ClickException(printable(f"{self.url} {problem}", 500))

    def _not_rigtherm(self) -> click.ClickException:
        return self.failure("answers, but not as rigtherm does. Check the address, and http or https.")

    @contextmanager
    def expecting_rigtherm(self) -> Iterator[None]:
        """Around the use of an answer: one of the wrong shape is some other program's."""
        try:
            yield
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            raise self._not_rigtherm() from None

    def get(self, route: str) -> Any:
        """None where there is no such route."""
        status, body = self._exchange(route)
        return None if status == 404 else self._parsed(status, body)

    def post(self, route: str, content: Json) -> Any:
        """A refusal is raised in the daemon's words."""
        status, body = self._exchange(route, json.dumps(content).encode())
        if status in (400, 403, 404, 413):
            reason = printable(self._parsed(200, body)["error"], 2000)
            raise NotFoundError(reason) if status == 404 else InputError(reason)
        return self._parsed(status, body)

    def _exchange(self, route: str, sent: bytes | None = None) -> tuple[int, bytes]:
        try:
            status, body = self.ask(route, sent=sent)
        except ssl.SSLCertVerificationError as error:
            raise self.failure(
                f"has a certificate that is not trusted ({error.verify_message}). -c CONFIG accepts its own."
            ) from None
        except ssl.SSLError:
            raise self._not_rigtherm() from None
        except OSError as error:
            cause = error.strerror or str(error)
            raise self.failure(
                f"does not answer ({cause}). Is the daemon running? -c CONFIG or --url gives its address."
            ) from None
        except http.client.HTTPException:
            raise self._not_rigtherm() from None
        if status == 401:
            verdict = "refuses the password" if self.password else "needs a password"
            raise self.failure(f"{verdict}. Give the configuration that it runs on, with -c CONFIG.")
        return status, body

    def _parsed(self, status: int, body: bytes) -> Any:
        if status != 200:
            raise self.failure(f"answers with HTTP status {status}. Check the address.")
        if len(body) >= _MOST_BYTES:
            raise self.failure(f"sends a reply past the limit of {_MOST_BYTES >> 20} MiB. Use more shards.")
        try:
            return json.loads(body)
        except (ValueError, RecursionError):
            raise self._not_rigtherm() from None

    def ask(self, route: str, most_bytes: int = _MOST_BYTES, sent: bytes | None = None) -> tuple[int, bytes]:
        """The status and the body of the reply. What is `sent` is posted as JSON."""
        with closing(self._connection()) as connection:
            connection.connect()
            # Before the password is sent.
            if self.pinned and cast(ssl.SSLSocket, connection.sock).getpeercert(True) != self.pinned:
                raise self.failure(
                    "shows another certificate than the configured one. Reload after a renewal."
                )
            connection.putrequest("POST" if sent else "GET", self.prefix + route)
            if sent:
                connection.putheader("Content-Type", "application/json")
                connection.putheader("Content-Length", str(len(sent)))
            if self.password:
                login = base64.b64encode(f":{self.password.reveal()}".encode()).decode()
                connection.putheader("Authorization", f"Basic {login}")
            connection.endheaders(sent)
            reply = connection.getresponse()
            return reply.status, reply.read(most_bytes)

    def _connection(self) -> http.client.HTTPConnection:
        if not self.secure:
            return http.client.HTTPConnection(self.host, self.port, timeout=_SECONDS)
        context = ssl.create_default_context()
        if self.pinned:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        return http.client.HTTPSConnection(self.host, self.port, timeout=_SECONDS, context=context)
