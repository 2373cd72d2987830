import asyncio
import os
import subprocess
import threading

import pytest

from agent.sources import open_source
from agent.sources.base import SourceError
from agent.sources.hwmon.energy import EnergyMeter
from agent.sources.hwmon.source import HwmonSource
from model.limits import Limits
from tests.support.needs import RIGTHERM
from tests.support.sysfs import add_chip


def read(source):
    return {reading.name: reading for reading in asyncio.run(source.read()).readings}


def values(source):
    return {name: reading.value for name, reading in read(source).items()}


def test_units_and_a_relative_root(tmp_path):
    add_chip(tmp_path / "sys", 0, "ina226", in1_input=12000, curr1_input=2000, power1_input=23_500_000)
    found = values(open_source("hwmon:sys", base=tmp_path))
    assert found == {"ina226/power1": 23.5, "ina226/in1": 12, "ina226/curr1": 2}


def test_volts_and_amps_are_multiplied_only_on_one_rail(tmp_path):
    add_chip(tmp_path, 0, "ina3221", in2_input=5000, curr2_input=1500, in4_input=8000, curr4_input=1500)
    add_chip(tmp_path, 1, "mystery", in1_input=3300, curr1_input=1000)
    labels = {"in1_label": "vin", "in2_label": "vout1", "curr1_label": "iout1"}
    add_chip(tmp_path, 2, "pmbus", in1_input=12000, in2_input=1200, curr1_input=10000, **labels)
    found = read(HwmonSource(tmp_path))
    powers = {name: (r.value, r.origin) for name, r in found.items() if r.kind == "power"}
    assert powers == {"ina3221/power2": (7.5, "derived"), "pmbus/power1": (12, "derived")}
    assert found["ina3221/in4"].value == 0.008


def test_the_first_read_of_a_counter_samples_twice(tmp_path):
    chip = add_chip(tmp_path, 0, "xe", energy1_input=0, energy1_label="card")
    seconds = iter(range(1, 9))

    def clock():
        now = next(seconds)
        chip.write(energy1_input=now * 150_000_000)
        return now

    power = read(HwmonSource(tmp_path, clock=clock, first_span=0))["xe/power1"]
    assert (power.value, power.origin, power.aliases) == (pytest.approx(150), "derived", ("xe/card",))


def test_a_counter_that_wraps_resets_and_stands_still():
    meter = EnergyMeter(2**32 - 150_000_000, 0)
    assert meter.power(2**32 - 50_000_000, 1) == pytest.approx(100)
    assert meter.power(60_000_000, 2) == pytest.approx(110)
    assert meter.power(1_000_000, 3) is None
    assert meter.power(1_000_000, 3.5) is None
    assert meter.power(91_000_000, 4) == pytest.approx(90)
    assert meter.power(91_000_000, 5) == pytest.approx(90)
    assert meter.power(91_000_000, 9) == 0


def test_twins_keep_their_names_through_renumbering_and_loss(tmp_path):
    cool = add_chip(tmp_path, 0, "lm75", "i2c-1/1-0048", temp1_input=30000)
    hot = add_chip(tmp_path, 1, "lm75", "i2c-1/1-0049", temp1_input=90000)
    source = HwmonSource(tmp_path)
    expected = {"lm75@1-0048/temp1": 30, "lm75@1-0049/temp1": 90}
    assert values(source) == expected
    cool.renumber(7)
    hot.renumber(0)
    assert values(source) == expected
    hot.remove()
    assert [(r.name, r.aliases) for r in read(source).values()] == [("lm75@1-0048/temp1", ())]


def test_a_newcomer_does_not_take_the_bare_name(tmp_path):
    first = add_chip(tmp_path, 3, "nvme", "0000:01:00.0/nvme/nvme1", temp1_input=40000)
    source = HwmonSource(tmp_path)
    assert read(source)["nvme/temp1"].aliases == ("nvme@0000:01:00.0/temp1", "0000:01:00.0/temp1")
    add_chip(tmp_path, 0, "nvme", "0000:02:00.0/nvme/nvme0", temp1_input=50000)
    assert values(source) == {"nvme/temp1": 40, "nvme@0000:02:00.0/temp1": 50}
    first.remove()
    assert values(source) == {"nvme@0000:02:00.0/temp1": 50}


