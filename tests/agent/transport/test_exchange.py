import asyncio
import errno
import os
import socket
from contextlib import contextmanager

import pytest

from agent.transport.errors import NoAnswer, Shut
from agent.transport.tcp import TcpClient


def ask(port, request=b"?", seconds=20, host="127.0.0.1"):
    client = TcpClient(host, seconds)
    return asyncio.ensure_future(client.exchange(port, request, seconds, lambda reply: reply.endswith(b"\0")))


@contextmanager
def busy():
    """Its queue is full, so Linux drops a new connection's first packet, which is repeated a second later."""
    with socket.create_server(("127.0.0.1", 0), backlog=0) as server, socket.socket() as first:
        first.connect(server.getsockname())
        server.setblocking(False)
        yield server, server.getsockname()[1]


def test_a_slow_connect_ends_in_the_reply_or_the_refusal():
    request, received = os.urandom(8 << 20), bytearray()  # More than one send takes.

    async def scenario():
        loop = asyncio.get_running_loop()
        with busy() as (server, port), busy() as (closing, closing_port):
            answered, refused = ask(port, request), ask(closing_port)
            await asyncio.sleep(0.05)
            assert not answered.done()
            assert not refused.done()
            closing.close()
            server.accept()[0].close()
            with (await loop.sock_accept(server))[0] as stream:
                while len(received) < len(request):
                    received.extend(await loop.sock_recv(stream, 1 << 20))
                for piece in (b"one ", b"two\0"):
                    await loop.sock_sendall(stream, piece)
                    await asyncio.sleep(0.01)
                assert await answered == b"one two\0"
            with pytest.raises(Shut, match="connection refused"):
                await refused

    asyncio.run(scenario())
    assert received == request


@pytest.mark.parametrize("connected", [False, True])
def test_one_that_is_given_up_leaves_its_descriptor_free(connected):
    async def scenario():
        loop = asyncio.get_running_loop()
        with busy() as (server, port):
            if connected:
                server.accept()[0].close()
            with socket.socket() as probe:
                next_descriptor = probe.fileno()
            with pytest.raises(NoAnswer, match="no complete reply"):
                await ask(port, seconds=0.05)
            assert not loop.remove_reader(next_descriptor)
            assert not loop.remove_writer(next_descriptor)
            with socket.socket() as probe:
                assert probe.fileno() == next_descriptor

    asyncio.run(scenario())


def test_a_link_local_address_keeps_its_interface(monkeypatch):
    asked = []
    monkeypatch.setattr(socket.socket, "connect_ex", lambda _, to: asked.append(to) or errno.ECONNREFUSED)

    async def scenario():
        await ask(4028, host="fe80::1%lo")

    with pytest.raises(Shut):
        asyncio.run(scenario())
    assert [to[1:] for to in asked] == [(4028, 0, socket.if_nametoindex("lo"))]
