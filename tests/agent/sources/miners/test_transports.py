import asyncio
import contextlib
import gc
import json
import select
import socket

import pytest

from agent.config.login import Login
from agent.config.miner_address import parse_address
from agent.config.secrets import Secret
from agent.sources import open_source
from agent.sources.base import SourceError
from agent.sources.miners import framed
from agent.sources.miners.source import MinerSource
from agent.transport import login as logins
from agent.transport.tcp import LONGEST_REPLY
from agent.transport.web import Request
from tests.support import miner_replies as made_up
from tests.support.miner_web import behind_digest
from tests.support.miners import antminer_stats, serve

INFO, STATS, SUMMARY = "/api/system/info", "/cgi-bin/stats.cgi", "get.miner.status-summary"


def read(source):
    return asyncio.run((open_source(source) if isinstance(source, str) else source).read())


def impatient(miner, deadline=0.3):
    return MinerSource(parse_address(miner.address.removeprefix("miner:")), deadline)


def trickle(start):
    def send(connection):
        connection.sendall(start)
        while not select.select([connection], [], [], 0.01)[0]:
            connection.sendall(b" ")

    return send


def raw(data):
    return lambda request: request.connection.sendall(data)


@pytest.mark.parametrize("tls", [False, True])
@pytest.mark.parametrize(
    ("page", "cause"),
    [
        (raw(b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{}"), "cut short"),
        (json.dumps(made_up.bitaxe())[:50], "cut short after 50 bytes"),
        (b" " * (LONGEST_REPLY + 1), "longer than 1 MiB"),
        (raw(b"\xff\xfe nonsense\r\n\r\n"), "no valid HTTP reply"),
        ("<html>", "not JSON"),
        ((500, ""), "HTTP 500"),
        ((403, ""), "valid login"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_bad_page_gives_its_cause_and_the_next_is_read(page, cause, tls):
    with serve(pages={INFO: page}, tls=tls) as miner:
        source = open_source(miner.address)
        with pytest.raises(SourceError, match=cause):
            read(source)
        miner.pages[INFO] = made_up.bitaxe()
        assert read(source).model == "Bitaxe Gamma 602"


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (b"\x63\0\0\0{}", "cut short after 2 bytes"),
        (b"\xff\xff\xff\x7f", "longer than 1 MiB"),
        ("nonsense", "not JSON"),
        ([1], "not in the Whatsminer v3 protocol"),
    ],
)
def test_a_bad_frame_gives_its_cause(reply, cause):
    with serve(framed=made_up.whatsminer_v3()) as miner:
        source = open_source(miner.address)
        read(source)
        miner.framed[SUMMARY] = reply
        for _ in ("as it is known", "in detection"):
            with pytest.raises(SourceError, match=cause):
                read(source)


@pytest.mark.parametrize(
    "served",
    [
        {"replies": {"stats": trickle(b"{")}},
        {"framed": {SUMMARY: trickle(b"\0\0\1\0")}},
        {"pages": {INFO: lambda request: trickle(b"HTTP/1.1 200 OK\r\n\r\n")(request.connection)}},
    ],
    ids=["cgminer", "framed", "http"],
)
def test_a_reply_that_trickles_meets_its_deadline(served):
    with serve(**served) as miner:
        with pytest.raises(SourceError, match=r"within 0\.\d+ s"):
            read(impatient(miner))
        assert not {"estats", f"GET {STATS}"} & set(miner.requests)


def test_a_hung_api_port_does_not_hide_the_web_server():
    with serve({"stats": trickle(b"{")}, pages={INFO: made_up.bitaxe()}) as miner:
        assert read(impatient(miner, 1.5)).slots


def test_redirects_and_proxies_are_not_followed(monkeypatch):
    with serve(pages={INFO: made_up.bitaxe()}) as other:
        elsewhere = f"http://127.0.0.1:{other.http_port}"
        monkeypatch.setenv("http_proxy", elsewhere)
        with (
            serve(pages={INFO: (302, "", {"Location": elsewhere + INFO})}) as miner,
            pytest.raises(SourceError),
        ):
            read(miner.address)
    assert f"GET {INFO}" in miner.requests
    assert not other.requests


@pytest.mark.parametrize(
    "make",
    [
        lambda: Request("/cgi-bin/reboot.cgi"),
        lambda: Request("/api/system/restart", json={}),
        lambda: Request("/graphql", json={"query": "query a { b } mutation { c }"}),
        lambda: framed.request_for("set.system.reboot", None),
    ],
)
def test_a_request_that_could_change_a_miner_cannot_be_made(make):
    with pytest.raises(ValueError, match="read-only"):
        make()


def test_a_refused_login_rests_and_is_then_tried_again(monkeypatch):
    with serve(pages={STATS: behind_digest(made_up.antminer_arrays(), password="other")}) as miner:
        source = open_source(miner.address)
        for _ in range(3):
            with pytest.raises(SourceError, match="factory login"):
                read(source)
        assert sum("Authorization" in request.headers for request in miner.web_requests) == 1
        miner.pages[STATS] = behind_digest(made_up.antminer_arrays())
        monkeypatch.setattr(logins, "monotonic", lambda: float("inf"))
        assert read(source).model == "Antminer S21"


def test_a_login_comes_from_the_address_or_else_the_configuration():
    with serve(pages={STATS: behind_digest(made_up.antminer_arrays(), password="p@ss:é/")}) as miner:
        assert read(open_source(miner.address, login=Login(None, Secret("p@ss:é/")))).slots
        assert read(open_source(miner.address_with("root", "p@ss:é/"), login=Login(None, Secret("x")))).slots


def test_boards_keep_their_names_when_the_web_api_stands_in():
    with serve({"stats": antminer_stats()}, pages={STATS: made_up.antminer_arrays()}) as miner:
        source = open_source(miner.address)
        before = read(source)
        miner.replies.clear()
        with pytest.raises(SourceError, match="refused"):
            read(source)
        assert [slot.id for slot in read(source).slots] == [slot.id for slot in before.slots]


def test_an_unknown_firmware_is_named_as_such():
    unknown = {"STATUS": [{"STATUS": "S"}], "STATS": [{"ID": "X"}]}
    with serve({"stats": unknown}) as miner, pytest.raises(SourceError, match=r"supported \(stock Antminer"):
        read(miner.address)


@pytest.mark.parametrize("listening", [False, True])
def test_a_miner_that_is_off_leaves_little_to_the_garbage_collector(listening):
    """A farm collects seldom. The tracebacks of a dozen readers would be 800 objects a read."""

    async def garbage(source):
        gc.collect()
        gc.disable()
        try:
            with contextlib.suppress(SourceError):
                await source.read()
            return gc.collect()
        finally:
            gc.enable()

    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen(50)
        number = port.getsockname()[1]
        source = MinerSource(parse_address(f"//127.0.0.1:{number}?http={number}"), 0.05)
        assert [asyncio.run(garbage(source)) for _ in range(2)][1] < 100
