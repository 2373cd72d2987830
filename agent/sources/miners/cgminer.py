"""The cgminer protocol: one request for each connection, answered up to a NUL or the end of the stream."""

import json
from functools import lru_cache

from agent.sources.miners.replies import Reply, decode, entries
from agent.sources.values import printable
from agent.transport.errors import OtherProtocol, Refused
from agent.transport.tcp import TcpClient

READ_ONLY = frozenset(
    {"version", "summary", "config", "stats", "estats", "litestats", "devs", "edevs", "devdetails"}
    | {"temps", "tempctrl", "fans", "power", "tunerstatus", "healthchipget", "voltageget", "frequencyget"}
    | {"get_version", "get_psu", "get_error_code", "status"}
)


@lru_cache(maxsize=256)
def request_for(command: str, parameter: str | int | None, as_text: bool) -> bytes:
    if command not in READ_ONLY:
        raise ValueError(f"{command!r} is not known to be read-only")
    if as_text:
        return (command if parameter is None else f"{command}|{parameter}").encode()
    fields = {"command": command} | ({} if parameter is None else {"parameter": str(parameter)})
    return json.dumps(fields, separators=(",", ":")).encode()


async def exchange(tcp: TcpClient, port: int, request: bytes, seconds: float) -> Reply:
    data = await tcp.exchange(port, request, seconds, lambda data: data.endswith(b"\0"))
    if data.startswith(b"HTTP/"):
        raise OtherProtocol(f"{tcp.place(port)} speaks HTTP, not the cgminer protocol")
    return decode(data)


def accepted(reply: Reply, command: str) -> Reply:
    # Some firmware puts the letter at the top level, with no list around it.
    for status in entries(reply, "STATUS") or [reply]:
        if status.get("STATUS") in ("E", "F"):
            raise Refused(f"the miner refused {command!r}: {printable(status.get('Msg'))}")
    return reply
