"""One request and its reply on a bare socket.

Asyncio's streams, and its `sock_` calls too, cost a farm more than the kernel does: at each step they wake
the task and tell the selector anew.
"""

import asyncio
import errno
import os
import socket
from collections.abc import Callable


class Exchange:
    def __init__(self, request: bytes, complete: Callable[[bytearray], bool], longest: int) -> None:
        """The reply ends when it is `complete`, with the stream, or once it has grown past `longest`."""
        self._unsent, self._complete, self._longest = request, complete, longest
        self._reply = bytearray()
        self._loop = asyncio.get_running_loop()
        self._done: asyncio.Future[None] = self._loop.create_future()
        self._stop_waiting: Callable[[int], object] | None = None

    async def run(self, address: str, port: int) -> bytes:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        peer = _with_interface(address, port) if "%" in address else (address, port)
        with socket.socket(family, socket.SOCK_STREAM | socket.SOCK_NONBLOCK) as stream:
            if (code := stream.connect_ex(peer)) not in (0, errno.EINPROGRESS):
                raise OSError(code, os.strerror(code))
            try:
                self._write(stream)
                await self._done
            finally:
                self._unwatch(stream)
        return bytes(self._reply)

    def _write(self, stream: socket.socket) -> None:
        """While it is still connecting, a send would block. If that has failed, a send tells why."""
        try:
            self._unsent = self._unsent[stream.send(self._unsent) :]
        except BlockingIOError:
            pass
        except OSError as error:
            self._end(stream, error)
            return
        self._unwatch(stream)
        if self._unsent:
            self._loop.add_writer(stream.fileno(), self._write, stream)
            self._stop_waiting = self._loop.remove_writer
        else:
            self._loop.add_reader(stream.fileno(), self._read, stream)
            self._stop_waiting = self._loop.remove_reader

    def _read(self, stream: socket.socket) -> None:
        try:
            self._reply += (chunk := stream.recv(2**16))
            if not chunk or len(self._reply) > self._longest or self._complete(self._reply):
                self._end(stream, None)
        except BlockingIOError:
            pass
        except Exception as error:
            self._end(stream, error)

    def _unwatch(self, stream: socket.socket) -> None:
        if self._stop_waiting:
            self._stop_waiting(stream.fileno())
            self._stop_waiting = None

    def _end(self, stream: socket.socket, error: Exception | None) -> None:
        # Here and not in the task, so that a farm's system calls do not come between its parsing.
        self._unwatch(stream)
        stream.close()
        if self._done.done():
            return
        if error:
            self._done.set_exception(error)
        else:
            self._done.set_result(None)


def _with_interface(address: str, port: int) -> tuple[object, ...]:
    """Given only an address and a port, a socket drops the interface of one such as fe80::1%eth0."""
    return socket.getaddrinfo(address, port, flags=socket.AI_NUMERICHOST)[0][4]
