"""The smaller makes and the plain cgminer reader, through sockets."""

import asyncio
from urllib.parse import parse_qs

import pytest

from agent.sources import open_source
from agent.sources.base import SourceError
from agent.transport.web import Request
from tests.support import make_replies as makes
from tests.support import miner_web as web
from tests.support.miners import antminer_stats, replay, serve
from tests.support.needs import shared
from tests.support.watch import watching

# The model, TH/s, the hottest sensor, how many fans and boards, and whether it has estimates.
REAL = {
    "auradine": ("Auradine", 10.26, 51.41, 4, 3, False),
    "elphapex-dg1plus": ("Elphapex DG1+", 0.01153, 56.94, 4, 4, True),
    "elphapex-dghome": ("Elphapex DG-Home1", 0, 25.69, 4, 1, False),
    "goldshell-sc5pro": ("Goldshell", 10.86, 88, 1, 4, False),
    "sealminer": ("SealMiner A2", 220.4, 70, 4, 3, True),
    "hammer-d10": ("Hammer D10", 0.004686, 45, 4, 3, True),
    "innosilicon": ("unknown make", 0.05145, 48, 0, 3, False),
    "strongu": ("unknown make", 0.4059, 55.62, 2, 2, False),
}
MADE_UP = {
    "goldshell": {"pcb": 62, "chip_1": 74, "chip_2": 76, "frequency": 700, "fan1": 1800, "fan2": 1900},
    "sealminer": {"pcb_in1": 50, "pcb_in2": 51, "pcb_out1": 66, "pcb_out2": 67, "power": 1200, "fan1": 3600},
    "unknown": {"temperature": 58, "chip_temp_1": 70, "chip_temp_3": 72, "fan1": 3000},
    "elphapex": {"pcb_in1": 45, "pcb_out1": 52.5, "power": 980, "fan1": 5000},
    "iceriver": {"pcb_in1": 41, "pcb_out1": 56, "fan1": 2400, "fan2": 2500},
    "auradine": {"pcb": 40, "pcb_1": 30, "pcb_2": 48, "power": 1100.5, "fan1": 5000}
    | {"chip1": 60, "chip2": 62, "chip3": 64},
    "mara": {"pcb_in1": 44, "pcb_in2": 45, "pcb_out1": 60, "pcb_out2": 61, "power": 1000, "fan1": 4200}
    | {"chip_in1": 59, "chip_in2": 60, "chip_out1": 75, "chip_out2": 76},
}


def read(address):
    return asyncio.run(open_source(address).read())


def values(sample):
    return {it.name: it.value for it in sample.all_readings() if it.kind != "hashrate"}


@pytest.mark.parametrize("name", REAL)
def test_a_real_reply_is_read_and_raises_nothing_in_ten_minutes(name):
    with replay(shared("cases", "replies", name)) as miner, watching(miner.address, interval=15) as watch:
        watch.run(600)
    sample = watch.snapshot.sample
    assert (watch.snapshot.up, watch.raised) == (True, [])
    assert (
        sample.model,
        pytest.approx(sample.total_hashrate(), rel=1e-3),
        round(max(it.value for it in sample.all_readings() if it.kind == "temperature"), 2),
        len(watch.snapshot.fans),
        len(sample.slots),
        any("estimated" in board.origins for board in watch.snapshot.boards),
    ) == REAL[name]


@pytest.mark.parametrize("make", MADE_UP)
def test_each_reading(make):
    replies = getattr(makes, make)()
    with serve(replies, pages=replies) as miner:
        assert values(read(miner.address)) == MADE_UP[make]
    assert {it.path for it in miner.web_requests if it.method == "POST"} <= {"/user/userpanel", "/graphql"}


def test_an_unknown_make_alerts_on_heat_and_on_a_stopped_fan():
    with serve(makes.unknown()) as miner, watching(miner.address) as watch:
        watch.run(60)
        assert watch.raised == []
        miner.replies["summary"]["SUMMARY"][0]["Fan1"] = 0
        for second, degrees in enumerate(range(60, 100, 2)):
            miner.replies["devs"]["DEVS"][0]["Temperature"] = degrees
            watch.run(65 + 5 * second)
    assert {"overheat", "fan_stopped"} <= watch.active
    assert "estimate_lost" not in watch.raised


