import numpy as np
import pytest

from agent.config.record import RecordSettings, read_record_settings
from agent.core.board_snapshot import BoardSnapshot
from agent.core.snapshot import Power, Snapshot
from agent.logs import read_log
from agent.outputs.recorder import Recorder
from model.errors import InputError
from model.estimation.conditions import POWER_SIGMA, Conditions
from model.files.board_file import load_board
from model.files.document import read_document

GPU = load_board("gpu")


def state(second, name="rig", slot="0", **measured):
    names, values = (*measured, "vrm"), np.array([*measured.values(), 99.0])
    board = BoardSnapshot(
        slot,
        names,
        ("die",) * len(names),
        ("measured",) * len(measured) + ("estimated",),
        *[values] * 5,
        power=Power(200, "estimated", "board"),
        conditions=Conditions.of(200, inlet=21, fan=80, memory_load=0.005),
    )
    return Snapshot(name, True, last_read=1.7e9 + second, boards=(board,))


def record(folder, states, **settings):
    recorder = Recorder(folder, RecordSettings(**settings))
    for each in states:
        recorder.write(each)
    recorder.close()


def test_what_is_recorded_is_read_back_across_a_restart_and_a_new_sensor(tmp_path):
    record(tmp_path, [state(0, core=50), state(5, core=51, memory=70)])
    record(tmp_path, [state(10, memory=71)])
    log = read_log(tmp_path / "rig.board-0.csv", GPU)
    assert list(log.recording.readings) == ["core", "memory"]
    np.testing.assert_equal(log.recording.table(["core", "memory"]), [[50, np.nan], [51, 70], [np.nan, 71]])
    seen = log.recording.conditions
    assert (seen.power[2], seen.inlet[2], seen.fan[2], seen.memory_load[2]) == (200, 21, 80, 0.005)
    assert seen.power_sigma[2] == POWER_SIGMA["estimated"]
    assert log.stamps[0] == "2023-11-14T22:13:20Z"


def test_rows_wait_in_memory(tmp_path):
    recorder = Recorder(tmp_path / "logs", RecordSettings())
    for second in range(200):
        recorder.write(state(second, core=50))
    assert not (tmp_path / "logs").exists()
    recorder.close()


def test_the_bound_holds_and_spares_other_files(tmp_path):
    (tmp_path / "mine.csv").write_text("x")
    (tmp_path / "gone.board-0.csv").write_text("x" * 90_000)
    for start in range(0, 3000, 100):
        states = (state(start + n, name, core=50) for n in range(100) for name in "ab")
        record(tmp_path, states, max_size=100_000)
        assert sum(path.stat().st_size for path in tmp_path.glob("*.board-*")) <= 100_000
    assert read_log(tmp_path / "a.board-0.csv", GPU).times[-1] == 1.7e9 + 2999
    assert (tmp_path / "mine.csv").exists()


def test_an_unwritable_folder_costs_one_line(tmp_path, caplog):
    (tmp_path / "logs").write_text("in the way")
    record(tmp_path / "logs", [state(400 * n, core=50) for n in range(50)])
    assert [entry.levelname for entry in caplog.records] == ["WARNING"]


def test_a_device_cannot_choose_the_path_or_write_a_formula(tmp_path):
    record(tmp_path / "logs", [state(0, slot="../../x", **{"=1+1": 50})])
    [path] = (tmp_path / "logs").iterdir()
    assert ",'=1+1\n" in path.read_text()


def test_settings(tmp_path):
    def settings(text):
        (tmp_path / "c.yaml").write_text(text)
        return read_record_settings(read_document(tmp_path / "c.yaml")["record"])

    assert settings("name: x") is settings("record: false") is None
    assert settings("record: true") == RecordSettings(50_000_000)
    assert settings("record: {max_size: 2 MB}") == RecordSettings(2_000_000)
    with pytest.raises(InputError, match="at least"):
        settings("record: {max_size: 50}")
