import asyncio
import ssl
from types import SimpleNamespace

import pytest

from agent.config.http import HttpSettings
from agent.outputs.web import clients
from agent.outputs.web.server import HttpServer
from tests.support.mosquitto import make_certificates

SCRAPE = b"x" * (16 << 20)  # more than the kernel buffers


@pytest.fixture(params=["plain", "tls"])
def run(request, tmp_path, caplog):
    ours = theirs = None
    if request.param == "tls":
        make_certificates(tmp_path)
        ours = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        ours.load_cert_chain(tmp_path / "server.pem", tmp_path / "server.key")
        theirs = ssl.create_default_context(cafile=tmp_path / "ca.pem")

    async def serve(scenario):
        server = HttpServer(SimpleNamespace(healthy=lambda: True), SimpleNamespace(render=lambda: [SCRAPE]))
        await server.listen(HttpSettings(port=0, tls=ours))
        port, writers = int(server.url.rpartition(":")[2]), []

        async def connect(sent=b"", handshake=True):
            reader, writer = await asyncio.open_connection(
                "127.0.0.1", port, ssl=theirs if handshake else None
            )
            writer.write(sent)
            writers.append(writer)
            return reader

        try:
            await asyncio.wait_for(scenario(connect), 30)
        finally:
            for writer in writers:
                writer.transport.abort()
            await server.close()

    yield lambda scenario: asyncio.run(serve(scenario))
    assert [record.message for record in caplog.get_records("call") if record.levelname == "ERROR"] == []


def test_past_the_bound_the_stalest_is_told_and_the_scrape_is_served(run, monkeypatch):
    monkeypatch.setattr(clients, "MOST_CLIENTS", 4)
    monkeypatch.setattr(clients, "FIRST_REQUEST_SECONDS", 600)

    async def scenario(connect):
        stalest = await connect(b"GET /health HTTP/1.1\r\nHost: a\r\n\r\n")
        await stalest.readuntil(b"}")
        silent = [await connect(handshake=False) for _ in range(8)]
        assert b"at most 4 connections" in await stalest.read()
        await silent[0].read()
        assert (await (await connect(b"GET /metrics HTTP/1.0\r\n\r\n")).read()).endswith(SCRAPE)

    run(scenario)


def test_readers_that_stall_cannot_starve_the_scrape(run, monkeypatch):
    monkeypatch.setattr(clients, "MOST_CLIENTS", 2)

    async def scenario(connect):
        for _ in range(3):
            last = await connect(b"GET /metrics HTTP/1.0\r\n\r\n")
            assert b"200" in await last.readline()
        assert (await last.read()).endswith(SCRAPE)

    run(scenario)


def test_silent_slow_and_idle_clients_are_closed(run, monkeypatch):
    monkeypatch.setattr(clients, "FIRST_REQUEST_SECONDS", 1.5)
    monkeypatch.setattr(clients, "NEXT_REQUEST_SECONDS", 0.1)

    async def scenario(connect):
        silent, slow = await connect(handshake=False), await connect(b"GET /hea")
        assert b"200 OK" in await (await connect(b"GET /health HTTP/1.1\r\nHost: a\r\n\r\n")).read()
        assert await silent.read() == await slow.read() == b""

    run(scenario)


def test_a_scrape_ends_for_a_client_that_knows_no_chunks_and_would_stay(run):
    async def scenario(connect):
        reader = await connect(b"GET /metrics HTTP/1.0\r\nConnection: keep-alive\r\n\r\n")
        assert (await asyncio.wait_for(reader.read(), 10)).endswith(b"\r\n\r\n" + SCRAPE)

    run(scenario)


def test_the_head_of_a_scrape_has_no_body(run):
    async def scenario(connect):
        reader = await connect(b"HEAD /metrics HTTP/1.1\r\nHost: a\r\n\r\nGET /health HTTP/1.0\r\n\r\n")
        assert b"200 OK" in await reader.readuntil(b"\r\n\r\n")
        assert await reader.readline() == b"HTTP/1.0 200 OK\r\n"

    run(scenario)
