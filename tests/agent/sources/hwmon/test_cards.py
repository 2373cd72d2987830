import asyncio

import pytest

from agent.sources.hwmon.cards import pci_name
from agent.sources.hwmon.source import HwmonSource
from tests.support.daemon import Daemon
from tests.support.needs import eventually
from tests.support.sysfs import add_chip, add_folder, add_radeon

FIRST, SECOND = "0000:03:00.0", "0000:04:00.0"


def read(source):
    return asyncio.run(source.read())


def test_a_radeon(tmp_path):
    add_radeon(tmp_path, 0, FIRST, "1002:731F")
    device = add_folder(tmp_path / "devices" / FIRST, mem_busy_percent=85, revision="0xc1")
    source = HwmonSource(tmp_path, timeout=30)
    sample = read(source)
    assert (sample.model, sample.slots[0].board) == ("AMD Radeon RX 5700 XT", "gpu-rx-5700-xt")
    assert {reading.board for reading in sample.readings} == {FIRST}
    points = {reading.point: reading.value for reading in sample.readings if reading.point}
    assert points == {"core": 55, "hotspot": 70, "memory": 80, "memory_load": 85}
    device.write(revision="0xca")  # An RX 5600 XT has the same chip.
    assert read(source).slots[0].board == "gpu-gddr6"


def test_a_card_that_sleeps_fails_or_goes_keeps_its_slot(tmp_path):
    add_radeon(tmp_path, 0, FIRST)
    card = add_radeon(tmp_path, 1, SECOND)
    source = HwmonSource(tmp_path, timeout=30)

    def state():
        sample = read(source)
        assert [slot.id for slot in sample.slots] == [FIRST, SECOND]
        return sample.slots[1].running, {reading.board for reading in sample.readings}

    power = add_folder(card.path / "device/power", runtime_status="suspended")
    assert state() == (False, {FIRST})
    power.write(runtime_status="active")
    card.write(temp1_input=511000, temp2_input="", temp3_input="", power1_average="", fan1_input=65535)
    assert state() == (True, {FIRST})
    card.remove()
    assert state() == (True, {FIRST})
    add_radeon(tmp_path, 5, SECOND)
    assert state() == (True, {FIRST, SECOND})


def test_only_the_whole_intel_card_gives_board_power(tmp_path):
    chip = add_chip(tmp_path, 0, "xe", FIRST, energy1_input=0, energy2_input=0)
    now = [0]
    source = HwmonSource(tmp_path, clock=lambda: now[0], first_span=0, timeout=30)
    read(source)
    for now[0], card, expected in (
        (1, 150_000_000, [(150, "board"), (100, "other")]),
        (2, "", [(100, "other")]),
    ):
        chip.write(energy1_input=card, energy2_input=now[0] * 100_000_000)
        assert [(pytest.approx(r.value), r.part) for r in read(source).readings] == expected


def test_names_come_from_the_systems_list(tmp_path):
    path = tmp_path / "pci.ids"
    path.write_text(
        "1001  Other\n\t73df  Wrong\n1002  Maker\n# note\n\t73df  Chip [Box name]\n\t73e0  Plain\n"
    )
    names = [pci_name(f"1002:{device}", (tmp_path / "none", path)) for device in ("73df", "73e0", "0000")]
    assert names == ["Box name", "Plain", ""]


def test_the_daemon_models_a_card_from_its_address_or_by_hand(tmp_path):
    add_radeon(tmp_path / "sys", 0, FIRST)
    inputs = {"power": "amdgpu/power1", "core": "amdgpu/temp1"}
    devices = [
        {"name": "found", "source": "hwmon:sys"},
        {"name": "wired", "source": "hwmon:sys", "board": "gpu", "inputs": inputs},
    ]
    with Daemon(tmp_path, devices) as daemon:
        eventually(
            lambda: len(daemon.values("temperature_celsius", point="vrm", origin="estimated")) == 2, 90
        )
        assert daemon.values("temperature_celsius", point="memory", origin="measured", board=FIRST) == [80]
        assert daemon.values("temperature_celsius", point="core", device="wired") == [55]


def test_a_memory_sensor_is_absent_until_it_reads_other_than_0(tmp_path):
    card = add_radeon(tmp_path, 0, FIRST)
    source = HwmonSource(tmp_path, timeout=30)

    def memory(count):
        card.write(temp3_input=count)
        return [reading.value for reading in read(source).readings if reading.part == "memory"]

    assert [memory(count) for count in (0, 0, 60000, 0)] == [[], [], [60], [0]]


@pytest.mark.parametrize(("start", "card_watts", "watts"), [(0, 0, 90), (5000, 0, 90), (0, 120, 120)])
def test_an_arc_takes_the_first_counter_that_moves(tmp_path, start, card_watts, watts):
    card = add_radeon(tmp_path, 0, FIRST, "8086:E20B")
    (card.path / "power1_average").unlink()
    now = 0
    source = HwmonSource(tmp_path, clock=lambda: now, timeout=30, first_span=0)
    for now in (0, 5, 10):
        card.write(name="xe", energy1_input=start + card_watts * now * 10**6, energy2_input=90 * now * 10**6)
        found = [it.value for it in read(source).readings if (it.kind, it.part) == ("power", "board")]
    assert found == pytest.approx([watts])
