import asyncio

import pytest

from agent.sources.base import SourceError
from agent.sources.hwmon import rapl
from agent.sources.hwmon.source import HwmonSource
from tests.support.sysfs import add_chip, add_folder

RANGE = 262_143_328_850


def zone(root, folder, name, count):
    return add_folder(root / "class/powercap" / folder, name=name, energy_uj=count, max_energy_range_uj=RANGE)


def values(source):
    return {reading.name: reading.value for reading in asyncio.run(source.read()).readings}


def test_zones_wrap_reset_and_stay_apart(tmp_path):
    package = zone(tmp_path, "intel-rapl:0", "package-0", RANGE - 100_000_000)
    core = zone(tmp_path, "intel-rapl:0:0", "core", 0)
    zone(tmp_path, "intel-rapl-mmio:0", "package-0", 0)
    now = [0]
    source = HwmonSource(tmp_path, clock=lambda: now[0], first_span=0, timeout=30)
    assert values(source) == {}
    now[0] = 5
    package.write(energy_uj=300_000_000)
    core.write(energy_uj=250_000_000)
    assert values(source) == pytest.approx({"rapl/package-0": 80, "rapl/package-0-core": 50})
    now[0] = 10
    package.write(energy_uj=1000)
    assert "rapl/package-0" not in values(source)


def test_counters_that_only_root_may_read(tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError  # File modes would not stop tests that run as root.

    monkeypatch.setattr(rapl, "text_of", refuse)
    zone(tmp_path, "intel-rapl:0", "package-0", 0)
    source = HwmonSource(tmp_path, timeout=30)
    with pytest.raises(SourceError, match="only root may read"):
        values(source)
    add_chip(tmp_path, 0, "lm75", temp1_input=30000)
    assert values(source) == {"lm75/temp1": 30}


def test_power_does_not_hide_the_loss_of_every_sensor(tmp_path):
    zone(tmp_path, "intel-rapl:0", "package-0", 0)
    chip = add_chip(tmp_path, 0, "lm75", temp1_input=30000)
    source = HwmonSource(tmp_path, clock=iter(range(0, 999, 5)).__next__, first_span=0, timeout=30)
    assert values(source) == {"lm75/temp1": 30, "rapl/package-0": 0}
    chip.remove()
    with pytest.raises(SourceError, match="no sensors"):
        values(source)
