"""Whatever a machine's sensors are called, and however many it has, its estimates follow them."""

import asyncio
import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.core.readings import Reading, Sample, Slot
from agent.sources import open_source
from benchmarks.rigs import MODELS
from model.files.board_file import load_board
from model.files.board_library import builtin_boards
from tests.support.miners import replay
from tests.support.needs import shared
from tests.support.pipeline import Watched

MORE = 25
cached_board = cache(load_board)
MINING_BOARDS = sorted(name for name in builtin_boards() if not name.startswith(("gpu", "hybrid")))


def hottest_estimate(sample):
    snapshot = Watched(DeviceConfig("rig", "miner://rig"), MODELS).assess(sample, Moment(0, 0))
    assert snapshot.model_error == ""
    dies = [
        value
        for board in snapshot.boards
        for value, part, origin in zip(board.temperatures, board.parts, board.origins, strict=True)
        if (part, origin) == ("die", "estimated")
    ]
    return max(dies, default=None)


def warmer(sample):
    readings = [
        structs.replace(r, value=r.value + MORE) if r.kind == "temperature" else r for r in sample.readings
    ]
    slots = [
        slot
        if slot.chip_temperatures is None
        else replace(slot, chip_temperatures=slot.chip_temperatures + MORE)
        for slot in sample.slots
    ]
    return replace(sample, readings=tuple(readings), slots=tuple(slots))


@pytest.mark.parametrize("name", MINING_BOARDS)
@settings(max_examples=10)
@given(
    st.lists(st.sampled_from(["board", "board", "die"]), min_size=1, max_size=9),
    st.sampled_from(["pcb_{}", "t{}", "Sensor {}"]),
    st.floats(0.6, 1.3),
    st.sampled_from([None, 2000, 5500]),
    st.integers(0, 99),
)
def test_on_any_board(name, parts, naming, load, fan, seed):
    board, random = (
        cached_board(name),
        np.random.default_rng(seed),
    )
    readings = [Reading("power", "power", load * board.power, "estimated", "0", "board")]
    readings += [Reading("fan1", "fan", fan)] if fan else []
    for number, part in enumerate(parts):
        value = random.uniform(45, 60) + 10 * (part == "die")
        readings.append(Reading(naming.format(number), "temperature", value, board="0", part=part))
    sample = Sample(tuple(readings), (Slot("0", name),))
    assert hottest_estimate(warmer(sample)) - hottest_estimate(sample) >= 20


def test_on_every_real_reply(tmp_path):
    async def read(address):
        source = open_source(address)
        try:
            return await source.read()
        finally:
            await source.close()

    rises = {}
    for place in (("captures", "miners"), ("cases", "miners"), ("cases", "replies")):
        for folder in sorted(path for path in shared(*place).iterdir() if path.is_dir()):
            first = shutil.copytree(
                folder, tmp_path / folder.name, ignore=shutil.ignore_patterns("t[0-9]*[0-9]")
            )
            with replay(first) as miner:
                sample = asyncio.run(read(miner.address))
            if not folder.name.startswith("blind") and (before := hottest_estimate(sample)) is not None:
                rises[folder.name] = hottest_estimate(warmer(sample)) - before
    assert len(rises) > 40
    assert {name: rise for name, rise in rises.items() if rise < 20} == {}
