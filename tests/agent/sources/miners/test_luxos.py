from hypothesis import given
from hypothesis import strategies as st

from agent.sources.miners import asking
from agent.sources.miners.luxos import Luxos
from model.limits import Limits
from tests.support.aftermarket import Scripted, captured, check_damaged, reading, running, values
from tests.support.miners import antminer_stats

NAMES = {"TopRight": "pcb_in1", "BottomRight": "pcb_in2", "TopLeft": "pcb_out1", "BottomLeft": "pcb_out2"}


def replies(left="Board Exhaust", right="Board Intake", chip=None, device=None, psu=False):
    chips = [
        {"Chip": n, "Frequency": 400, "Healthy": health} for n, health in enumerate(["Y", "N", "Unknown"])
    ]
    sections = {
        "stats": {"STATS": [{"Type": "Antminer S21"}, {"chain_acn1": 3, "freq1": 400, "fan1": 3000}]},
        "temps": {
            "METADATA": [{"TopLeft": {"Label": left}, "TopRight": {"Label": right}}],
            "TEMPS": [{"ID": 0, "TopLeft": 55, "TopRight": 40}],
        },
        "devs": {"DEVS": [{"ID": 0, "Status": "Alive", "MHS 5s": 60e6} | (device or {})]},
        "power": {"POWER": [{"Watts": 1100, "PSU": psu}]},
        "healthchipget 0": {"CHIPS": [it | (chip or {}) for it in chips]},
        "voltageget 0": {"VOLTAGE": [{"Board": 0, "Voltage": 13.1}]},
    }
    return {key: it | {"STATUS": [{"Description": "LUXminer 2025.1"}]} for key, it in sections.items()}


def test_capture():
    sample, expected = captured("bitmain-s19kpro-luxos-2025.4.8")
    assert sample.model == expected["model"]
    for slot, board in zip(sample.slots, expected["boards"], strict=True):
        assert (slot.id, slot.chips, slot.running) == (str(board["id"]), board["chips"], True)
        assert values(sample, "temperature", slot.id) == {
            NAMES[it["field"]]: it["c"] for it in board["sensors"]
        }
        assert slot.chip_frequencies.tolist() == board["chip_mhz"]
        assert slot.chip_temperatures is None
    assert list(values(sample, "fan").values()) == expected["fans_rpm"]
    assert (reading(sample, "power").value, reading(sample, "power").origin) == (1051, "estimated")
    assert reading(sample, "voltage", "0").value == 11.88


def test_the_labels_say_what_a_sensor_is():
    def temperatures(*labels):
        return values(Scripted(Luxos, replies(*labels)).read(), "temperature", "0")

    assert temperatures("Board Intake", "Board Exhaust") == {"pcb_in1": 55, "pcb_out1": 40}
    assert temperatures("Board Outlet", "Water Inlet") == {"pcb_out1": 55, "coolant_in": 40}
    assert temperatures(None, None) == {"pcb_in1": 40, "pcb_out1": 55}


def test_chips_are_asked_for_now_and_then(monkeypatch):
    miner = Scripted(Luxos, replies(psu=True))
    monkeypatch.setattr(asking, "monotonic", lambda: 0)
    miner.read()
    miner.replies = replies(chip={"Frequency": 450}, psu=True)
    sample = miner.read()
    assert miner.asked == ["temps", "stats", "devs", "power"]
    assert sample.slots[0].dead_chips.tolist() == [False, True, False]
    assert reading(sample, "power").origin == "measured"
    monkeypatch.setattr(asking, "monotonic", lambda: asking.REFRESH_SECONDS)
    assert miner.read().slots[0].chip_frequencies.tolist() == [450] * 3


def test_chip_temperatures_are_never_stale():
    miner = Scripted(Luxos, {})
    for degrees in (60, 99, None, 70):
        miner.replies = replies(chip={"ChipTemp": degrees})
        if degrees is None:
            del miner.replies["healthchipget 0"]
        found = miner.read().slots[0].chip_temperatures
        assert found is None if degrees is None else found.tolist() == [degrees] * 3


