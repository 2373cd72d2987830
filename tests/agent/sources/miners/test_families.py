import asyncio

import numpy as np
import pytest

from agent.sources import open_source
from agent.sources.base import SourceError
from tests.support.miners import antminer_stats, avalon_stats, serve


def last_sample(*replies):
    with serve({}) as miner:
        source = open_source(miner.address)
        for reply in replies:
            miner.replies["stats"] = reply
            sample = asyncio.run(source.read())
    return sample


def values(sample, kind, board=None):
    return {r.name: r.value for r in sample.readings if r.kind == kind and r.board == board}


@pytest.mark.parametrize(
    ("pcb", "chip", "names"),
    [
        (
            "0--2-19-21",
            "5-3-24-26",
            "pcb_in1 pcb_in2 pcb_out1 pcb_out2 chip_in1 chip_in2 chip_out1 chip_out2",
        ),
        ("0-44-63-255", "5-49-68-260", "pcb_in2 pcb_out1 chip_in2 chip_out1"),
        ("0-0-63-64", "0-0-68-69", "pcb_out1 pcb_out2 chip_out1 chip_out2"),
        ("0-0-0-0", "0-0-0-99", "chip_out2"),
        ("0-0-0-0", "5-5-5-5", ""),
    ],
)
def test_zero_is_a_reading_only_in_the_cold(pcb, chip, names):
    sample = last_sample(antminer_stats(temp_pcb1=pcb, temp_chip1=chip))
    assert list(values(sample, "temperature", "1")) == names.split()


def test_a_stopped_fan_reads_zero_and_an_empty_position_is_left_out():
    spare = {"fan5": 0, "fan6": 0}
    sample = last_sample(antminer_stats(fan2=0, fan_num=3, **spare))
    assert values(sample, "fan") == {"fan1": 5001, "fan2": 0, "fan3": 5003, "fan4": 5004}
    s9 = {"fan1": 0, "fan2": 0, "fan4": 0, "fan5": 0}
    sample = last_sample(
        antminer_stats("Antminer S9", fan_num=2, fan6=4000, **s9),
        antminer_stats("Antminer S9", fan_num=1, fan6=0, **s9),
    )
    assert values(sample, "fan") == {"fan3": 5003, "fan6": 0}


@pytest.mark.parametrize(
    ("changes", "watts"),
    [
        ({"GHS 5s": 121000}, 3575),
        ({"GHS 5s": 9000}, 1300),
        ({"GHS 5s": "", "total_rateideal": 0}, 3250),
        ({"GHS 5s": 55000, "total_rateideal": 55000}, 1625),
        ({"GHS 5s": 0, "chain_acn3": 0, "chain_rate3": ""}, 325 * 2 / 3),
    ],
)
def test_power_follows_hashrate(changes, watts):
    assert values(last_sample(antminer_stats(**changes)), "power") == {"power": pytest.approx(watts)}


@pytest.mark.parametrize(
    ("model", "changes", "watts", "note"),
    [
        (
            "Antminer T21e",
            {"GHS 5s": 190000, "total_rateideal": 190000},
            3325,
            "S21's 17.5 J/TH, as this model",
        ),
        ("Antminer S21e XP", {"GHS 5s": 270000}, 3450, "3 boards x a typical 1150 W, as this model"),
        ("Antminer L11", {"rate_unit": "MH"}, 3450, "typical"),
        ("Antminer S21+", {"chain_power": "3570 W"}, 3570, "firmware"),
    ],
)
def test_an_unknown_model_gets_an_estimate_and_a_generic_board(model, changes, watts, note):
    sample = last_sample(antminer_stats(model, **changes))
    (power,) = (reading for reading in sample.readings if reading.kind == "power")
    assert (power.value, power.origin) == (pytest.approx(watts), "estimated")
    assert note in power.note
    assert [slot.board for slot in sample.slots] == ["hashboard"] * 3


@pytest.mark.parametrize(
    ("model", "pcb", "chip", "pic", "water"),
    [
        ("S21 XP Hyd.", "31-44-39-50", "63-57-56-60", "54-45-52-47", [31, 39]),
        ("S19 XP+ Hyd.", "41-49-41-49", "31-39-0-0", "46-39-31-55", [31, 39]),
        ("S21 Hyd.", "41-49-41-49", "31-39-0-0", "", [31, 39]),
        ("S19 Pro Hyd.", "41-49-41-49", "46-54-46-54", "", []),
    ],
)
def test_a_hydro_has_water_and_no_fans(model, pcb, chip, pic, water):
    no_fans = {f"fan{fan}": 0 for fan in range(1, 5)}
    sample = last_sample(
        antminer_stats(f"Antminer {model}", temp_pcb1=pcb, temp_chip1=chip, temp_pic1=pic, **no_fans)
    )
    first = [r for r in sample.readings if r.board == "1"]
    assert [r.value for r in first if r.part == "coolant"] == water
    assert min(r.value for r in first if r.part == "board") > 40
    assert not values(sample, "fan")


def test_a_miner_that_falls_asleep_keeps_its_slots():
    asleep = antminer_stats()
    del asleep["STATS"][1]
    sample = last_sample(antminer_stats(), asleep)
    assert [(slot.id, slot.running) for slot in sample.slots] == [("1", False), ("2", False), ("3", False)]
    assert not sample.readings


def test_dead_chips():
    sample = last_sample(antminer_stats(chain_acs2=" oox" + " ooo" * 37))
    assert [np.flatnonzero(slot.dead_chips).tolist() for slot in sample.slots] == [[], [2], []]


