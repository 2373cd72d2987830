"""Real replies, through `rigtherm read --json`, against their model-labelled expected values."""

import asyncio
import json
import re

import pytest
from click.testing import CliRunner

from agent.cli import cli
from agent.sources import open_source
from tests.support.miners import replay
from tests.support.needs import shared

# The built-in board, and the watts to expect where the reply gives none.
CAPTURES = {
    "bitaxe-gamma601-axeos-2.13.1": ("bitaxe-gamma", None),
    "bitmain-s17pro-stock-20190820": ("antminer-s17", 2173),
    "bitmain-s19kpro-luxos-2025.4.8": ("antminer-s19k-pro", None),
    "bitmain-s19pro-stock-20201021": ("antminer-s19-pro", 3273),
    "bitmain-s19pro-stock-20221206": ("antminer-s19-pro", 3267),
    "bitmain-s19xp-braiins-25.07": ("antminer-s19-xp", None),
    "bitmain-s19xp-epic-1.5.13": ("antminer-s19-xp", None),
    "bitmain-s21-stock-20240711": ("antminer-s21", 3621),
    "bitmain-s21pro-braiins-24.09": ("antminer-s21-pro", None),
    "bitmain-s21pro-vnish-1.2.7": ("antminer-s21-pro", None),
    "bitmain-s9-braiins-0.2.0": ("antminer-s9", 1543),
    "bitmain-s9-braiins-22.08": ("antminer-s9", None),
    "bitmain-s9-stock-20171117": ("antminer-s9", 1336),
    "bitmain-t17plus-stock-20200602": (None, None),
    "canaan-avalon1047-19120401": ("avalon-1047", None),
    "canaan-avalon1066-19101244": ("avalon-1066", None),
    "canaan-avalon1246-21072802": ("avalon-1246", None),
    "canaan-avalonq-25052801": ("avalon-q", None),
    "canaan-nano3s-25021401": ("avalon-nano-3s", None),
    "microbt-105chip-20201202": ("whatsminer", None),
    "microbt-111chip-20200917": ("whatsminer", None),
    "microbt-215chip-20210109": ("whatsminer", None),
    "microbt-api2.0.5-20230803": ("whatsminer", None),
    "microbt-api3-manual-example": ("whatsminer", None),
    "microbt-m20s-2019": ("whatsminer-m20s", None),
    "microbt-m50s-vh55-20251016": ("whatsminer", 3450),
    "nerdqaxe-plusplus-1.1.0-beta1": ("nerdqaxe-plus-plus", None),
}
# Written apart from the allow-lists that it checks.
READS = re.compile(
    r"(e|lite)?stats|e?devs|devdetails|summary|status|temps|tempctrl|fans|power|config|tunerstatus"
    r"|(get_)?version|healthchipget|voltageget|get_error_code|get\.[a-z.]+"
    r"|GET /(summary|temps(/chip)?|capabilities|network|clocks|voltages|api/system/info|cgi-bin/stats\.cgi"
    r"|cgi-bin/luci/admin/status/btminerapi|api/v1/(info|summary|chains|boards|cooling/state"
    r"|settings|configuration/miner|miner/(errors|details|stats|hw/hashboards)))"
    r"|POST /(graphql|api/v1/unlock|api/v1/auth/login|cgi-bin/luci)"
)
# The first pattern that is found in a sensor's meaning gives the names that it may have.
NAMES = {
    r"(?=.*(die diode|offset|plus 15)).*inlet end": "chip_in[12]",
    r"(?=.*(die diode|offset|plus 15)).*outlet end": "chip_out[12]",
    r"die diode|offset|plus 15": "chip|chip_in1|chip_out1|asic",
    r"(hottest|maximum).* die": "chip_max",
    r"mean.* die": "chip_avg",
    r"minimum.* die": "chip_min",
    r"regulator": "vrm",
    r"outlet air": "outlet",
    r"inlet|Intake|coolest": "pcb_in[12]",
    r"outlet|Exhaust|hottest": "pcb_out[12]",
    r"board sensor": "pcb|pcb_out1",
}


