"""Whatever a miner sends, the result is a sane sample or a SourceError."""

import asyncio
import copy
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.sources import open_source
from agent.sources.base import SourceError
from tests.support import make_replies as makes
from tests.support import miner_replies as made_up
from tests.support.miner_web import luci
from tests.support.miners import antminer_stats, avalon_stats, serve

EXAMPLES = 20
SPLICES = st.sampled_from([*'"[]{},:|=- \\\0\n', "", "nan", "1e999", "9" * 5000, "null"]).map(str.encode)
ANY_VALUE = st.one_of(
    st.sampled_from(
        [None, True, [], [1], {"a": 1}, 10**400, 0, "é\x1b", "Antminer S17", "Antminer S21+ Hyd"]
    ),
    st.floats(),
    st.text("0123456789-", max_size=12),
)
AVALON_TEXT = f"STATUS=S,Msg=ok|STATS=0,ID=AVA100,MM ID0={avalon_stats()['STATS'][0]['MM ID0']},MM Count=1|"
# The port, the table of replies, and what goes into it.
PARSERS = {
    "antminer": ("cgminer", "replies", {"stats": antminer_stats()}),
    "antminer web": ("cgminer", "pages", {"/cgi-bin/stats.cgi": made_up.antminer_arrays()}),
    "avalon": ("cgminer", "replies", {"stats": avalon_stats()}),
    "avalon text": ("cgminer", "text_replies", {"estats": AVALON_TEXT}),
    "whatsminer": ("cgminer", "replies", made_up.whatsminer()),
    "whatsminer 2019": ("cgminer", "replies", made_up.whatsminer_2019()),
    "whatsminer v3": ("framed", "framed", made_up.whatsminer_v3()),
    "whatsminer page": ("cgminer", "luci", {"text": made_up.chip_page()}),
    "bitaxe": ("cgminer", "pages", {"/api/system/info": made_up.bitaxe()}),
    "nerdqaxe": ("cgminer", "pages", {"/api/system/info": made_up.nerdqaxe()}),
    "goldshell": ("cgminer", "replies", makes.goldshell()),
    "sealminer": ("cgminer", "replies", makes.sealminer()),
    "plain": ("cgminer", "replies", makes.unknown()),
    "elphapex": ("cgminer", "pages", makes.elphapex()),
    "iceriver": ("cgminer", "pages", makes.iceriver()),
    "auradine": ("cgminer", "both", makes.auradine()),
    "mara": ("cgminer", "both", makes.mara()),
}


@pytest.fixture(scope="module")
def miners():
    with serve({}, pages={}) as cgminer, serve(framed={}) as framed:
        yield {"cgminer": cgminer, "framed": framed}


def is_read(miners, parser, replies):
    port, table, _ = PARSERS[parser]
    miner = miners[port]
    miner.replies, miner.text_replies, miner.pages, miner.framed = {}, {}, {}, {}
    address = miner.address
    if table == "luci":
        table, replies, address = "pages", luci(replies["text"]), miner.address_with("admin", "admin")
    for name in ("replies", "pages") if table == "both" else (table,):
        setattr(miner, name, replies)
    try:
        readings = asyncio.run(open_source(address).read()).all_readings()
    except SourceError:
        return False
    assert len({(r.board, r.name) for r in readings}) == len(readings)
    assert all(math.isfinite(r.value) for r in readings)
    assert all(-55 <= r.value <= 200 for r in readings if r.kind == "temperature")
    assert all(r.value >= 0 for r in readings if r.kind != "temperature")
    return True


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


@pytest.mark.parametrize("parser", PARSERS)
def test_the_unchanged_reply_is_read(miners, parser):
    assert is_read(miners, parser, PARSERS[parser][2])


@pytest.mark.parametrize("parser", PARSERS)
@settings(max_examples=EXAMPLES, derandomize=True, deadline=None)
@given(data=st.data())
def test_spliced_replies(miners, parser, data):
    replies = dict(PARSERS[parser][2])
    key = data.draw(st.sampled_from(list(replies)))
    reply = (replies[key] if isinstance(replies[key], str) else json.dumps(replies[key])).encode()
    for _ in range(data.draw(st.integers(1, 3))):
        at, splice = data.draw(st.integers(0, len(reply))), data.draw(SPLICES | st.binary(max_size=3))
        reply = reply[:at] + splice + reply[at + data.draw(st.integers(0, 6)) :]
    is_read(miners, parser, replies | {key: reply.decode(errors="replace")})


@pytest.mark.parametrize(
    "parser", [name for name in PARSERS if name not in ("avalon text", "whatsminer page")]
)
@settings(max_examples=EXAMPLES, derandomize=True, deadline=None)
@given(data=st.data())
def test_fields_of_any_type(miners, parser, data):
    replies = copy.deepcopy(PARSERS[parser][2])
    fields = [place for reply in replies.values() if not isinstance(reply, str) for place in places(reply)]
    for index in data.draw(st.lists(st.integers(0, len(fields) - 1), min_size=1, max_size=5)):
        holder, key = fields[index]
        holder[key] = data.draw(ANY_VALUE)
    is_read(miners, parser, replies)


@settings(max_examples=EXAMPLES, derandomize=True, deadline=None)
@given(
    st.dictionaries(
        st.sampled_from(
            [
                "Ver",
                "TMax",
                "PS",
                "MGHS",
                "MTmax",
                "PVT_T0",
                "PVT_T5",
                "PVT_V0",
                "GHSspd",
                "HBITemp",
                "SF0",
                "PLL0",
            ]
        ),
        st.lists(st.floats() | st.integers(-300, 300) | st.text(max_size=2), max_size=9).map(
            lambda words: " ".join(map(str, words))
        ),
        max_size=4,
    )
)
def test_avalon_items_of_any_value(miners, changes):
    is_read(miners, "avalon", {"stats": avalon_stats(**changes)})
