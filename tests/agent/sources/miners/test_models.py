"""What depends on the model: its name, its cooling, its units and its power port."""

import asyncio

import pytest

from agent.config.miner_address import parse_address
from agent.sources import open_source
from agent.sources.miners.catalogue import board_for, cooling_of, find_model
from agent.sources.miners.poll import Ports
from model.errors import InputError
from tests.support.miners import antminer_stats, avalon_stats, serve


def samples(address, *changes):
    """One read, and one more after each change."""

    async def read():
        source, found = open_source(address), []
        for change in (lambda: None, *changes):
            change()
            found.append(await source.read())
        await source.close()
        return found

    return asyncio.run(read())


def named(sample):
    return {reading.name: reading.value for reading in sample.readings}


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("Antminer S19x88 Hiveon", "Antminer S19"),
        ("Antminer S19-88", "Antminer S19"),
        ("Antminer S19j Pro 104T", "Antminer S19j Pro"),
        ("Antminer L3+ (024)", "Antminer L3+"),
        ("ANTMINER S19 PRO HYDRO", "Antminer S19 Pro Hyd."),
        ("AvalonMiner 1126Pro-S-68", "AvalonMiner 1126 Pro"),
    ],
)
def test_a_suffix_does_not_hide_the_rating(name, plain):
    assert find_model(name).watts == find_model(plain).watts


def test_another_chip_count_is_another_board():
    assert board_for("Antminer S19x88") == "hashboard"


@pytest.mark.parametrize(
    ("name", "cooling"),
    [
        ("Antminer S21+ Hyd.", "water"),
        ("Antminer S21 Imm.", "immersion"),
        ("Antminer S19 Hiveon", "air"),
        ("Whatsminer M63S", "water"),
        ("Whatsminer M66S", "immersion"),
        ("Whatsminer M60S", "air"),
        ("AvalonMiner 1566HA", "water"),
    ],
)
def test_the_name_tells_the_cooling(name, cooling):
    assert cooling_of(name) == cooling


def test_a_sensor_that_is_not_at_the_inlet_keeps_its_name_when_the_board_cools():
    odd = antminer_stats("Antminer S25", temp_pcb1="40-59-61-62", temp_chip1="45-45-66-67")
    even = antminer_stats("Antminer S25", temp_pcb1="30-30-30-30", temp_chip1="35-35-35-35")
    with serve({"stats": odd}) as miner:
        for sample in samples(miner.address, lambda: miner.replies.update(stats=even)):
            assert {"pcb_2", "pcb_in2"} & named(sample).keys() == {"pcb_2"}


def test_an_avalon_hydro_has_water():
    with serve({"stats": avalon_stats(Ver="1566HA-500-1_a", ITemp=40, OTemp=49)}) as miner:
        (sample,) = samples(miner.address)
    assert (sample.cooling, named(sample)["coolant_in"], named(sample)["coolant_out"]) == ("water", 40, 49)


def test_a_whatsminers_water_is_never_served_from_memory():
    info = {"miner": {"type": "M63S_VK30"}, "power": {"liquid-temperature": 41}}
    summary = {"hash-realtime": 390, "power-realtime": 7200, "board-temperature": [60] * 4}
    framed = {
        "get.miner.status-summary": {"code": 0, "msg": {"summary": summary}},
        "get.device.info": {"code": 0, "msg": info},
    }
    with serve(framed=framed) as miner:
        found = samples(miner.address, lambda: info["power"].update({"liquid-temperature": 55}))
    assert [(it.cooling, named(it)["coolant_in"]) for it in found] == [("water", 41), ("water", 55)]


@pytest.mark.parametrize(("hottest", "believed"), [(70, False), (84, True)])
def test_vnish_dies_count_once_no_interpolation_explains_them(hottest, believed):
    chain = {
        "id": 1,
        "hashrate_rt": 7e4,
        "pcb_temp": {"min": 40, "max": 55},
        "chip_temp": {"min": 55, "max": 70},
    }
    pages = {
        "/api/v1/info": {"fw_name": "Vnish"},
        "/api/v1/summary": {"miner": {"miner_type": "Antminer S21", "chains": [chain]}},
        "/api/v1/chains": [{"id": 1, "chips": [{"id": 0, "temp": 60}, {"id": 1, "temp": hottest}]}],
    }
    with serve(pages=pages) as miner:
        (sample,) = samples(miner.address)
    assert (sample.slots[0].chip_temperatures is not None) == believed


def test_power_comes_from_the_port_that_is_named():
    with serve(
        {"stats": antminer_stats("Antminer S21")}, pages={"/miner_power": "miner power:3611"}
    ) as miner:
        (sample,) = samples(f"{miner.address}&power={miner.http_port}")
    assert named(sample)["power"] == 3611


@pytest.mark.parametrize("page", ["error 6060 cmd", "miner power:0", lambda request: None])
def test_a_power_port_that_fails_is_seldom_asked(page):
    with serve({"stats": antminer_stats("Antminer S21")}, pages={"/miner_power": page}) as miner:
        asked = []
        found = samples(f"{miner.address}&power={miner.http_port}", lambda: asked.extend(miner.requests))
    assert miner.requests.count("GET /miner_power") == asked.count("GET /miner_power") > 0
    assert named(found[-1])["power"] == pytest.approx(111 * 17.5)


@pytest.mark.parametrize(
    ("ports", "usual"), [("", 6060), (":4028", None), (":5000", None), ("?http=81", None)]
)
def test_the_usual_power_port_goes_only_with_an_address_that_names_none(ports, usual):
    client = Ports(parse_address(f"//127.0.0.1{ports}"), 1).usual_power  # Nothing is sent.
    assert (client and client.port) == usual


@pytest.mark.parametrize("query", ["power=0", "power", "power=1&power=2", "http=80&watts=1"])
def test_a_bad_option_is_refused(query):
    with pytest.raises(InputError, match="miner address"):
        parse_address(f"//127.0.0.1?{query}")
