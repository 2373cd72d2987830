"""Each firmware's stop, why a miner says it has halted, and what tells one machine from another."""

import asyncio
import json

import pytest
from click.testing import CliRunner

from agent.cli.read import command
from agent.sources import open_source
from agent.sources.miners.stops import tells_of_heat
from tests.support.miner_replies import bitaxe, nerdqaxe
from tests.support.miners import antminer_stats, avalon_stats, serve

INFO = "/api/system/info"


def last_of(miner, place, key, replies):
    async def each():
        source = open_source(miner.address)
        for reply in replies:
            place[key] = reply
            sample = await source.read()
        return sample

    return asyncio.run(each())


def axe(*replies):
    with serve(pages={}) as miner:
        return last_of(miner, miner.pages, INFO, replies)


def stats(*replies):
    with serve({}) as miner:
        return last_of(miner, miner.replies, "stats", replies)


def stops(sample):
    return {part: stop.celsius for part, stop in sample.stops.items()}


@pytest.mark.parametrize(
    ("model", "board", "die", "assumed"),
    [("S9i", 90, 105, False), ("T17+", 80, 100, False), ("S19 Pro", 80, 95, False), ("S25", 80, 95, True)],
)
def test_an_antminer_has_its_models_stop(model, board, die, assumed):
    sample = stats(antminer_stats(f"Antminer {model}"))
    assert stops(sample) == {"board": board, "die": die}
    assert ("assumed" in sample.stops["board"].source) == assumed


def test_an_ultras_stop_is_on_the_scale_of_each_reading():
    assert stops(axe(bitaxe(boardVersion="204"))) == {"die": 75, "board": 70, "regulator": 105}


@pytest.mark.parametrize(("mode", "stop"), [(0, 80), (3, 68)])
def test_a_nerds_regulator(mode, stop):
    sample = axe(nerdqaxe(overheat_temp=68, fans=[{}, {"mode": mode, "overheatTemp": 80}]))
    assert stops(sample) == {"die": 68, "board": 68, "regulator": stop}


def test_a_flag_counts_only_while_it_does_not_hash():
    assert axe(bitaxe(overheat_mode=1, hashRate=0, coreVoltageActual=0)).halt == "heat"
    assert axe(bitaxe(overheat_mode=1)).halt is None
    assert axe(bitaxe(miningPaused=True)).halt == "owner"


@pytest.mark.parametrize(("before", "halt"), [(69, "heat"), (55, None)])
def test_a_nerd_shuts_down_for_other_causes_too(before, halt):
    off = nerdqaxe(shutdown=True, temp=40, vrTemp=40)
    assert axe(nerdqaxe(temp=before, vrTemp=50, overheat_temp=70), off, off).halt == halt


def test_an_old_hashrate_is_dropped_with_the_core_off():
    sample = axe(nerdqaxe(hashRate=5000, coreVoltageActual=0, power=2.5))
    assert [reading.value for reading in sample.readings if reading.kind == "hashrate"] == [0]
    assert not sample.slots[0].running


@pytest.mark.parametrize(("items", "halt"), [({"PS": "4 1200 0 0 0 0"}, "heat"), ({"SoftOFF": 4}, "owner")])
def test_an_idle_avalon(items, halt):
    assert stats(avalon_stats(SYSTEMSTATU="Work: In Idle", **items)).halt == halt


@pytest.mark.parametrize(("code", "rate", "halt"), [(351, 0, "heat"), (110, 0, None), (351, 9e7, None)])
def test_a_whatsminers_error_codes(code, rate, halt):
    summary = {"SUMMARY": [{"Fan Speed In": 3000, "HS RT": rate}]}
    with serve({"get_error_code": {"Msg": {"error_code": [{str(code): "2024-01-01"}]}}}) as miner:
        assert last_of(miner, miner.replies, "summary", [summary]).halt == halt


def test_words_for_heat():
    assert all(map(tells_of_heat, ("Chain 1 overheated", "ERROR_TEMP_TOO_HIGH", "Dangerous temperature")))
    assert not any(map(tells_of_heat, ("ERROR_TEMP_TOO_LOW", "Temperature sensor lost", None)))


def test_a_sleeping_antminer_has_no_chip_that_answers():
    asleep = {"GHS 5s": 0} | {f"chain_acs{chain}": " xxx" * 38 for chain in (1, 2, 3)}
    sample = stats(antminer_stats(**asleep))
    assert not any(slot.running for slot in sample.slots)
    assert not any(reading.kind == "power" for reading in sample.readings)


@pytest.mark.parametrize(
    ("changes", "watts"),
    [({"GHS 5s": 74000, "chain_rate2": "0"}, 74 * 3250 / 110 + 325 / 3), ({"total_power": 1345}, 1345)],
)
def test_power_follows_the_boards(changes, watts):
    found = [each.value for each in stats(antminer_stats(**changes)).readings if each.kind == "power"]
    assert found == [pytest.approx(watts)]


def test_another_machine_has_not_the_fans_of_the_last():
    first = bitaxe(macAddr="02:00:00:00:00:0A", fan2rpm=3000)
    sample = axe(first, bitaxe(macAddr="02:00:00:00:00:0B", fan2rpm=0, fanspeed=40))
    assert sample.serial == "02000000000b"
    assert {each.name: each.duty for each in sample.readings if each.kind == "fan"} == {"fan1": 40}


def test_read_tells_the_stop_and_the_halt():
    with serve(pages={INFO: bitaxe(overheat_mode=1, hashRate=0)}) as miner:
        table, as_json = (
            CliRunner().invoke(command, [miner.address, *more]).output for more in ([], ["--json"])
        )
    assert "It has stopped for heat." in table
    assert "stop at 75 (usual for this firmware)" in " ".join(table.split())
    said = json.loads(as_json)
    assert said["activity"] == "stopped"
    assert {each["name"]: each["stop"] for each in said["readings"] if each["stop"]} == {
        "asic": 75,
        "vrm": 105,
    }
