import asyncio
import json

import pytest

from agent.sources import open_source
from agent.sources.base import SourceError
from agent.sources.miners.cgminer import request_for
from agent.sources.miners.replies import decode
from agent.transport.tcp import LONGEST_REPLY
from tests.support.miners import antminer_stats, avalon_stats, serve

ANTMINER = json.dumps(antminer_stats()).encode()
AVALON_TEXT = f"STATUS=S,Msg=ok|STATS=0,ID=AVA100,MM ID0={avalon_stats()['STATS'][0]['MM ID0']},MM Count=1|"


@pytest.mark.parametrize(
    ("sent", "meant"),
    [
        (b'{"a":[{"b":1}{"c":2}]}', {"a": [{"b": 1}, {"c": 2}]}),
        (b',{"a":[,{"b":1,}]}', {"a": [{"b": 1}]}),
        (b'{"a":"x\ny""temp0":2"b":-nan}', {"a": "x\ny", "temp0": 2, "b": None}),
        (b'{"a":"}{ nan ,}\\"",}', {"a": '}{ nan ,}"'}),
        (b'{"a":"\\\'x\\\\y"}', {"a": "'x\\y"}),
        (b'{"error_code":["110":"today"]}', {"error_code": {"110": "today"}}),
        (
            b"STATUS=S,Msg=a\\,b\\=c|STATS=0,M=S[x, y] T[1],N=2|",
            {
                "STATUS": [{"STATUS": "S", "Msg": "a,b=c"}],
                "STATS": [{"STATS": "0", "M": "S[x, y] T[1]", "N": "2"}],
            },
        ),
    ],
)
def test_repairs(sent, meant):
    assert decode(sent + b"\0") == meant


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (ANTMINER[:300], "cut short after 300 bytes"),
        (AVALON_TEXT[:-4].encode(), "cut short"),
        (AVALON_TEXT[:-20], "cut short"),
        (b" " * (LONGEST_REPLY + 1), "longer than 1 MiB"),
        (b"HTTP/1.1 400 \x1b[2J", "speaks HTTP"),
        (b"SSH-2.0 \x1b[2J", r"not in the cgminer protocol: 'SSH-2.0 \?"),
        (b'{"a":' + b"[" * 99999 + b"]" * 99999 + b"}", "beyond repair"),
        (b"", "allow-list"),
        ({"STATUS": [{"STATUS": "E", "Msg": "Access denied"}]}, "refused 'stats': Access denied"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_bad_reply_gives_its_cause_and_the_next_is_read(reply, cause):
    with serve({"stats": reply}) as miner:
        source = open_source(miner.address)
        with pytest.raises(SourceError, match=cause):
            asyncio.run(source.read())
        miner.replies["stats"] = ANTMINER
        assert asyncio.run(source.read()).slots


def test_a_refusal_during_detection_does_not_hide_the_cause():
    with serve({}, {"estats": AVALON_TEXT[:-20]}) as miner, pytest.raises(SourceError, match="cut short"):
        asyncio.run(open_source(miner.address).read())


def test_a_closed_port():
    with serve() as miner, pytest.raises(SourceError, match=f"{miner.port}: connection refused"):
        asyncio.run(open_source(miner.address).read())


def test_a_nul_ends_the_reply_of_a_miner_found_by_name():
    def linger(connection):
        connection.sendall(ANTMINER + b"\0")
        connection.recv(1)

    with serve({"stats": linger}) as miner:
        assert asyncio.run(open_source(miner.address.replace("127.0.0.1", "localhost")).read()).slots


def test_a_command_that_is_not_listed_is_never_sent():
    with pytest.raises(ValueError, match="read-only"):
        request_for("restart", None, as_text=False)


def test_reads_take_turns_and_a_known_miner_costs_one_request():
    async def three(source):
        return await asyncio.gather(source.read(), source.read(), source.read())

    with serve({}, {"estats": AVALON_TEXT}) as miner:
        assert all(sample.slots for sample in asyncio.run(three(open_source(miner.address))))
    assert miner.requests == ["stats", "temps", "estats", "estats", "estats", "estats"]
