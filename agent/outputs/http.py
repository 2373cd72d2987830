"""The daemon's HTTP server."""

import os

from aiohttp import web

from agent.config.http import HttpSettings
from agent.outputs.prometheus import Metrics


class ListenError(Exception):
    """The address could not be bound."""


class HttpServer:
    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        app = web.Application()
        app.router.add_get("/metrics", self._serve_metrics)
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
        self._site: web.TCPSite | None = None
        self._settings: HttpSettings | None = None

    @property
    def url(self) -> str:
        return f"http://{HttpSettings(*self._runner.addresses[0][:2]).address}"

    async def listen(self, settings: HttpSettings) -> None:
        """Move to this address, or raise ListenError and stay on the old one."""
        old = self._settings
        if settings == old:
            return
        if self._site:
            await self._site.stop()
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
                "Stop it, or choose another address with `http: {listen: ...}`."
            ) from None

    async def _bind(self, settings: HttpSettings) -> None:
        site = web.TCPSite(self._runner, settings.host, settings.port)
        try:
            await site.start()
        except OSError:
            await site.stop()
            raise
        self._site, self._settings = site, settings

    async def close(self) -> None:
        await self._runner.cleanup()

    async def _serve_metrics(self, _: web.Request) -> web.Response:
        headers = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
        return web.Response(body=self._metrics.render(), headers=headers)
