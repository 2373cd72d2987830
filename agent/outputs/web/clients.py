"""A bound on HTTP connections and on how long each may dawdle, so that none can starve the scrape."""

import asyncio
import logging
import ssl
import time
from collections.abc import Callable
from typing import cast

log = logging.getLogger(__name__)

MOST_CLIENTS = 128
FIRST_REQUEST_SECONDS = 10.0
NEXT_REQUEST_SECONDS = 75.0
"""To take an answer and ask again. Longer than the usual scrape intervals."""
_SECONDS_BETWEEN_WARNINGS = 3600


class Clients:
    """At the bound the stalest gives way. Refusing the newest would let idle ones lock Prometheus out."""

    def __init__(self) -> None:
        self._open: dict[asyncio.BaseProtocol, Client] = {}
        """By handler, the stalest first."""
        self._quiet_until = 0.0

    def admit(self, client: "Client") -> None:
        if len(self._open) >= MOST_CLIENTS:
            self._warn()
            idle = (each for each in self._open.values() if not each.answering)
            next(idle, next(iter(self._open.values()))).turn_away()
        self._open[client.handler] = client

    def asked(self, handler: asyncio.BaseProtocol) -> None:
        if client := self._open.pop(handler, None):
            self._open[handler] = client
            client.allow(NEXT_REQUEST_SECONDS)

    def forget(self, client: "Client") -> None:
        self._open.pop(client.handler, None)

    def drop_all(self) -> None:
        for client in list(self._open.values()):
            client.drop()

    def _warn(self) -> None:
        if time.monotonic() >= self._quiet_until:
            self._quiet_until = time.monotonic() + _SECONDS_BETWEEN_WARNINGS
            log.warning("More than %d HTTP connections: the longest idle are being closed.", MOST_CLIENTS)


class Client(asyncio.Protocol):
    """Stands before aiohttp's handler. It starts TLS itself, so that a stalled handshake counts too."""

    def __init__(
        self, clients: Clients, new_handler: Callable[[], asyncio.Protocol], tls: ssl.SSLContext | None
    ) -> None:
        self.handler = new_handler()
        self._clients, self._tls = clients, tls
        self._stream: asyncio.Transport | None = None
        """What the handler writes to, while it is connected."""
        self._early = b""
        self._deadline: asyncio.TimerHandle | None = None

    @property
    def answering(self) -> bool:
        return self._socket.get_write_buffer_size() > 0

    def allow(self, seconds: float) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = asyncio.get_running_loop().call_later(seconds, self.drop)

    def turn_away(self) -> None:
        if self._stream and not self.answering:
            text = f"rigtherm keeps at most {MOST_CLIENTS} connections. Connect again.\n"
            head = f"HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nContent-Length: {len(text)}"
            self._stream.write(f"{head}\r\n\r\n{text}".encode())
        self.drop()

    def drop(self) -> None:
        self._clients.forget(self)
        self._socket.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._socket = cast(asyncio.Transport, transport)
        self._clients.admit(self)
        self.allow(FIRST_REQUEST_SECONDS)
        if self._tls:
            self._socket.pause_reading()
            self._handshake = asyncio.create_task(self._start_tls(self._tls))
        else:
            self._hand_over(self._socket)

    async def _start_tls(self, tls: ssl.SSLContext) -> None:
        stream = None
        try:
            if not self._socket.is_closing():
                stream = await asyncio.get_running_loop().start_tls(self._socket, self, tls, server_side=True)
        except OSError:
            pass
        if stream and not self._socket.is_closing():
            self._hand_over(stream)
        else:
            self.drop()
            self.connection_lost(None)

    def _hand_over(self, stream: asyncio.Transport) -> None:
        self._stream = stream
        self.handler.connection_made(stream)
        if self._early:
            self.handler.data_received(self._early)
            self._early = b""

    def data_received(self, data: bytes) -> None:
        if self._stream:
            self.handler.data_received(data)
        else:
            self._early += data  # came with the end of the handshake

    def pause_writing(self) -> None:
        self.handler.pause_writing()

    def resume_writing(self) -> None:
        self.handler.resume_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        self._clients.forget(self)
        if self._deadline:
            self._deadline.cancel()
        if self._stream:
            self._stream = None
            self.handler.connection_lost(exc)
