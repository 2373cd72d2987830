import asyncio
import gc
import weakref
from dataclasses import replace

import pytest

from agent.estimate.models import ModelStore
from model.cache import store
from model.compile import compile_board
from model.files.board_file import load_board
from tests.support.bench import BOARD, Bench
from tests.support.daemon import Daemon
from tests.support.needs import eventually
from tests.support.sysfs import add_radeon

LAST_READ = "source_last_read_timestamp_seconds"


@pytest.fixture
def board(tmp_path):
    (tmp_path / "b.yaml").write_text(BOARD)
    return load_board(tmp_path / "b.yaml")


def test_a_model_is_kept_for_as_long_as_it_is_used(tmp_path, board):
    store(compile_board(board), tmp_path)
    models = ModelStore(tmp_path)
    model = models.get(board)
    models.keep_only([])
    assert models.get(board) is model
    assert models.get(replace(board)) is model
    assert models.get(replace(board, ambient=30)).board.ambient == 30

    models.keep_only([])
    gone = weakref.ref(model)
    del model
    gc.collect()
    assert gone() is None


def test_a_board_that_is_read_again_while_it_compiles_has_one_model(tmp_path, board):
    async def run():
        models, boards = ModelStore(tmp_path), (board, replace(board))
        async with asyncio.timeout(60):
            while not all(found := [models.get(each) for each in boards]):  # noqa: ASYNC110
                await asyncio.sleep(0.05)
        return found

    first, second = asyncio.run(run())
    assert first is second


@pytest.mark.parametrize("built_in", [True, False])
def test_a_reload_keeps_a_warming_board_warming(tmp_path, built_in):
    if built_in:
        meter = add_radeon(tmp_path / "sys", 0, "0000:03:00.0", power1_average=15_000_000)
        for name in ("temp3_input", "temp3_label"):
            (meter.path / name).unlink()
        device, part = {"name": "rig", "source": f"hwmon:{tmp_path}/sys"}, "memory"
        load = {"power1_average": 220_000_000}
    else:
        bench = Bench(tmp_path)
        (tmp_path / "bench.yaml").write_text(BOARD.replace("resistance:", "lag: 200, resistance:"))
        meter, device, part, load = bench.meter, bench.device, "die", {"power1_input": 40_000_000}

    with Daemon(tmp_path, [device]) as daemon:

        def to_come():
            now, ahead = (daemon.values(name, part=part) for name in ("hottest_celsius", "forecast_celsius"))
            return ahead[0] - now[0] if now and ahead else 0

        def polled():
            before = daemon.values(LAST_READ)
            eventually(lambda: daemon.values(LAST_READ) != before)

        eventually(lambda: daemon.values("forecast_celsius", part=part), 120)
        meter.write(**load)
        eventually(lambda: to_come() > 2)
        # Another limit has the board file read into a new object.
        device["limits"] = {"warning": 150}
        daemon.reload()
        eventually(lambda: "Reloaded" in daemon.log())
        polled()
        polled()
        # An estimator that starts afresh takes the board for settled.
        assert to_come() > 1
