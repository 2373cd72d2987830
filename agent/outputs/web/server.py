"""The daemon's HTTP server."""

import asyncio
import base64
import binascii
import hmac
import json
import logging
import os
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from agent.config.http import HttpSettings
from agent.outputs.payloads import encode
from agent.outputs.prometheus import Metrics
from agent.outputs.web import api, past
from agent.outputs.web.access import why_forbidden
from agent.outputs.web.actions import ACTIONS, NotHereError
from agent.outputs.web.clients import Client, Clients
from agent.outputs.web.field import field_reply
from model.errors import InputError

log = logging.getLogger(__name__)

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_MOST_BODY_BYTES = 256 << 10
_MOST_PLAIN_BYTES = 64 << 10
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'"
_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
}


class ListenError(Exception):
    """The address could not be bound."""


class HttpServer:
    def __init__(self, daemon: api.Watched, metrics: Metrics) -> None:
        self._daemon, self._metrics = daemon, metrics
        self._files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _TYPES}
        app = web.Application(middlewares=[self._guard], client_max_size=_MOST_BODY_BYTES)
        app.router.add_get("/metrics", self._serve_metrics)
        app.router.add_get("/health", self._serve_health)
        app.router.add_get("/api/devices", self._serve_fleet)
        app.router.add_get("/api/devices/{name}", self._serve_device)
        app.router.add_routes(past.routes(daemon))
        app.router.add_get("/api/events", self._serve_events)
        app.router.add_get("/api/devices/{name}/field", self._serve_field)
        app.router.add_get("/api/incidents", self._serve_incidents)
        for action in ACTIONS:
            app.router.add_post(f"/api/{action}", self._act)
        app.router.add_get("/", self._serve_file)
        app.router.add_get("/static/{name}", self._serve_file)
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
        self._site: asyncio.Server | None = None
        self._clients = Clients()
        self._settings = HttpSettings()
        self._gate = asyncio.Lock()

    @asynccontextmanager
    async def holding_requests(self) -> AsyncIterator[None]:
        async with self._gate:
            yield

    @property
    def url(self) -> str:
        scheme = "https" if self._settings.tls else "http"
        bound = HttpSettings(*self._site.sockets[0].getsockname()[:2]) if self._site else self._settings
        return f"{scheme}://{bound.address}"

    async def listen(self, settings: HttpSettings) -> None:
        """Take up these settings, or raise ListenError and keep the old ones."""
        old = self._settings if self._site else None
        # With TLS the port is bound anew, so that a renewed certificate is taken up.
        if old and old.address == settings.address and not (old.tls or settings.tls):
            self._settings = settings
            return
        if self._site:
            self._site.close()
        else:
            await self._runner.setup()
        try:
            await self._bind(settings)
        except OSError as error:
            if old:
                await self._bind(old)
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise ListenError(
                f"cannot listen on {settings.address} ({cause}). Is another rigtherm running? "
                "Stop it, or choose another address with `http: {listen: ...}` or --listen."
            ) from None
        if not (settings.on_loopback or settings.password):
            log.warning(
                "Anyone who can reach %s can read it. `http: {password_file: ...}` closes it.", self.url
            )

    async def _bind(self, settings: HttpSettings) -> None:
        handlers = self._runner.server
        assert handlers
        self._site = await asyncio.get_running_loop().create_server(
            lambda: Client(self._clients, handlers, settings.tls), settings.host, settings.port
        )
        self._settings = settings

    async def close(self) -> None:
        if self._site:
            self._site.close()
        await self._runner.cleanup()
        self._clients.drop_all()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        self._clients.asked(request.protocol)
        password = self._settings.password
        if password and request.path != "/health":
            offered = _offered_secret(request.headers.get("Authorization", ""))
            if not hmac.compare_digest(offered, password.reveal().encode()):
                raise web.HTTPUnauthorized(
                    headers={"WWW-Authenticate": 'Basic realm="rigtherm", charset="UTF-8"'}
                )
        async with self._gate:
            pass
        response = await handler(request)
        response.headers.update(_HEADERS)
        return response

    async def _serve_metrics(self, request: web.Request) -> web.Response:
        headers = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
        response = web.Response(body=_streamed(self._metrics.render()), headers=headers)
        if request.version < (1, 1):
            response.force_close()  # It knows no chunks, so nothing else tells it where the scrape ends.
        return response

    async def _serve_health(self, _: web.Request) -> web.Response:
        healthy = self._daemon.healthy()
        return _json({"ok": healthy}, 200 if healthy else 503)

    async def _serve_fleet(self, _: web.Request) -> web.Response:
        body = await api.fleet(self._daemon)
        response = web.Response(body=body, content_type="application/json")
        if len(body) > _MOST_PLAIN_BYTES and not self._settings.on_loopback:
            response.enable_compression()
        return response

    async def _serve_events(self, _: web.Request) -> web.Response:
        return _json(api.events(self._daemon))

    async def _serve_incidents(self, _: web.Request) -> web.Response:
        return _json(api.incidents(self._daemon))

    async def _act(self, request: web.Request) -> web.Response:
        if reason := why_forbidden(request, self._settings):
            return _json({"error": reason}, 403)
        # No form can send this type, and no other site's script without a preflight.
        if request.content_type != "application/json":
            return _json({"error": "Send JSON, with Content-Type: application/json."}, 415)
        try:
            body = json.loads(await request.read())
        except web.HTTPRequestEntityTooLarge:
            return _json({"error": f"The body is over {_MOST_BODY_BYTES >> 10} KiB. Send less."}, 413)
        except (ValueError, RecursionError, OSError, web.RequestPayloadError):
            body = None
        if not isinstance(body, dict):
            return _json({"error": "The body must be one JSON object."}, 400)
        try:
            return _json(ACTIONS[request.path.rpartition("/")[2]](self._daemon, body))
        except InputError as error:
            return _json({"error": str(error)}, 404 if isinstance(error, NotHereError) else 400)

    async def _serve_device(self, request: web.Request) -> web.Response:
        report = self._daemon.report(request.match_info["name"])
        return _json(api.device(self._daemon, report)) if report else _json({"error": "no such device"}, 404)

    async def _serve_field(self, request: web.Request) -> web.Response:
        return _json(*await field_reply(self._daemon, request.match_info["name"], request.query))

    async def _serve_file(self, request: web.Request) -> web.Response:
        path = self._files.get(request.match_info.get("name", "index.html"))
        if path is None:
            raise web.HTTPNotFound
        return web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8")


def _json(content: api.Json, status: int = 200) -> web.Response:
    return web.Response(body=encode(content), status=status, content_type="application/json")


def _offered_secret(authorization: str) -> bytes:
    """A bearer token, or the password of a login under any name."""
    scheme, _, credentials = authorization.partition(" ")
    offered = credentials.strip().encode(errors="replace")
    if scheme.lower() != "basic":
        return offered if scheme.lower() == "bearer" else b""
    try:
        return base64.b64decode(offered).partition(b":")[2]
    except binascii.Error:
        return b""


async def _streamed(pieces: Iterable[bytes]) -> AsyncIterator[bytes]:
    for piece in pieces:
        yield piece
