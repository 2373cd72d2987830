"""A miner's web server. Nothing stays open between requests, so an idle miner costs no socket."""

import re
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from agent.core.errors import SourceError
from agent.transport.errors import OtherProtocol, Refused, Unauthorized, drop_tracebacks
from agent.transport.tcp import LONGEST_REPLY, TcpClient

LUCI_LOGIN = "/cgi-bin/luci"
LUCI_CHIPS = "/cgi-bin/luci/admin/status/btminerapi"
ANTMINER_STATS = "/cgi-bin/stats.cgi"
AURADINE_LOGIN = "/token"
ICERIVER_LOGIN = "/user/loginpost"
ICERIVER_PANEL = "/user/userpanel"
_LOGINS = frozenset({"/api/v1/auth/login", "/api/v1/unlock", LUCI_LOGIN, AURADINE_LOGIN})
# Under these a mere GET can reboot a miner.
_GUARDED = ("/cgi-bin", "/kaonsu", "/user", "/mcb")
_GUARDED_READS = frozenset(
    {
        LUCI_CHIPS,
        ANTMINER_STATS,
        *(f"/kaonsu/v1/{page}" for page in ("brief", "overview", "hashboards", "fans")),
    }
)
_IN_HANDSHAKE = (ssl.SSLError, ConnectionResetError, ConnectionAbortedError)
_NOT_A_QUERY = re.compile(r"\b(mutation|subscription)\b")


@dataclass(frozen=True, slots=True, repr=False)
class Request:
    """Only one that changes nothing can be made. It may hold a password."""

    path: str
    headers: Mapping[str, str] = field(default_factory=dict)
    json: Mapping[str, Any] | None = None
    form: Mapping[str, str] | None = None
    digest: Any = None
    """aiohttp's middleware. It remembers the challenge, which saves a round trip."""

    def __post_init__(self) -> None:
        if not self.is_post:
            safe = not self.path.startswith(_GUARDED) or self.path in _GUARDED_READS
        elif self.path == ICERIVER_PANEL:
            # With another number, the same page reboots the miner or resets it to the factory's settings.
            safe = self.json is None and self.form == {"post": "4"}
        elif self.path == ICERIVER_LOGIN:
            form = self.form or {}
            safe = self.json is None and form.keys() == {"post", "user", "pwd"} and form["post"] == "6"
        elif self.path == "/graphql":
            query = (self.json or {}).get("query")
            safe = isinstance(query, str) and not _NOT_A_QUERY.search(query)
        else:
            safe = self.path in _LOGINS
        if not safe:
            raise ValueError(f"this request to {self.path} is not known to be read-only")

    @property
    def is_post(self) -> bool:
        return self.json is not None or self.form is not None


@dataclass(frozen=True, slots=True, repr=False)
class Response:
    status: int
    body: bytes
    cookies: dict[str, str]
    challenge: str = ""
    """How it asks for a login."""

    def content(self, path: str) -> bytes:
        if self.status in (401, 403):
            raise Unauthorized(f"{path} needs a valid login (HTTP {self.status}); check the miner's login")
        if self.status != 200:
            raise (SourceError if self.status >= 500 else Refused)(f"{path} gave HTTP {self.status}")
        return self.body


class HttpClient:
    def __init__(self, tcp: TcpClient, port: int, *, tls: bool | None) -> None:
        """With `tls` None, the port may speak either, and which one is found by trying."""
        self._tcp, self.port = tcp, port
        self._tls_choices = [False, True] if tls is None else [tls]

    async def fetch(self, request: Request, seconds: float) -> Response:
        return await self._tcp.visit(self.port, seconds, lambda address: self._talk(request, address))

    async def _talk(self, request: Request, address: str) -> Response:
        failures: list[Response | OtherProtocol] = []
        for tls in self._tls_choices:
            try:
                response = await self._send(request, address, tls)
            except OtherProtocol as error:
                failures.append(error)
                continue
            # nginx answers plain HTTP on a TLS port in this way.
            if not (response.status == 400 and b"HTTPS" in response.body):
                self._tls_choices.sort(key=tls.__ne__)  # What worked is tried first.
                return response
            failures.append(response)
        if isinstance(failures[0], Response):
            return failures[0]
        raise failures[0]

    async def _send(self, request: Request, address: str, tls: bool) -> Response:
        import aiohttp  # A tenth of a second that reading port 4028 can do without.
        from yarl import URL

        place = self._tcp.place(self.port)
        url = URL.build(scheme="https" if tls else "http", host=address, port=self.port).join(
            URL(request.path)
        )
        headers = {"Host": place, "Accept-Encoding": "identity", **request.headers}
        body, started = bytearray(), False
        try:
            # Miners sign their own certificates, so there is nothing to verify one against.
            async with (
                aiohttp.ClientSession(
                    connector=aiohttp.TCPConnector(ssl=False, force_close=True),
                    cookie_jar=aiohttp.DummyCookieJar(),
                    middlewares=(request.digest,) if request.digest else (),
                    auto_decompress=False,
                ) as session,
                session.request(
                    "POST" if request.is_post else "GET",
                    url,
                    headers=headers,
                    json=request.json,
                    data=request.form,
                    allow_redirects=False,
                ) as response,
            ):
                started = True
                async for chunk in response.content.iter_any():
                    body += chunk
                    if len(body) > LONGEST_REPLY:
                        raise self._tcp.too_long(self.port)
                cookies = {name: morsel.value for name, morsel in response.cookies.items()}
                challenge = response.headers.get("WWW-Authenticate", "")
                return Response(response.status, bytes(body), cookies, challenge)
        except (aiohttp.ClientError, aiohttp.http.HttpProcessingError, ValueError) as error:
            drop_tracebacks(error)
            # aiohttp's own words may quote a header, and so a token.
            if started:
                raise SourceError(f"the page from {place} was cut short") from None
            if isinstance(error, aiohttp.ClientConnectorError) and not isinstance(
                error.os_error, _IN_HANDSHAKE
            ):
                raise error.os_error from None
            raise OtherProtocol(f"{place} sent no valid HTTP reply") from None
