import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.sources.miners.epic import Epic
from tests.support.aftermarket import Scripted, captured, check_damaged, reading, running, values
from tests.support.miners import antminer_stats


def replies(state="Mining", sensors=(40, 55), chip=0.0, kind="Board", mains=0):
    summary = {
        "Status": {"Operating State": state},
        "HBs": [{"Index": 0, "Hashrate": [40e6, 100], "Temperature": 55, "Core Clock Avg": 480}],
        "HBStatus": [{"Index": 0, "Detected": True, "Enabled": True}, {"Index": 1, "Detected": False}],
        "Fans Rpm": {"Fans Speed 1": 4000, "Fans Speed 2": None},
        "Misc": {"Shutdown Temp": 85},
        "Power Supply Stats": {"Input Power": 1100, "Input Voltage": mains, "Input Current": 4.8},
    }
    return {
        "/summary": summary,
        "/capabilities": {"Performance Estimator": {"Chip Count": 2}, "Temp Sensor Info": {"Type": kind}},
        "/temps" if kind == "Board" else "/temps/board": [{"Index": 0, "Data": list(sensors)}],
        "/temps/chip": [{"Index": 0, "Data": [chip, chip]}],
        "/clocks": [{"Index": 0, "Data": [475, 485]}],
    }


def test_capture():
    sample, expected = captured("bitmain-s19xp-epic-1.5.13")
    assert sample.model == expected["model"]
    for slot, board in zip(sample.slots, expected["boards"], strict=True):
        assert (slot.id, slot.chips, slot.running) == (str(board["id"]), board["chips"], board["enabled"])
        inlet, outlet = (sensor["c"] for sensor in board["sensors"])
        assert values(sample, "temperature", slot.id) == {"pcb_in1": inlet, "pcb_out1": outlet}
        assert slot.chip_temperatures is slot.chip_voltages is None
    assert sample.slots[1].chip_frequencies.tolist() == [487.5] * 110
    assert reading(sample, "pcb_out1", "1").limits.critical == 85
    assert list(values(sample, "fan").values()) == expected["fans_rpm"]
    power = reading(sample, "power")
    assert (power.value, power.origin) == (expected["power_w"], "estimated")
    assert reading(sample, "hashrate").value == pytest.approx(99.37, abs=0.01)


def test_a_steady_poll_takes_two_requests():
    miner = Scripted(Epic, replies(mains=230))
    miner.read()
    sample = miner.read()
    assert miner.asked == ["/summary", "/temps"]
    assert running(sample) == {"0": True}
    assert reading(sample, "power").origin == "measured"


def test_sensed_chips_are_read_at_every_poll_and_take_the_limit():
    miner = Scripted(Epic, {})
    for degrees in (60, 80):
        miner.replies = replies(chip=degrees, kind="Chip")
        sample = miner.read()
        assert sample.slots[0].chip_temperatures.tolist() == [degrees] * 2
    assert reading(sample, "chip", "0").limits.critical == 85
    assert reading(sample, "pcb_out1", "0").limits is None


def test_an_idle_miner_keeps_only_its_board_sensors():
    sample = Scripted(Epic, replies("Idling", chip=70)).read()
    assert running(sample) == {"0": False}
    assert [r.name for r in sample.all_readings() if r.kind == "temperature"] == ["pcb_in1", "pcb_out1"]


@pytest.mark.parametrize(
    ("sensors", "wanted"),
    [
        ((0, 18), {"pcb_in1": 0, "pcb_out1": 18}),
        ((-9, 0), {"pcb_in1": -9, "pcb_out1": 0}),
        ((45, 0), {"pcb_in1": 45}),
        ((60, 0, 41, 255), {"pcb_in1": 41, "pcb_out1": 60}),
        ((), {"pcb_out1": 55}),
    ],
)
def test_cold_and_failed_sensors(sensors, wanted):
    assert values(Scripted(Epic, replies(sensors=sensors)).read(), "temperature", "0") == wanted


def test_another_firmware_is_asked_nothing_more():
    miner = Scripted(Epic, {"stats": antminer_stats()})
    assert (miner.read(), miner.asked) == (None, ["stats"])


@given(st.data())
def test_damaged_replies(data):
    check_damaged(Epic, replies(chip=60), data)


@pytest.mark.parametrize(
    ("state", "command", "halt"),
    [("Idling", None, "heat"), ("Idling", "Stop", "owner"), ("Mining", None, None)],
)
def test_why_it_halted(state, command, halt):
    said = replies(state)
    said["/summary"]["Status"] |= {"Last Command": command, "Last Error": "Overheated"}
    assert Scripted(Epic, said).read().halt == halt
