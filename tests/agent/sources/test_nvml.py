import asyncio
import sys
import threading

import pynvml
import pytest

from agent.sources import open_source
from agent.sources.base import SourceError
from agent.sources.nvml import NvmlSource
from model.errors import InputError
from model.limits import Limits
from tests.support.nvidia import Driver, Gpu
from tests.support.sysfs import add_folder

LOST = pynvml.NVML_ERROR_GPU_IS_LOST


@pytest.fixture
def driver(monkeypatch):
    return Driver([Gpu(0x0A), Gpu(1)]).install(monkeypatch)


@pytest.fixture
def source(tmp_path):
    return NvmlSource(root=tmp_path, timeout=30)


def read(source):
    return asyncio.run(source.read())


def of(sample, gpu):
    return {reading.name: reading for reading in sample.readings if reading.board == gpu.address}


def bind(root, gpu, status):
    add_folder(root / "bus/pci/drivers/nvidia" / gpu.address / "power", runtime_status=status)


def test_every_card_is_a_slot(driver, source):
    driver.gpus += [Gpu(2, "NVIDIA GeForce RTX 3090"), Gpu(3, "NVIDIA GeForce RTX 3090 Ti")]
    sample = read(source)
    assert [(slot.id, slot.board) for slot in sample.slots] == [
        ("0000:01:00.0", "gpu-rtx-3080"),
        ("0000:02:00.0", "gpu-rtx-3090"),
        ("0000:03:00.0", "gpu-gddr6x"),
        ("0000:0a:00.0", "gpu-rtx-3080"),
    ]
    assert sample.model.startswith("2 x NVIDIA GeForce RTX 3080, NVIDIA GeForce RTX 3090, ")
    assert {name: (r.kind, r.value, r.part) for name, r in of(sample, driver.gpus[0]).items()} == {
        "core": ("temperature", 55, "die"),
        "power": ("power", 230, "board"),
        "memory_load": ("load", 90, "other"),
        "0000:0a:00.0/fan1": ("fan", 1900, "other"),
        "fan_duty": ("load", 70, "other"),
    }
    asyncio.run(source.close())
    assert driver.open == 0


def test_an_older_driver_and_binding(driver, source, monkeypatch):
    driver.lacks = {"DeviceGetTemperatureV", "DeviceGetFieldValues"}
    monkeypatch.delattr(pynvml, "nvmlDeviceGetFanSpeedRPM")
    found = of(read(source), driver.gpus[0])
    assert (list(found), found["core"].value) == (["core", "power", "memory_load", "fan_duty"], 55)


def test_memory_at_zero_is_no_reading(driver, source):
    geforce, tesla = driver.gpus
    geforce.memory, tesla.memory, tesla.thresholds = 0, 71, (92, 89, 95)
    sample = read(source)
    assert "memory" not in of(sample, geforce)
    assert (of(sample, tesla)["memory"].value, of(sample, tesla)["memory"].limits) == (71, Limits(None, 95))


@pytest.mark.parametrize(
    ("shutdown", "slowdown", "limits"),
    [
        (98, 95, Limits(None, 95)),
        (90, 87, Limits(None, 87)),
        (85, 82, Limits(None, 82)),
        (98, None, Limits(None, 98)),
        (0, 2**32 - 2, None),
    ],
)
def test_limits(driver, source, shutdown, slowdown, limits):
    driver.gpus[0].thresholds = (shutdown, slowdown, None)
    assert of(read(source), driver.gpus[0])["core"].limits == limits


@pytest.mark.parametrize("name", ["0a:00.0", "00000000:0A:00.0", "GPU-0000000a-abcd"])
def test_one_card(driver, name):
    assert [slot.id for slot in read(open_source(f"nvml:{name}")).slots] == ["0000:0a:00.0"]


def test_a_wrong_card(driver):
    with pytest.raises(InputError, match="PCI address or UUID"):
        open_source("nvml:0")
    with pytest.raises(SourceError, match=r"no card 0000:07:00.0. It has 0000:0a:00.0 \(GPU-"):
        read(open_source("nvml:07:00.0"))
    assert driver.open == 0


def test_what_is_missing_is_named_and_tried_again(driver, source, monkeypatch):
    monkeypatch.setitem(sys.modules, "pynvml", None)
    with pytest.raises(SourceError, match=r"install '\.\[nvidia\]'"):
        read(source)
    monkeypatch.setitem(sys.modules, "pynvml", pynvml)
    for driver.error, remedy in (
        (pynvml.NVML_ERROR_LIBRARY_NOT_FOUND, "Install NVIDIA's driver"),
        (pynvml.NVML_ERROR_DRIVER_NOT_LOADED, "not loaded"),
        (pynvml.NVML_ERROR_LIB_RM_VERSION_MISMATCH, "Reboot"),
    ):
        with pytest.raises(SourceError, match=remedy):
            read(source)
    driver.error = pynvml.NVML_SUCCESS
    assert len(read(source).slots) == 2


def test_lost_cards_keep_their_slots_and_come_back(driver, source):
    first, second = driver.gpus
    slots = read(source).slots
    first.error = LOST
    sample = read(source)
    assert (sample.slots, of(sample, first), len(of(sample, second))) == (slots, {}, 5)
    second.error = LOST
    with pytest.raises(SourceError, match="GPU is lost"):
        read(source)
    driver.gpus, second.error = [second], 0
    sample = read(source)
    assert (sample.slots, len(sample.readings), driver.starts, driver.open) == (slots, 5, 2, 1)


def test_a_card_lost_before_the_start_is_looked_for_again(driver, tmp_path):
    now, lost = [0], driver.gpus[0]
    for gpu in driver.gpus:
        bind(tmp_path, gpu, "active")
    lost.error = LOST
    source = NvmlSource(root=tmp_path, timeout=30, clock=lambda: now[0])
    sample = read(source)
    assert (sample.slots[1].id, sample.slots[1].running, of(sample, lost)) == (lost.address, True, {})
    lost.error, now[0] = 0, 61
    read(source)
    assert of(read(source), lost)


def test_sleeping_cards_are_not_woken(driver, source, tmp_path):
    first, second = driver.gpus
    for gpu in driver.gpus:
        bind(tmp_path, gpu, "suspended")
    assert ([slot.running for slot in read(source).slots], driver.starts) == ([False, False], 0)
    bind(tmp_path, second, "active")
    read(source)
    calls = first.calls
    sample = read(source)
    assert ([slot.running for slot in sample.slots], len(sample.readings), first.calls) == (
        [True, False],
        5,
        calls,
    )


def test_a_hung_card_hides_no_other(driver, tmp_path):
    source, (hung, healthy) = NvmlSource(root=tmp_path, timeout=1), driver.gpus

    async def scenario():
        await source.read()
        hung.hang, calls = threading.Event(), hung.calls
        for _ in range(5):
            sample = await source.read()
            assert (len(sample.slots), of(sample, hung), len(of(sample, healthy))) == (2, {}, 5)
        await source.close()
        assert (hung.calls, driver.open) == (calls + 1, 1)

    try:
        asyncio.run(scenario())
    finally:
        hung.hang.set()
