import asyncio

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.sources import open_source
from agent.sources.miners import asking
from agent.sources.miners.braiins import Braiins
from agent.transport import login as logins
from agent.transport.errors import Unauthorized
from tests.support.aftermarket import Lock, Scripted, captured, check_damaged, login, reading, running, values
from tests.support.miners import antminer_stats, serve

BOARDS = "/api/v1/miner/hw/hashboards"


def graphql(names=("INLET", "OUTLET", "MAX_BOARD", "MAX_CHIP"), degrees=(38, 57, 57, 72)):
    solver = {
        "name": "1",
        "realHashrate": {"mhs5S": 33e6},
        "hwDetails": {"chips": 114, "frequencyMhz": 500, "voltageV": 13.2},
        "temperatures": [{"name": n, "degreesC": c} for n, c in zip(names, degrees, strict=True)],
    }
    info = {
        "modelName": "Bitmain Antminer S19 Pro",
        "tempCtrl": {"targetC": 60, "dangerousC": 90},
        "fans": [{"name": "0", "rpm": 4000}],
        "summary": {"power": {"approxConsumptionW": 1000}},
        "workSolver": {"childSolvers": [solver]},
    }
    return {"/graphql": {"data": {"bosminer": {"info": info}}}}


def rest(rate=33000, status=2, watts=2000):
    def board(slot, enabled):
        return {
            "id": slot,
            "enabled": enabled,
            "chips_count": 114,
            "board_temp": {"degree_c": 57},
            "lowest_inlet_temp": {"degree_c": 38},
            "highest_chip_temp": {"temperature": {"degree_c": 72}},
            "stats": {"real_hashrate": {"last_5s": {"gigahash_per_second": rate * enabled}}},
        }

    return {
        BOARDS: {"hashboards": [board("1", True), board("2", False), {"id": "3", "enabled": False}]},
        "/api/v1/miner/details": {"status": status, "miner_identity": {"miner_model": "Antminer S19 Pro"}},
        "/api/v1/cooling/state": {"fans": [{"position": n, "rpm": 4000 * (n != 1)} for n in range(4)]},
        "/api/v1/miner/stats": {"power_stats": {"approximated_consumption": {"watt": watts}}},
    }


def cgminer():
    sections = {
        "temps": [{"ID": 1, "Board": 57.0, "Chip": 72.0}, {"ID": 2, "Board": 0.0, "Chip": 0.0}],
        "devs": [{"ID": 1, "Enabled": "Y", "Status": "Alive", "MHS 5s": 33e6}],
        "devdetails": [{"ID": 1, "Model": "Antminer S19 Pro", "Chips": 114, "Frequency": 500, "Voltage": 13}],
        "fans": [{"ID": 0, "RPM": 4000}],
        "tunerstatus": [{"ApproximateMinerPowerConsumption": 1000, "PowerLimit": 3000}],
    }
    status = [{"STATUS": "S", "Description": "BOSer 0.1.0"}]
    return {command: {"STATUS": status, command.upper(): found} for command, found in sections.items()}


def locked(password):
    lock = Lock({"username": "root", "password": password})
    return lock, {path: lock.guard(it) for path, it in rest().items()} | {"/api/v1/auth/login": lock.log_in}


@pytest.mark.parametrize(
    ("folder", "names", "origin"),
    [
        ("s9-braiins-0.2.0", {"Board": "pcb"}, None),
        ("s9-braiins-22.08", {"Board": "pcb", "Chip": "chip"}, "measured"),
        ("s21pro-braiins-24.09", {"Board": "pcb_out1", "Chip": "chip"}, "derived"),
        (
            "s19xp-braiins-25.07",
            {"lowest_inlet_temp": "pcb_in1", "highest_outlet_temp": "pcb_out1", "highest_chip_temp": "chip"},
            "derived",
        ),
    ],
)
def test_captures(folder, names, origin):
    sample, expected = captured(f"bitmain-{folder}")
    assert running(sample) == {str(board["id"]): True for board in expected["boards"]}
    assert [slot.chips for slot in sample.slots] == expected["chips_per_board"]
    for board in expected["boards"]:
        wanted = {names[it["field"]]: it["c"] for it in board["sensors"] if it["field"] in names}
        assert values(sample, "temperature", str(board["id"])) == wanted
        assert not origin or reading(sample, "chip", str(board["id"])).origin == origin
    assert list(values(sample, "fan").values()) == expected["fans_rpm"]
    power = reading(sample, "power")
    assert (power.origin, power.part) == ("estimated", "input")
    assert power.value == pytest.approx(expected["power_w"] or 15.7409 * 1323 / 13.5, rel=1e-4)


@pytest.mark.parametrize("hottest", [("MAX_BOARD", "MAX_CHIP"), ("MaxBoard", "MaxChip"), ("Board", "Chip")])
def test_graphql_takes_one_request(hottest):
    miner = Scripted(Braiins, graphql(("Inlet", "Outlet", *hottest)))
    miner.read()
    sample = miner.read()
    assert miner.asked == ["/graphql"]
    assert values(sample, "temperature", "1") == {"pcb_in1": 38, "pcb_out1": 57, "chip": 72}
    assert reading(sample, "chip", "1").limits.critical == 90
    assert [reading(sample, name, "1").value for name in ("hashrate", "frequency", "voltage")] == [
        33,
        500,
        13.2,
    ]


