"""Dumps of real machines. The expected values are model-labelled."""

import asyncio
import json
import shutil

import pytest
from click.testing import CliRunner

from agent.cli import cli
from agent.sources.hwmon.source import HwmonSource
from model.limits import Limits
from tests.support.needs import shared

EXPECTED = {
    "amd-rx5700xt": (6, {"amdgpu/edge": 58, "amdgpu/junction": 58, "amdgpu/mem": 62, "amdgpu/power1": 29}),
    "amd-rx6900xt": (6, {"amdgpu/temp2": 59, "amdgpu/temp3": 54, "amdgpu/PPT": 36, "amdgpu/fan1": 0}),
    "amd-phoenix-apu": (4, {"amdgpu/edge": 25, "amdgpu/power1": 3.103, "amdgpu/vddnb": 0.615}),
    "intel-arc-b580": (19, {"xe/pkg": 54, "xe/temp15": 56, "xe/vram_ch_4": 52, "xe/fan2": 1235}),
    "node-exporter-mixed": (
        20,
        {
            "coretemp@hwmon0/Core 3": 50,
            "coretemp@hwmon1/temp1": 55,
            "applesmc/Right side": 1998,
            "nct6779/in0": 0.792,
            "hwmon4/temp2": 54,
            "mt7996_phy0_2/temp1": 57,
        },
    ),
}


def read(root):
    readings = asyncio.run(HwmonSource(root, first_span=0, timeout=30).read()).readings
    pairs = [(name, reading) for reading in readings for name in (reading.name, *reading.aliases)]
    assert len(dict(pairs)) == len(pairs)
    return readings, dict(pairs)


def read_command(root):
    return json.loads(CliRunner().invoke(cli, ["read", f"hwmon:{root}", "--json"]).stdout)["readings"]


@pytest.mark.parametrize("tree", EXPECTED)
def test_values(tree):
    readings, by_name = read(shared("captures", "sysfs", tree))
    count, values = EXPECTED[tree]
    assert {name: by_name[name].value for name in values} == values
    assert len(readings) == count
    driving = [reading.value for reading in readings if reading.kind == "power" and reading.part != "other"]
    assert driving == {"amd-rx5700xt": [29], "amd-rx6900xt": [36]}.get(tree, [])
    printed = read_command(shared("captures", "sysfs", tree))
    assert {(r.name, r.value, r.board) for r in readings} <= {
        (r["name"], r["value"], r["board"]) for r in printed
    }


def test_four_cards_in_one_host_keep_their_own_parts_and_limits(tmp_path):
    for tree in list(EXPECTED)[:4]:
        shutil.copytree(
            shared("captures", "sysfs", tree), tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile
        )
        for folder in (tmp_path, *tmp_path.rglob("*/")):
            folder.chmod(0o700)
    _, by_name = read(tmp_path)
    memory = by_name["0000:28:00.0/mem"]
    assert (memory.name, memory.part, memory.limits) == (
        "amdgpu@0000:28:00.0/temp3",
        "memory",
        Limits(None, 105),
    )
    assert by_name["amdgpu@0000:0c:00.0/junction"].limits == Limits(None, 110)
    assert by_name["xe/pkg"].limits == Limits(None, 100)
    assert "amdgpu/edge" not in by_name
    points = {(r.board, r.point): r.value for r in by_name.values() if r.point}
    assert points == {
        ("0000:28:00.0", "core"): 58,
        ("0000:28:00.0", "hotspot"): 58,
        ("0000:28:00.0", "memory"): 62,
        ("0000:0c:00.0", "core"): 56,
        ("0000:0c:00.0", "hotspot"): 59,
        ("0000:0c:00.0", "memory"): 54,
        ("0000:09:00.0", "core"): 54,
        ("0000:09:00.0", "memory"): 56,
    }
    boards = {reading["board"] for reading in read_command(tmp_path)}
    assert boards == {None, "0000:28:00.0", "0000:0c:00.0", "0000:09:00.0"}  # None is the APU.
