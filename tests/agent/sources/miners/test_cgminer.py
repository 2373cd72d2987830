import asyncio
import json
import math
import select

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.sources import open_source
from agent.sources.base import SourceError
from agent.sources.miners.address import MinerAddress
from agent.sources.miners.cgminer import LONGEST_REPLY, Cgminer
from agent.sources.miners.replies import decode
from agent.sources.miners.source import MinerSource
from tests.support.miners import antminer_stats, avalon_stats, serve
from tests.support.needs import free_port

ANTMINER = json.dumps(antminer_stats()).encode()
AVALON_TEXT = f"STATUS=S,Msg=ok|STATS=0,ID=AVA100,MM ID0={avalon_stats()['STATS'][0]['MM ID0']},MM Count=1|"


@pytest.mark.parametrize(
    ("sent", "meant"),
    [
        (b'{"a":[{"b":1}{"c":2}]}', {"a": [{"b": 1}, {"c": 2}]}),
        (b',{"a":[,{"b":1,}]}', {"a": [{"b": 1}]}),
        (b'{"a":"x\ny""temp0":2"b":-nan}', {"a": "x\ny", "temp0": 2, "b": None}),
        (b'{"a":"}{ nan ,}\\"",}', {"a": '}{ nan ,}"'}),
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
        (b"HTTP/1.1 400 \x1b[2J", r"not in the cgminer protocol: 'HTTP/1.1 400 \?"),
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


def test_a_reply_that_trickles_meets_one_deadline():
    def trickle(connection):
        while not select.select([connection], [], [], 0.01)[0]:
            connection.sendall(b" ")

    with serve({"stats": trickle}) as miner:
        with pytest.raises(SourceError, match=r"within 0\.2 s"):
            asyncio.run(MinerSource(MinerAddress("127.0.0.1", miner.port), deadline=0.2).read())
        assert "estats" not in miner.requests


def test_a_refusal_during_detection_does_not_hide_the_cause():
    with serve({}, {"estats": AVALON_TEXT[:-20]}) as miner, pytest.raises(SourceError, match="cut short"):
        asyncio.run(open_source(miner.address).read())


def test_a_closed_port():
    with pytest.raises(SourceError, match="connection refused"):
        asyncio.run(open_source(f"miner://127.0.0.1:{free_port()}").read())


def test_a_nul_ends_the_reply_of_a_miner_found_by_name():
    def linger(connection):
        connection.sendall(ANTMINER + b"\0")
        connection.recv(1)

    with serve({"stats": linger}) as miner:
        assert asyncio.run(open_source(f"miner://localhost:{miner.port}").read()).slots


def test_a_command_that_is_not_listed_is_never_sent():
    with serve({}) as miner, pytest.raises(ValueError, match="read-only"):
        asyncio.run(Cgminer("127.0.0.1", miner.port, 5).ask("restart"))
    assert not miner.requests


def test_reads_take_turns_and_a_known_miner_costs_one_request():
    async def three(source):
        return await asyncio.gather(source.read(), source.read(), source.read())

    with serve({}, {"estats": AVALON_TEXT}) as miner:
        assert all(sample.slots for sample in asyncio.run(three(open_source(miner.address))))
    assert miner.requests == ["stats", "estats", "estats", "estats", "estats"]


@pytest.fixture(scope="module")
def miner():
    with serve({}) as miner:
        yield miner


def assert_sane_or_refused(miner, reply):
    miner.replies["stats"] = reply
    try:
        readings = asyncio.run(open_source(miner.address).read()).all_readings()
    except SourceError:
        return
    assert len({(r.board, r.name) for r in readings}) == len(readings)
    assert all(math.isfinite(r.value) for r in readings)
    assert all(-55 <= r.value <= 200 for r in readings if r.kind == "temperature")


SPLICES = st.sampled_from([*'"[]{},:|=- \\\0', "", "nan", "1e999", "9" * 5000, "null"]).map(str.encode)
ANY_VALUE = st.one_of(
    st.sampled_from([None, True, [], [1], {"a": 1}, 10**400, "é\x1b", "Antminer S17"]),
    st.floats(),
    st.text("0123456789-", max_size=12),
)


@pytest.mark.parametrize(
    "reply", [ANTMINER, json.dumps(avalon_stats()).encode(), AVALON_TEXT.encode()], ids=["ant", "ava", "text"]
)
@given(data=st.data())
def test_spliced_replies(miner, reply, data):
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(reply)))
        reply = (
            reply[:at]
            + data.draw(SPLICES | st.binary(max_size=3))
            + reply[at + data.draw(st.integers(0, 6)) :]
        )
    assert_sane_or_refused(miner, reply + b"\0")


@given(
    st.dictionaries(
        st.sampled_from([*antminer_stats()["STATS"][1], "rate_unit", "model"]), ANY_VALUE, max_size=6
    )
)
def test_antminer_fields_of_any_type(miner, changes):
    assert_sane_or_refused(miner, antminer_stats(**changes))


@given(
    st.dictionaries(
        st.sampled_from(
            ["Ver", "TMax", "PS", "MGHS", "MTmax", "PVT_T0", "PVT_T5", "PVT_V0", "GHSspd", "HBITemp"]
        ),
        st.lists(st.floats() | st.integers(-300, 300) | st.text(max_size=2), max_size=9).map(
            lambda words: " ".join(map(str, words))
        ),
        max_size=4,
    )
)
def test_avalon_items_of_any_value(miner, changes):
    assert_sane_or_refused(miner, avalon_stats(**changes))
