"""Whatsminer API v3: JSON behind a four-byte little-endian length."""

import json
from contextlib import closing

from agent.sources.base import SourceError
from agent.sources.miners.errors import Refused
from agent.sources.miners.link import LONGEST_REPLY, Connection, Link
from agent.sources.miners.replies import Reply, decode_json
from agent.sources.values import printable

PORT = 4433
READ_ONLY = frozenset({"get.miner.status", "get.device.info"})


def request_for(command: str, parameter: str | None) -> bytes:
    if command not in READ_ONLY:
        raise ValueError(f"{command!r} is not known to be read-only")
    body = json.dumps({"cmd": command} | ({"param": parameter} if parameter else {})).encode()
    return len(body).to_bytes(4, "little") + body


async def exchange(link: Link, port: int, request: bytes, seconds: float) -> Reply:
    """The reply's `msg`."""

    async def talk(address: str) -> bytes:
        with closing(Connection(address, port)) as connection:
            await connection.send(request)
            length = int.from_bytes(await connection.read_exactly(4), "little")
            if length > LONGEST_REPLY:
                raise link.too_long(port)
            return await connection.read_exactly(length)

    reply = decode_json(await link.visit(port, seconds, talk))
    if not isinstance(reply, dict) or "code" not in reply:
        raise SourceError("the reply is not in the Whatsminer v3 protocol")
    message = reply.get("msg")
    if reply["code"] != 0 or not isinstance(message, dict):
        raise Refused(f"the miner refused {printable(reply.get('desc'))!r}: {printable(message)}")
    return message
