import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from model import cache
from model.board import Airflow, Face
from model.compile import compile_board
from model.compiled import CompiledModel
from model.limits import Limits, LimitTable
from tests.support.needs import ROOT
from tests.support.plates import small_board

BOARD = small_board(airflow=Airflow("+x", 4, fan_speed=5000), top=Face(temperature=50))


@pytest.fixture(scope="module")
def model():
    return compile_board(BOARD)


def with_first(kind, **changes):
    first, *rest = getattr(BOARD, kind)
    return replace(BOARD, **{kind: (replace(first, **changes), *rest)})


def test_a_stored_model_comes_back_the_same(model, tmp_path):
    folder = tmp_path / "new" / "cache"
    assert cache.load_cached(BOARD, folder) is None
    cache.store(model, folder)
    for stored, loaded in zip(model.levels, cache.load_cached(BOARD, folder).levels, strict=True):
        assert all(map(np.array_equal, stored.arrays, loaded.arrays))
    assert len(list(folder.iterdir())) == 1


def test_what_is_not_physics_comes_from_the_board_at_hand(model):
    board = replace(
        with_first("sources", name="renamed", lag=3, part="memory"),
        name="other",
        description="words",
        ambient=40,
        bottom=Face(400.0),
        limits=LimitTable(Limits(70)),
    )
    loaded = cache.from_bytes(board, cache.to_bytes(model))
    assert loaded.names[0] == "renamed"
    assert loaded.temperatures([1, 2, 3]) == pytest.approx(compile_board(board).temperatures([1, 2, 3]))


@pytest.mark.parametrize(
    "board",
    [
        with_first("sources", resistance=0.41),
        with_first("sources", plane=1),
        with_first("sources", power=1),
        with_first("probes", depth=1e-9),
        with_first("layers", k_plane=31),
        replace(BOARD, top=Face(temperature=51)),
        replace(BOARD, top=BOARD.bottom, bottom=BOARD.top),
        replace(BOARD, airflow=replace(BOARD.airflow, direction="-x")),
    ],
)
def test_other_physics_is_outdated(model, board):
    with pytest.raises(cache.CacheError, match="outdated"):
        cache.from_bytes(board, cache.to_bytes(model))


def test_another_version_is_outdated(model, monkeypatch):
    data = cache.to_bytes(model)
    monkeypatch.setattr(cache, "VERSION", cache.VERSION + 1)
    with pytest.raises(cache.CacheError, match="outdated"):
        cache.from_bytes(BOARD, data)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:50],
        lambda data: data[:-3],
        lambda data: data + bytes(8),
        lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:],
    ],
)
def test_a_damaged_file_is_a_miss_and_can_be_replaced(model, tmp_path, damage):
    cache.store(model, tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(cache.CacheError, match="damaged"):
        cache.from_bytes(BOARD, path.read_bytes())
    assert cache.load_cached(BOARD, tmp_path) is None
    cache.store(model, tmp_path)
    assert cache.load_cached(BOARD, tmp_path)


def test_a_folder_that_cannot_be_written_is_no_failure(model, tmp_path):
    (tmp_path / "file").touch()
    cache.store(model, tmp_path / "file" / "cache")
    assert cache.load_cached(BOARD, tmp_path / "file" / "cache") is None


def test_a_full_disk_leaves_the_old_file_and_no_draft(model, tmp_path, monkeypatch):
    def full(handle, _):
        os.close(handle)
        raise OSError("No space left on device")

    cache.store(model, tmp_path)
    monkeypatch.setattr(cache.os, "fdopen", full)
    cache.store(model, tmp_path)
    assert cache.load_cached(BOARD, tmp_path)
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("bound", ["_MOST_FILES", "_MOST_BYTES"])
def test_the_least_recently_used_models_go_and_nothing_else(model, tmp_path, monkeypatch, bound):
    monkeypatch.setattr(cache, bound, 3 if bound == "_MOST_FILES" else 3 * len(cache.to_bytes(model)))
    (tmp_path / "notes.model").touch()
    boards = [with_first("sources", resistance=i) for i in range(4)]
    for i, board in enumerate(boards[:3]):
        cache.store(CompiledModel(board, model.levels, model.lags), tmp_path)
        os.utime(tmp_path / f"{cache.cache_key(board)}.model", (i, i))
    cache.load_cached(boards[0], tmp_path)
    cache.store(CompiledModel(boards[3], model.levels, model.lags), tmp_path)
    assert [bool(cache.load_cached(board, tmp_path)) for board in boards] == [True, False, True, True]
    assert (tmp_path / "notes.model").exists()


def test_reading_the_cache_needs_no_scipy():
    script = "import sys, model.cache; sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
