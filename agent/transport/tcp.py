"""Requests to a host over TCP, with a deadline, a size cap and plain words for a failure."""

import asyncio
import errno
import os
import socket
from collections.abc import Awaitable, Callable
from typing import TypeVar

from agent.config.miner_address import is_ip_address
from agent.core.errors import SourceError
from agent.transport.blocking import Worker
from agent.transport.errors import Misunderstood, NoAnswer, Shut, TooLong, drop_tracebacks
from agent.transport.exchange import Exchange

T = TypeVar("T")

LONGEST_REPLY = 2**20
_UNREACHABLE = (errno.ECONNREFUSED, errno.EHOSTUNREACH, errno.ENETUNREACH, errno.EADDRNOTAVAIL)


class TcpClient:
    def __init__(self, host: str, deadline: float) -> None:
        self.host, self.deadline = host, deadline
        # The loop's own resolver shares a few threads, which a dead name server would use up.
        self._resolver: Worker[list[str]] | None = None if is_ip_address(host) else Worker(deadline)

    def place(self, port: int) -> str:
        return f"[{self.host}]:{port}" if ":" in self.host else f"{self.host}:{port}"

    def too_long(self, port: int) -> TooLong:
        return TooLong(
            f"the reply from {self.place(port)} is longer than {LONGEST_REPLY >> 20} MiB, which is the limit"
        )

    async def visit(self, port: int, seconds: float, talk: Callable[[str], Awaitable[T]]) -> T:
        """Gives `talk` each of the host's IP addresses, until one listens."""
        try:
            async with asyncio.timeout(seconds):
                *others, last = await self._resolver.call(self._look_up) if self._resolver else [self.host]
                for address in others:
                    try:
                        return await talk(address)
                    except OSError as error:
                        if error.errno not in _UNREACHABLE:
                            raise
                return await talk(last)
        except TimeoutError:
            raise NoAnswer(f"no complete reply from {self.place(port)} within {seconds:.2g} s") from None
        except (socket.gaierror, UnicodeError):
            raise NoAnswer(f"cannot find the host {self.host}") from None
        except OSError as error:
            drop_tracebacks(error)
            cause = os.strerror(error.errno) if error.errno else "the connection broke"
            kind = Shut if error.errno in _UNREACHABLE else NoAnswer
            raise kind(f"cannot read from {self.place(port)}: {cause.lower()}") from None

    async def exchange(
        self, port: int, request: bytes, seconds: float, complete: Callable[[bytearray], bool]
    ) -> bytes:
        """One request, on its own connection. The reply ends when it is `complete`, or with the stream."""
        reply = await self.visit(
            port, seconds, lambda address: Exchange(request, complete, LONGEST_REPLY).run(address, port)
        )
        if len(reply) > LONGEST_REPLY:
            raise self.too_long(port)
        return reply

    def _look_up(self) -> list[str]:
        found = socket.getaddrinfo(self.host, None, type=socket.SOCK_STREAM)
        # Most firmware listens on IPv4 alone.
        return [str(entry[4][0]) for entry in sorted(found, key=lambda entry: entry[0] != socket.AF_INET)]


def cut_short(received: int) -> SourceError:
    if not received:
        return Misunderstood("the miner closed the connection without a reply; check its API allow-list")
    return SourceError(f"the reply was cut short after {received} bytes")
