"""Real replies against their model-labelled expected values."""

import asyncio
import json

import pytest

from agent.sources import open_source
from agent.sources.base import SourceError
from tests.support.miners import replay
from tests.support.needs import shared

CAPTURES = {
    "bitmain-s9-stock-20171117": (None, 1336),
    "bitmain-s17pro-stock-20190820": (None, 2173),
    "bitmain-t17plus-stock-20200602": (None, None),
    "bitmain-s19pro-stock-20201021": ("antminer-s19-pro", 3273),
    "bitmain-s19pro-stock-20221206": ("antminer-s19-pro", 3267),
    "canaan-avalon1047-19120401": (None, None),
    "canaan-avalon1066-19101244": (None, None),
    "canaan-avalon1246-21072802": ("avalon-1246", None),
    "canaan-avalonq-25052801": (None, None),
    "canaan-nano3s-25021401": (None, None),
}
AVALON_NAMES = {"MTmax": "chip_max", "MTavg": "chip_avg", "HBITemp": "pcb_in1", "HBOTemp": "pcb_out1"}


def expected_temperatures(expected):
    found = {(None, "inlet"): (expected["inlet_c"], "measured")} if expected["inlet_c"] is not None else {}
    for board in expected["boards"]:
        for sensor in board["sensors"]:
            field, meaning, slot = sensor["field"].partition("[")[0], sensor["meaning"], str(board["id"])
            if field == "OTemp":
                slot, name = None, "outlet"
            elif not (name := AVALON_NAMES.get(field)):
                name = "chip" if "die" in meaning else "pcb"
                if meaning.endswith("end"):
                    name += "_in" if "inlet" in meaning else "_out"
                    name += "2" if (slot, name + "1") in found else "1"
            found[slot, name] = sensor["c"], "derived" if "offset" in meaning else "measured"
    return found


@pytest.mark.parametrize("capture", CAPTURES)
def test_capture(capture):
    folder = shared("captures", "miners", capture)
    expected = json.loads((folder / "expected.json").read_text())
    with replay(folder) as miner:
        sample = asyncio.run(open_source(miner.address).read())
    board, estimate = CAPTURES[capture]
    stale = expected.get("chip_temps_stale", False)
    assert sample.model == expected["model"]
    assert [(slot.id, slot.chips, slot.board, slot.running) for slot in sample.slots] == [
        (str(each["id"]), each["chips"], board, not stale) for each in expected["boards"]
    ]
    assert [r.value for r in sample.readings if r.kind == "fan"] == expected["fans_rpm"]
    temperatures = [r for r in sample.readings if r.kind == "temperature" and r.name != "chip_min"]
    assert {(r.board, r.name): (r.value, r.origin) for r in temperatures} == expected_temperatures(expected)

    for slot, each in zip(sample.slots, expected["boards"], strict=True):
        if stale or "chip_temps_c" not in each:
            assert not list(slot.chip_readings())
        else:
            assert slot.chip_temperatures.tolist() == each["chip_temps_c"]
            assert slot.chip_voltages * 1000 == pytest.approx(each["chip_mv"])

    powers = {"power": (estimate, "input", "estimated")} if estimate else {}
    if expected["power_w"] and "DC" in expected["power_kind"]:
        powers["board_power"] = expected["power_w"], "board", "measured"
    elif expected["power_w"]:
        powers["power"] = expected["power_w"], "input", "measured"
    if "hashboard_dc_power_w" in expected:
        powers["board_power"] = expected["hashboard_dc_power_w"], "board", "measured"
    assert {
        r.name: (round(r.value), r.part, r.origin) for r in sample.readings if r.kind == "power"
    } == powers


@pytest.mark.parametrize(
    "capture", ["bitmain-s19kpro-luxos-2025.4.8", "bitmain-s21pro-vnish-1.2.7", "microbt-m20s-2019"]
)
def test_other_firmware_is_not_misread_as_stock(capture):
    with (
        replay(shared("captures", "miners", capture)) as miner,
        pytest.raises(SourceError, match="supported"),
    ):
        asyncio.run(open_source(miner.address).read())