def test_bad_channels_are_left_out(tmp_path):
    bad = {"temp2_input": 511000, "temp3_input": -128000, "temp4_input": "N/A", "fan1_input": 65535}
    chip = add_chip(
        tmp_path, 0, "x", temp1_input=0, temp5_input=40000, temp5_fault=1, power1_input=10**6, **bad
    )
    (chip.path / "temp6_input").mkdir()
    (chip.path / "power1_average").mkdir()
    assert values(HwmonSource(tmp_path)) == {"x/temp1": 0, "x/power1": 1}


def test_only_believable_limits_are_passed_on(tmp_path):
    add_chip(tmp_path, 0, "nct6798", temp1_input=112000, temp1_max=80000, temp1_crit=100000)
    add_chip(tmp_path, 1, "nvme", temp1_input=40000, temp1_max=65261850, temp1_crit=84850)
    add_chip(
        tmp_path, 2, "k10temp", temp1_input=95000, temp1_label="Tctl", temp2_input=68000, temp2_label="Tdie"
    )
    assert [(r.part, r.limits) for r in read(HwmonSource(tmp_path)).values()] == [
        ("other", None),
        ("other", Limits(None, 84.85)),
        ("other", None),
        ("die", None),
    ]


def test_a_sleeping_card_is_left_asleep(tmp_path):
    chip = add_chip(tmp_path, 0, "amdgpu", "0000:03:00.0", temp1_input=45000)
    (chip.path / "device/power").mkdir()
    source = HwmonSource(tmp_path)
    for status, expected in (("suspended", {}), ("active", {"amdgpu/temp1": 45})):
        (chip.path / "device/power/runtime_status").write_text(status)
        assert values(source) == expected


def test_a_tree_that_gives_nothing_says_why(tmp_path):
    source = HwmonSource(tmp_path)
    with pytest.raises(SourceError, match="cannot list"):
        read(source)
    chip = add_chip(tmp_path, 0, "lm75")
    for files, cause in (
        ({}, "no sensors"),
        ({"temp1_input": 511000}, "plausible"),
        ({"temp1_fault": 1}, "lm75: temp1 reports a fault"),
    ):
        chip.write(**files)
        with pytest.raises(SourceError, match=cause):
            read(source)


def hung_and_healthy(root):
    fifo = add_chip(root, 0, "lm75", "1-0048").path / "temp1_input"
    os.mkfifo(fifo)
    add_chip(root, 1, "lm75", "1-0049", temp1_input=90000)
    return fifo


def test_a_hung_chip_hides_no_other_and_holds_one_thread(tmp_path):
    fifo = hung_and_healthy(tmp_path)
    source = HwmonSource(tmp_path, timeout=0.5)
    before = set(threading.enumerate())

    async def scenario():
        for _ in range(20):
            assert [reading.name for reading in (await source.read()).readings] == ["lm75@1-0049/temp1"]

    asyncio.run(scenario())
    threads = set(threading.enumerate()) - before
    assert len(threads) <= 3  # Two may be on their way out.
    fifo.write_text("1000")
    for thread in threads:
        thread.join()
    fifo.unlink()
    fifo.write_text("31000")
    assert values(source)["lm75@1-0048/temp1"] == 31


def test_a_hung_chip_does_not_block_exit(tmp_path):
    hung_and_healthy(tmp_path)
    done = subprocess.run([RIGTHERM, "read", f"hwmon:{tmp_path}"], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")
    assert "90.0" in done.stdout


def test_a_fans_duty_is_given_only_where_it_is_the_present_one(tmp_path):
    add_chip(
        tmp_path, 0, "it8728", fan1_input=900, pwm1=51, pwm1_enable=1, fan2_input=900, pwm2=51, pwm2_enable=2
    )
    assert [fan.duty for fan in read(HwmonSource(tmp_path)).values()] == [20, None]
