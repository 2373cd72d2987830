import asyncio

import pytest

from agent.diagnosis.store import LearntStore


def learn_and_save(store):
    store.of("s19").fans["fan1"] = 5400.0
    store.of("s19").baseline("cooling", 0.1).seconds += 30
    asyncio.run(store.save())


def test_what_is_learnt_comes_back(tmp_path):
    store = LearntStore(tmp_path / "state/learnt.json")
    learn_and_save(store)
    assert LearntStore(tmp_path / "state/learnt.json").of("s19") == store.of("s19")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[1]",
        "\0\xff",
        '{"format": 1, "devices": {"s19": {"machine": "", "fans": {"a": NaN}, "baselines": {}}}}',
    ],
)
def test_a_damaged_file_is_replaced(tmp_path, caplog, text):
    (path := tmp_path / "learnt.json").write_text(text)
    learn_and_save(LearntStore(path))
    assert LearntStore(path).of("s19").fans == {"fan1": 5400}
    assert len(caplog.records) == 1


def test_a_newer_file_is_left_alone(tmp_path, caplog):
    (path := tmp_path / "learnt.json").write_text('{"format": 2}')
    learn_and_save(LearntStore(path))
    assert (path.read_text(), len(caplog.records)) == ('{"format": 2}', 1)


def test_a_folder_that_cannot_be_written_is_told_once(tmp_path, caplog):
    (tmp_path / "state").touch()
    store = LearntStore(tmp_path / "state/learnt.json")
    learn_and_save(store)
    learn_and_save(store)
    assert len(caplog.records) == 1
