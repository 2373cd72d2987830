import asyncio

import pytest

from agent.sources import open_source
from tests.support.miner_replies import bitaxe, nerdqaxe
from tests.support.miners import serve


def read(info):
    with serve(pages={"/api/system/info": info}) as miner:
        sample = asyncio.run(open_source(miner.address).read())
    return sample.slots[0], {r.name: r for r in sample.readings}


def facts(found, kind):
    return {name: (r.value, r.part, r.origin) for name, r in found.items() if r.kind == kind}


def test_a_gamma_tells_chip_power_from_input_power():
    _, found = read(bitaxe())
    assert facts(found, "power") == {
        "power": (20, "input", "derived"),
        "board_power": (20, "board", "derived"),
        "asic_power": (15, "die", "derived"),
    }


def test_an_ultra_has_a_board_sensor_and_a_meter():
    slot, found = read(bitaxe(boardVersion="204", vrTemp=0, power=12, current=2400))
    assert slot.board == "bitaxe-ultra"
    assert facts(found, "temperature") == {"pcb": (56, "board", "measured"), "chip": (61, "die", "derived")}
    assert facts(found, "power") == {
        "power": (12, "input", "measured"),
        "board_power": (12, "board", "measured"),
    }


@pytest.mark.parametrize("sentinel", [-1, 0, 127, 127.875, None])
def test_sentinels(sentinel):
    assert "asic" not in read(bitaxe(temp=sentinel))[1]


@pytest.mark.parametrize(("core", "running"), [(1200, True), (20, False)])
def test_it_runs_while_the_core_is_powered(core, running):
    assert read(bitaxe(hashRate=0, coreVoltageActual=core))[0].running == running


def test_a_nerdqaxe_with_die_readings():
    slot, found = read(nerdqaxe(asicTemps=[58, 61, 59, 60]))
    assert slot.chip_temperatures.tolist() == [58, 61, 59, 60]
    assert "pcb" not in found
    assert found["chip_max"].limits.critical == 70


def test_a_bonanza_has_four_chips():
    assert read(bitaxe(ASICModel="BZM", boardVersion="1004"))[0].chips == 4