@pytest.mark.parametrize(
    ("degrees", "wanted"),
    [
        ((0, 20, 20, 35), {"pcb_in1": 0, "pcb_out1": 20, "chip": 35}),
        ((-12, -3, -3, 12), {"pcb_in1": -12, "pcb_out1": -3, "chip": 12}),
        ((0, 60, 60, 75), {"pcb_out1": 60, "chip": 75}),
        ((0, 0, 0, 15), {}),
        ((None, -273, 255, 270), {}),
    ],
)
def test_cold_and_sentinels(degrees, wanted):
    assert values(Scripted(Braiins, graphql(degrees=degrees)).read(), "temperature", "1") == wanted


def test_disabled_and_missing_boards_and_a_stopped_fan():
    sample = Scripted(Braiins, rest()).read()
    assert running(sample) == {"1": True, "2": False}
    assert values(sample, "temperature", "2") == {"pcb_in1": 38, "pcb_out1": 57}
    assert values(sample, "fan") == {"fan1": 4000, "fan2": 0, "fan3": 4000, "fan4": 4000}


def test_a_pause_is_seen_at_once_but_a_lost_pool_leaves_it_powered():
    miner = Scripted(Braiins, rest())
    miner.read()
    miner.replies = rest(rate=0, status=3, watts=0)
    sample = miner.read()
    assert not any(running(sample).values())
    assert not values(sample, "power")
    miner.replies = rest(rate=0, watts=0)
    assert reading(miner.read(), "power").value == pytest.approx(325 / 3)


@pytest.mark.parametrize("password", ["", "hunter2"])
def test_the_token_is_reused_and_renewed(password):
    lock, replies = locked(password)
    miner = Scripted(Braiins, replies, login(password) if password else None)
    assert miner.read() == miner.read()
    assert (lock.attempts, len(miner.asked)) == (1, 3)
    lock.token = None
    assert reading(miner.read(), "power").value == 2000
    assert lock.attempts == 2


def test_a_wrong_password_is_seldom_tried_and_hides_nothing_that_is_open(monkeypatch):
    lock, replies = locked("right")
    miner = Scripted(Braiins, replies, login("wrong"))
    for module in (asking, logins):
        monkeypatch.setattr(module, "monotonic", lambda: 0)
    for _ in range(2):
        with pytest.raises(Unauthorized):
            miner.read()
    replies |= cgminer()
    miner.read()
    sample = miner.read()
    assert miner.asked == ["temps", "devs", "fans", "tunerstatus"]
    assert (running(sample), reading(sample, "power").value) == ({"1": True}, 1000)
    assert lock.attempts == 1
    lock.login["password"] = "wrong"
    for module in (asking, logins):
        monkeypatch.setattr(module, "monotonic", lambda: logins.LOCKOUT_SECONDS)
    assert reading(miner.read(), "power").value == 2000


def test_a_token_that_expires_on_a_real_server():
    tokens = []

    def log_in(request):
        tokens.append(f"token{len(tokens)}")
        return {"token": tokens[-1]}

    def guard(page):
        return lambda request: page if request.headers.get("Authorization", "") in tokens[-1:] else (401, {})

    pages = {path: guard(page) for path, page in rest().items()} | {"/api/v1/auth/login": log_in}
    with serve(pages=pages) as miner:
        source = open_source(miner.address)
        first = asyncio.run(source.read())
        tokens.append("someone else's")
        assert asyncio.run(source.read()) == asyncio.run(source.read()) == first
    assert miner.requests.count("POST /api/v1/auth/login") == 2


def test_a_server_that_locks_everything_is_not_sent_the_password():
    lock, replies = locked("right")
    assert Scripted(Braiins, replies | {"/graphql": lock.guard({})}, login("right")).read() is None
    assert lock.attempts == 0


def test_another_firmware_is_asked_nothing_more():
    miner = Scripted(Braiins, {"stats": antminer_stats()})
    assert (miner.read(), miner.asked) == (None, ["stats"])


@pytest.mark.parametrize("replies", [graphql, rest, cgminer])
@given(data=st.data())
def test_damaged_replies(replies, data):
    check_damaged(Braiins, replies(), data)


def test_the_configured_stop_and_why_it_halted():
    mode = {"auto": {"dangerous_temperature": {"degree_c": 85}}}
    more = {
        "/api/v1/configuration/miner": {"temperature": {"mode": mode}},
        "/api/v1/miner/errors": {"errors": [{"message": "Dangerous temperature reached"}]},
    }
    paused, suspended = (Scripted(Braiins, rest(rate=0, status=status) | more).read() for status in (3, 4))
    assert (paused.stops["die"].celsius, paused.halt, suspended.halt) == (85, "owner", "heat")