def test_the_plain_reader_does_not_hide_a_known_familys_error():
    controller = {"STATUS": [{"STATUS": "S"}], "STATS": [{"MM ID0": "Ver[1]", "MM ID1": "Ver[1]"}]}
    with serve(makes.unknown() | {"stats": controller}) as miner, pytest.raises(SourceError, match="Avalon"):
        read(miner.address)
    with serve(makes.unknown() | {"stats": antminer_stats()}) as miner, watching(miner.address) as watch:
        watch.run(5)
        del miner.replies["stats"]
        watch.run(15)
    assert not watch.snapshot.up


def test_a_stock_antminer_is_asked_nothing_more():
    with serve({"stats": antminer_stats()}, pages={}) as miner:
        read(miner.address)
    assert miner.requests == ["stats"]


def test_an_iceriver_that_wants_a_login_gets_it_once():
    pages = makes.iceriver()
    panel = pages["/user/userpanel"]

    def login(request):
        right = parse_qs(request.body.decode()) == {"post": ["6"], "user": ["admin"], "pwd": ["12345678"]}
        return 200, {"error": int(not right)}, {"Set-Cookie": "session=abc"} if right else {}

    pages["/user/loginpost"] = login
    pages["/user/userpanel"] = lambda it: panel if it.headers.get("Cookie") == "session=abc" else (302, "")
    with serve(pages=pages) as miner:
        with watching(miner.address) as watch:
            watch.run(15)
        assert watch.snapshot.sample.total_hashrate() == 1.1
        assert miner.requests.count("POST /user/loginpost") == 1
        with pytest.raises(SourceError, match="login"):
            read(miner.address_with("admin", "wrong"))


def test_a_refused_login_is_remembered_through_a_poll_that_does_not_show_the_make():
    pages = makes.iceriver() | {"/user/loginpost": {"error": 1}, "/user/userpanel": (302, "")}
    with serve(pages=pages) as miner:

        def show(seconds):
            miner.pages["/"] = (503, "") if seconds % 10 else pages["/"]

        with watching(miner.address, show) as watch:
            watch.run(20)
        assert miner.requests.count("POST /user/loginpost") == 1


@pytest.mark.parametrize(
    ("path", "form"),
    [
        ("/user/userpanel", {"post": "2"}),
        ("/user/userpanel", {"post": "4", "locate": "1"}),
        ("/user/userpanel?post=3", None),
        ("/user/loginpost", {"post": "2", "user": "", "pwd": ""}),
        ("/kaonsu/v1/maintenance", None),
        ("/mcb/restart", None),
    ],
)
def test_a_request_that_may_act_cannot_be_made(path, form):
    with pytest.raises(ValueError, match="read-only"):
        Request(path, form=form)


def test_an_auradine_with_another_password_keeps_its_board_sensors():
    replies = makes.auradine()
    with serve(replies, pages=web.auradine(replies, "secret")) as miner:
        assert values(read(miner.address)) == {"pcb": 40}
        assert values(read(miner.address_with("", "secret"))) == MADE_UP["auradine"]


def test_marafw_is_found_without_port_4028():
    pages = {path: web.behind_digest(page) for path, page in makes.mara(status="Overheat").items()}
    pages["/"] = 401, "", {"WWW-Authenticate": 'Digest realm="MaraFW"'}
    with serve(pages=pages) as miner:
        sample = read(miner.address)
    assert (values(sample), sample.halt) == (MADE_UP["mara"], None)  # It still hashes.


def test_marafw_tells_of_a_stop_for_heat():
    replies = makes.mara(status="Overheat", hashrate_realtime=0)
    with serve(replies, pages=replies) as miner:
        assert read(miner.address).halt == "heat"


def test_marafw_with_another_password_is_read_as_stock():
    stats = antminer_stats() | {"STATUS": [{"STATUS": "S", "Description": "kaonsu"}]}
    pages = {path: web.behind_digest(page, password="secret") for path, page in makes.mara().items()}
    with serve({"stats": stats}, pages=pages) as miner:
        assert read(miner.address).model == "Antminer S19 Pro"


def test_a_suspended_sealminer_hydro():
    with serve(
        makes.sealminer(**{"PM State": "Suspended", "MHS(Sample)": 0, "Liquid Cooling": True})
    ) as miner:
        sample = read(miner.address)
    assert (sample.halt, sample.cooling, sample.slots[0].running) == ("owner", "water", False)
