import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.sources.miners.vnish import Vnish
from agent.transport.errors import Unauthorized
from tests.support.aftermarket import Lock, Scripted, captured, check_damaged, login, reading, running, values
from tests.support.miners import antminer_stats

CAPTURE, SUMMARY = "bitmain-s21pro-vnish-1.2.7", "/api/v1/summary"
NAMES = {
    "pcb_temp.min": "pcb_in1",
    "pcb_temp.max": "pcb_out1",
    "chip_temp.min": "chip_in1",
    "chip_temp.max": "chip_out1",
}


def chain(slot, state="mining", pcb=(40, 55), chips=3):
    return {
        "id": slot,
        "status": {"state": state},
        "hashrate_rt": 30000 * (state == "mining"),
        "frequency": 500,
        "voltage": 13000,
        "pcb_temp": {"min": pcb[0], "max": pcb[1]},
        "chip_temp": {"min": pcb[0] + 15, "max": pcb[1] + 15},
        "chip_statuses": {"grey": chips, "orange": 0, "red": 0},
    }


def http(*chains, mode="auto", fan="ok", watts=1000):
    fans = [{"id": 0, "rpm": 4000, "status": fan}]
    miner = {
        "miner_type": "Antminer S19 (Vnish 1.3.4)",
        "power_consumption": watts,
        "chains": list(chains) or [chain(1)],
        "cooling": {"fan_num": 1, "fans": fans, "settings": {"mode": {"name": mode}}},
    }
    chips = [
        {"id": n, "freq": 490 + n, "volt": 320, "temp": 70, "hr": 300, "grade": "grey"} for n in range(3)
    ]
    chips[1] |= {"hr": 0, "grade": "red"}
    return {
        "/api/v1/info": {"fw_name": "Vnish"},
        SUMMARY: {"miner": miner},
        "/api/v1/boards": [{"id": 1, "status": {"state": "mining"}, "chips": chips}],
    }


def cgminer():
    return {"stats": antminer_stats("Antminer S19 (Vnish 1.2.6)", temp_pcb1="20--3-0-19", temp_chip1="")}


def locked():
    lock, replies = Lock({"pw": "right"}, "Bearer "), http()
    return lock, replies | {SUMMARY: lock.guard(replies[SUMMARY]), "/api/v1/unlock": lock.log_in}


@pytest.mark.parametrize(
    ("given_login", "first_fan"), [(("", "admin"), 5880), (("", "wrong"), 5850), ((), 5850)]
)
def test_capture(given_login, first_fan):
    """Without the password it is read from `stats`, which was taken a second later."""
    sample, expected = captured(CAPTURE, *given_login)
    assert list(values(sample, "fan").values()) == [first_fan, first_fan, *expected["fans_rpm"][2:]]
    assert (sample.model, sample.firmware) == (expected["model"], "VNish 1.2.7")
    assert [slot.chips for slot in sample.slots if slot.running] == expected["chips_per_board"]
    for board in expected["boards"]:
        slot = str(board["id"])
        assert values(sample, "temperature", slot) == {NAMES[it["field"]]: it["c"] for it in board["sensors"]}
        assert reading(sample, "chip_out1", slot).origin == "derived"
        assert (reading(sample, "voltage", slot).value, values(sample, "power", slot)) == (13, {})
    power = reading(sample, "power")
    assert (power.value, power.origin, power.part) == (expected["power_w"], "estimated", "input")


def test_chips_are_asked_for_now_and_then_and_their_temperatures_not_believed():
    miner = Scripted(Vnish, http())
    miner.read()
    (slot,) = miner.read().slots
    assert miner.asked == [SUMMARY]
    assert slot.chip_frequencies.tolist() == [490, 491, 492]
    assert slot.chip_voltages.tolist() == [0.32] * 3
    assert slot.dead_chips.tolist() == [False, True, False]
    assert slot.chip_temperatures is None


def test_disabled_missing_and_lost_boards():
    miner = Scripted(Vnish, http(chain(1), chain(2, "disabled"), chain(3, "disconnected", (0, 0), 0)))
    sample = miner.read()
    assert running(sample) == {"1": True, "2": False}
    assert values(sample, "temperature", "2") == {"pcb_in1": 40, "pcb_out1": 55}
    miner.replies = http(chain(2))
    assert running(miner.read()) == {"1": False, "2": True}


def test_sleep():
    sample = Scripted(Vnish, http(chain(1, "stopped", (0, 0)), watts=0)).read()
    assert running(sample) == {"1": False}
    assert not values(sample, "temperature", "1") | values(sample, "power")


@pytest.mark.parametrize(("mode", "fans"), [("auto", {"fan1": 0}), ("immers", {})])
def test_a_lost_fan_reads_zero_unless_it_stands_in_oil(mode, fans):
    assert values(Scripted(Vnish, http(mode=mode, fan="lost")).read(), "fan") == fans


def test_the_token_is_reused_and_renewed():
    lock, replies = locked()
    miner = Scripted(Vnish, replies, login("right"))
    miner.read()
    miner.read()
    assert lock.attempts == 1
    lock.token = None
    assert reading(miner.read(), "power").value == 1000
    assert lock.attempts == 2


@pytest.mark.parametrize(("password", "attempts"), [(None, 0), ("wrong", 1)])
def test_a_locked_miner_is_read_from_stats(password, attempts):
    lock, replies = locked()
    miner = Scripted(Vnish, replies, password and login(password))
    with pytest.raises(Unauthorized):
        miner.read()
    replies |= cgminer()
    miner.read()
    assert values(miner.read(), "temperature", "1") == {"pcb_in1": -3, "pcb_out1": 20}
    assert (miner.asked, lock.attempts) == (["stats"], attempts)


def test_another_firmware_is_asked_nothing_more():
    miner = Scripted(Vnish, {"stats": antminer_stats()})
    assert (miner.read(), miner.asked) == (None, ["stats"])


@pytest.mark.parametrize("replies", [http, cgminer])
@given(data=st.data())
def test_damaged_replies(replies, data):
    check_damaged(Vnish, replies(), data)


@pytest.mark.parametrize(
    ("state", "why", "halt"),
    [("failure", "Overheat", "heat"), ("failure", "Fan lost", None), ("stopped", "", "owner")],
)
def test_its_setting_and_why_it_halted(state, why, halt):
    replies = http(chain(1, state)) | {"/api/v1/settings": {"miner": {"misc": {"restart_temp": 85}}}}
    replies[SUMMARY]["miner"]["miner_status"] = {"miner_state": state, "description": why}
    sample = Scripted(Vnish, replies).read()
    assert (sample.stops["die"].celsius, sample.halt) == (85, halt)
