"""Whatsminer API v3: JSON behind a four-byte little-endian length."""

import json

from agent.sources.base import SourceError
from agent.sources.miners.replies import Reply, decode_json
from agent.sources.values import printable
from agent.transport.errors import Refused
from agent.transport.tcp import LONGEST_REPLY, TcpClient, cut_short

PORT = 4433
READ_ONLY = frozenset({"get.miner.status", "get.device.info"})


def request_for(command: str, parameter: str | None) -> bytes:
    if command not in READ_ONLY:
        raise ValueError(f"{command!r} is not known to be read-only")
    body = json.dumps({"cmd": command} | ({"param": parameter} if parameter else {})).encode()
    return len(body).to_bytes(4, "little") + body


async def exchange(tcp: TcpClient, port: int, request: bytes, seconds: float) -> Reply:
    """The reply's `msg`."""

    def complete(data: bytearray) -> bool:
        if len(data) >= 4 and _length(data) > LONGEST_REPLY:
            raise tcp.too_long(port)
        return len(data) >= 4 + _length(data)

    data = await tcp.exchange(port, request, seconds, complete)
    if len(data) < 4 + _length(data):
        raise cut_short(len(data) if len(data) < 4 else len(data) - 4)
    reply = decode_json(data[4 : 4 + _length(data)])
    if not isinstance(reply, dict) or "code" not in reply:
        raise SourceError("the reply is not in the Whatsminer v3 protocol")
    message = reply.get("msg")
    if reply["code"] != 0 or not isinstance(message, dict):
        raise Refused(f"the miner refused {printable(reply.get('desc'))!r}: {printable(message)}")
    return message


def _length(frame: bytes | bytearray) -> int:
    return int.from_bytes(frame[:4], "little")