def check_board(board, readings, stale):
    own = [r for r in readings if r["board"] == str(board["id"]) or r["name"] == "outlet"]
    unclaimed = [r for r in own if r["kind"] == "temperature" and not re.fullmatch(r"chip\d+", r["name"])]
    for sensor in board["sensors"]:
        # `board_temp` repeats the outlet sensor.
        if sensor["c"] is None or sensor["field"] == "board_temp":
            continue
        name = next(name for meaning, name in NAMES.items() if re.search(meaning, sensor["meaning"]))
        found = [r for r in unclaimed if re.fullmatch(name, r["name"]) and r["value"] == sensor["c"]]
        assert found, sensor
        assert found[0]["origin"] == ("derived" if "plus" in sensor["meaning"] else "measured")
        unclaimed.remove(found[0])
    statistics = {"chip_max", "chip_avg", "chip_min"} if "chip_temps_c" in board and not stale else set()
    assert {r["name"] for r in unclaimed} <= statistics
    for key, suffix, scale in (
        ("chip_temps_c", "", 1),
        ("chip_mv", "_voltage", 1000),
        ("chip_mhz", "_frequency", 1),
    ):
        series = [r["value"] * scale for r in own if re.fullmatch(rf"chip\d+{suffix}", r["name"])]
        if key in board or not suffix:
            assert series == pytest.approx([] if stale else board.get(key, []))


def expected_powers(capture, expected):
    watts, kind = expected["power_w"], expected["power_kind"] or ""
    if estimate := CAPTURES[capture][1]:
        return {"power": (estimate, "input", "estimated")}
    origin = (
        "estimated"
        if re.search("estimate|firmware", kind)
        else "derived"
        if "constant" in kind
        else "measured"
    )
    powers = {}
    if watts:
        name, part = ("board_power", "board") if "DC" in kind else ("power", "input")
        powers[name] = round(watts), part, origin
    if "hashboard_dc_power_w" in expected:
        powers["board_power"] = expected["hashboard_dc_power_w"], "board", "measured"
    if product := re.search(r"([\d.]+) W (DC|in the chip)", expected["notes"] or ""):
        name, part = ("asic_power", "die") if "axe" in expected["model"] else ("board_power", "board")
        powers[name] = round(float(product[1])), part, "derived"
    if "axe" in expected["model"].lower():
        powers["board_power"] = powers["power"][0], "board", powers["power"][2]
    return powers


def test_every_capture_is_listed():
    assert {path.name for path in shared("captures", "miners").iterdir() if path.is_dir()} == set(CAPTURES)


@pytest.mark.parametrize("capture", CAPTURES)
def test_capture(capture):
    folder = shared("captures", "miners", capture)
    expected = json.loads((folder / "expected.json").read_text())
    with replay(folder) as miner:
        address = miner.address_with("", "admin") if "vnish" in capture else miner.address
        result = CliRunner().invoke(cli, ["read", address, "--json"])
        assert result.exit_code == 0, result.output
        sample = asyncio.run(open_source(address).read())
    assert [request for request in miner.requests if not READS.fullmatch(request)] == []
    assert not any(b"mutation" in request.body for request in miner.web_requests)

    readings, stale = json.loads(result.stdout)["readings"], expected.get("chip_temps_stale", False)
    assert [(slot.id, slot.chips, slot.board, slot.running) for slot in sample.slots] == [
        (str(each["id"]), each["chips"], CAPTURES[capture][0], each.get("enabled", not stale))
        for each in expected["boards"]
    ]
    if "microbt" not in capture:
        assert sample.model == expected["model"].partition(" (")[0]
    for board in expected["boards"]:
        check_board(board, readings, stale)
    machine = {r["name"]: r["value"] for r in readings if r["board"] is None}
    assert machine.get("inlet") == expected["inlet_c"]
    for statistic, value in expected.get("machine_chip_temp_c", {}).items():
        assert machine[f"chip_{statistic}"] == value
    assert [r["value"] for r in readings if r["kind"] == "fan"] == (expected["fans_rpm"] or [])
    powers = {
        r["name"]: (round(r["value"]), r["part"], r["origin"]) for r in readings if r["kind"] == "power"
    }
    assert powers == expected_powers(capture, expected)