def test_a_sleeping_board_keeps_its_sensors():
    sample = Scripted(Luxos, replies(device={"Status": "Dead", "MHS 5s": 0})).read()
    assert running(sample) == {"0": False}
    assert values(sample, "temperature", "0") == {"pcb_in1": 40, "pcb_out1": 55}


def test_commands_that_it_lacks():
    miner = Scripted(Luxos, {key: replies()[key] for key in ("stats", "temps")})
    miner.read()
    assert "rated" in reading(miner.read(), "power").note
    assert miner.asked == ["temps", "stats"]
    assert running(Scripted(Luxos, {"temps": replies()["temps"]}).read()) == {"0": True}


def test_another_firmware_is_asked_nothing_more():
    miner = Scripted(Luxos, {"stats": antminer_stats()})
    assert (miner.read(), miner.asked) == (None, ["stats"])


@given(st.data())
def test_damaged_replies(data):
    check_damaged(Luxos, replies(chip={"ChipTemp": 60}), data)


def test_sensors_of_unknown_place_are_numbered_and_bounded():
    answers = replies()
    for name in (f"Extra{number}" for number in range(500)):
        answers["temps"]["METADATA"][0][name] = {"Label": "Board"}
        answers["temps"]["TEMPS"][0][name] = 48
    found = values(Scripted(Luxos, answers).read(), "temperature", "0")
    assert (found["pcb_out1"], found["pcb_1"]) == (55, 48)
    assert len(found) == 32


def test_an_s9_has_a_board_sensor_and_a_diode():
    answers = replies()
    answers["temps"] |= {"METADATA": [], "TEMPS": [{"ID": 0, "TEMP": 0, "Board": 70, "Chip": 118}]}
    sample = Scripted(Luxos, answers).read()
    assert values(sample, "temperature", "0") == {"pcb": 70, "chip": 118}
    assert reading(sample, "chip", "0").origin == "measured"


def test_the_hottest_die_sensor_is_kept_with_or_without_a_label():
    answers = replies()
    answers["temps"]["METADATA"][0]["Peak"] = {"Label": "Chip (Max)"}
    for peak, corner in ((112, 80), (255, 112)):
        answers["temps"]["TEMPS"][0] |= {"Peak": peak, "ChipTopRight": corner}
        found = values(Scripted(Luxos, answers).read(), "temperature", "0")
        assert found == {"pcb_in1": 40, "pcb_out1": 55, "chip": 112}


def test_the_firmwares_shutdown_is_the_limit_and_outlasts_a_refusal(monkeypatch):
    answers = replies()
    answers["temps"]["TEMPS"][0]["ChipMax"] = 70
    control = {"TEMPCTRL": [{"Target": 55, "Hot": 65, "Dangerous": 70, "ChipDangerous": 98}]}
    miner = Scripted(Luxos, answers | {"tempctrl": control})
    for now in (0, asking.REFRESH_SECONDS):
        monkeypatch.setattr(asking, "monotonic", lambda now=now: now)
        sample = miner.read()
        assert reading(sample, "pcb_out1", "0").limits == Limits(critical=70)
        assert reading(sample, "chip", "0").limits == Limits(critical=98)
        miner.replies = answers


def test_the_waters_stop_and_sleep():
    more = {
        "tempctrl": {"TEMPCTRL": [{"Hot": 66, "Dangerous": 72, "WaterInletDangerous": 48}]},
        "config": {"CONFIG": [{"CurtailMode": "Sleep"}]},
    }
    sample = Scripted(Luxos, replies(device={"MHS 5s": 0}) | more).read()
    found = {sensor: (stop.celsius, stop.slows_at) for sensor, stop in sample.stops.items()}
    assert found == {"board": (72, 66), "die": (100, None), "coolant_in": (48, None)}
    assert sample.halt == "owner"
