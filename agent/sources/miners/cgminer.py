"""The cgminer protocol: one request for each connection, answered up to a NUL or the end of the stream."""

import asyncio
import os
import socket

from agent.sources.base import SourceError
from agent.sources.blocking import Worker
from agent.sources.miners.address import is_ip_address
from agent.sources.miners.replies import Reply, decode, entries
from agent.sources.values import printable

READ_ONLY = frozenset({"stats", "estats", "litestats"})
LONGEST_REPLY = 2**20


class NoAnswer(SourceError):
    """The port is shut or silent, so another command would fare no better."""


class Refused(SourceError):
    """The miner lacks or forbids the command."""


class Cgminer:
    def __init__(self, host: str, port: int, deadline: float) -> None:
        self._host, self._port, self._deadline = host, port, deadline
        self._place = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        # The loop's own resolver shares a few threads, which a dead name server would use up.
        self._resolver: Worker[list[str]] | None = None if is_ip_address(host) else Worker(deadline)

    async def ask(self, command: str, *, as_text: bool = False) -> Reply:
        if command not in READ_ONLY:
            raise ValueError(f"{command!r} is not known to be read-only")
        request = command if as_text else f'{{"command":"{command}"}}'
        try:
            async with asyncio.timeout(self._deadline):
                data = await self._exchange(request.encode())
        except TimeoutError:
            raise NoAnswer(f"no complete reply from {self._place} within {self._deadline:g} s") from None
        except (socket.gaierror, UnicodeError):
            raise NoAnswer(f"cannot find the host {self._host}") from None
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else str(error)
            raise NoAnswer(f"cannot read from {self._place}: {cause.lower()}") from error
        reply = decode(data)
        # Some firmware puts the letter at the top level, with no list around it.
        for status in entries(reply, "STATUS") or [reply]:
            if status.get("STATUS") in ("E", "F"):
                raise Refused(f"the miner refused {command!r}: {printable(status.get('Msg'))}")
        return reply

    async def _exchange(self, request: bytes) -> bytes:
        reader, writer = await self._connect()
        try:
            writer.write(request)
            data = bytearray()
            while not data.endswith(b"\0") and (chunk := await reader.read(2**16)):
                data += chunk
                if len(data) > LONGEST_REPLY:
                    raise NoAnswer(f"the reply from {self._place} is longer than {LONGEST_REPLY >> 20} MiB")
            return bytes(data)
        finally:
            writer.transport.abort()

    async def _connect(self) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        *others, last = await self._resolver.call(self._look_up) if self._resolver else [self._host]
        for address in others:
            try:
                return await asyncio.open_connection(address, self._port)
            except OSError:
                continue
        return await asyncio.open_connection(last, self._port)

    def _look_up(self) -> list[str]:
        found = socket.getaddrinfo(self._host, self._port, type=socket.SOCK_STREAM)
        # Most firmware listens on IPv4 alone.
        return [str(entry[4][0]) for entry in sorted(found, key=lambda entry: entry[0] != socket.AF_INET)]