def test_avalon_dies_that_do_not_answer_keep_their_place():
    sample = last_sample(avalon_stats(PVT_T0="-273 0 ?? 120", PVT_T1="0 0 0 0", MTmax="120 0", MTavg="nan 0"))
    np.testing.assert_equal(sample.slots[0].chip_temperatures, [np.nan, np.nan, np.nan, 120])
    assert values(sample, "temperature", "0") == {"chip_max": 120, "chip_avg": 120, "chip_min": 120}
    assert sample.slots[1].chip_temperatures is None
    assert not values(sample, "temperature", "1")


def test_an_avalon_supply_that_shows_zeros_is_not_believed():
    sample = last_sample(avalon_stats(PS="0 0 0 0 0 0 0", Temp=0))
    (power,) = (reading for reading in sample.readings if reading.kind == "power")
    assert (power.value, power.origin) == (pytest.approx(56 * 3420 / 85), "estimated")
    assert values(sample, "temperature") == {"inlet": 0}


@pytest.mark.parametrize(("gigahashes", "believed"), [(170_000, 170), (50_000_000, 56.5)])
def test_a_garbled_hashrate_does_not_become_megawatts(gigahashes, believed):
    sample = last_sample(avalon_stats(PS="", GHSspd=gigahashes))
    assert values(sample, "power") == {"power": pytest.approx(believed * 3420 / 85)}


def test_an_empty_summary_is_fetched_from_litestats():
    summary = avalon_stats()["STATS"][0]["MM ID0"].partition(" PVT_T0")[0]
    replies = {
        "stats": {"STATS": [{"MM ID0:Summary": "", "HBinfo": "'HB0':{PVT_T0[ 80 81]}"}]},
        "litestats": {"STATS": [{"MM ID0:Summary": summary}]},
    }
    with serve(replies) as miner:
        sample = asyncio.run(open_source(miner.address).read())
    assert sample.slots[0].chip_temperatures.tolist() == [80, 81]
    assert values(sample, "temperature") == {"inlet": 21}


def test_another_miner_at_the_address_is_found_at_once():
    assert last_sample(antminer_stats(), avalon_stats()).model == "AvalonMiner 1246-85"
    assert last_sample(avalon_stats(), antminer_stats()).model == "Antminer S19 Pro"


@pytest.mark.parametrize(
    ("more", "hottest"),
    [({"temp3_1": 121}, 121), ({"temp3_1": 58, "temp4_1": 119}, 119), ({"temp3_1": 255, "temp4_1": 0}, 80)],
)
def test_an_old_antminer_shows_its_hottest_chip_sensor(more, hottest):
    reply = antminer_stats("Antminer S9", temp_pcb1="", temp_chip1="", temp1=60, temp2_1=80, **more)
    assert values(last_sample(reply), "temperature", "1") == {"pcb": 60, "chip": hottest}


def test_a_t15_lists_its_ends_in_turn():
    sample = last_sample(antminer_stats("Antminer T15", temp_pcb1="20-50-21-51", temp_chip1="35-65-36-66"))
    measured = {r.name: r.value for r in sample.readings if r.board == "1" and r.origin == "measured"}
    assert measured == {"pcb_in1": 20, "pcb_in2": 21, "pcb_out1": 50, "pcb_out2": 51, "hashrate": 37}


@pytest.mark.parametrize(
    ("model", "changes", "watts", "terahashes"),
    [
        ("Z11", {}, 1418, None),
        ("Z11", {"chain_acn3": 0, "chain_rate3": ""}, 1418 * 2 / 3, None),
        ("L3+", {}, 600, 500e-6),
        ("D3 Blissz v2", {}, 1200, 500e-6),
    ],
)
def test_miners_of_other_coins_have_their_own_power_and_units(model, changes, watts, terahashes):
    sample = last_sample(antminer_stats(f"Antminer {model}", **{"GHS 5s": 500}, **changes))
    assert values(sample, "power") == {"power": pytest.approx(watts)}
    assert values(sample, "hashrate").get("hashrate") == pytest.approx(terahashes)


def test_a_firmwares_name_after_the_model_does_not_hide_it():
    sample = last_sample(antminer_stats("Antminer S19JPRO Hiveon", **{"GHS 5s": 104000}))
    assert {slot.board for slot in sample.slots} == {"antminer-s19j-pro"}
    assert values(sample, "power") == {"power": pytest.approx(3068)}


@pytest.mark.parametrize(
    ("model", "supply", "watts"),
    [("nano3", "0 0 0 4 2750 120 325", 120), ("Nano3s", "0 0 27500 4 0 3700 130", 130), ("nano3", "", 140)],
)
def test_each_nano_has_its_watts_in_another_place(model, supply, watts):
    one_board = {"MGHS": 4000, "MTmax": 73, "MTavg": 70, "PVT_T1": "0", "GHSspd": 4000}
    sample = last_sample(avalon_stats(Ver=f"{model}-25010101_abc", PS=supply, **one_board))
    assert sample.slots[0].board == "avalon-nano-3s"
    assert values(sample, "power") == {"power": pytest.approx(watts)}


@pytest.mark.parametrize(("model", "part"), [("nano3", "other"), ("1566HA-500", "other"), ("1566", "inlet")])
def test_an_avalons_inlet_figure_is_not_always_its_cooling_air(model, part):
    sample = last_sample(avalon_stats(Ver=f"{model}-25010101_abc", Temp=52))
    assert [(r.value, r.part) for r in sample.readings if r.name == "inlet"] == [(52, part)]


def test_an_avalon_controller_is_named_as_the_cause():
    modules = {f"MM ID{module}": "Ver[8410000-abc] TMax[90]" for module in (1, 2)}
    with pytest.raises(SourceError, match="Avalon controller"):
        last_sample({"STATS": [modules]})
