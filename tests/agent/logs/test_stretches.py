import numpy as np
import pytest

from agent.logs import read_log
from agent.logs.decimals import csv_rows
from agent.logs.replay import Player, replay
from agent.logs.stretches import replay_in_stretches
from model.files.board_file import load_board

ROWS = np.arange(400)


def card(story):
    noise = np.random.default_rng(1).normal(size=(4, len(ROWS)))
    swing = np.clip((ROWS - 150) / 60, 0, 1) - np.clip((ROWS - 280) / 30, 0, 1)
    log = {"time": 3.0 * ROWS, "power": 150 + noise[0], "ambient": 25 + noise[1] / 9}
    log |= {"fan": 1800 + 20 * noise[2], "core": 52 + noise[3] / 4, "hotspot": 62 + noise[1] / 4}
    if story in ("overheat", "stopped fan"):
        rise = swing * (55 if story == "overheat" else 25)
        log["core"], log["hotspot"] = log["core"] + rise, log["hotspot"] + rise
    if story == "stopped fan":
        log["fan"][170:280] = 0
    if story == "stuck sensor":
        log["core"][20:300], log["hotspot"][20:300] = 52, 62
        log["power"][60:] += 130
    if story == "cold sensor":
        log["core"][100:200] = 3
    if story == "hot room":
        log["ambient"] += 30 * swing
    if story == "gaps":
        log["time"][200:] += 500
        log["time"][350:] -= 1500
        log["hotspot"][90:150] = log["ambient"][250:253] = np.nan
    return log


def hashboard():
    log = card("overheat")
    return {"time": log["time"], "power": 6 * log["power"], "chip_max": log["hotspot"].round()}


def read(columns, board, folder):
    lines = [",".join(f"{cell:.1f}" for cell in row) for row in zip(*columns.values(), strict=True)]
    (folder / "log.csv").write_text("\n".join([",".join(columns), *lines]))
    return read_log(folder / "log.csv", board)


@pytest.mark.parametrize(
    ("story", "kind"),
    [
        ("healthy", None),
        ("overheat", "overheat_ahead"),
        ("stopped fan", "fan_stopped"),
        ("stuck sensor", "sensor_fault"),
        ("cold sensor", "sensor_fault"),
        ("hot room", "overheat"),
        ("gaps", "sensor_fault"),
        ("hashboard", "overheat"),
    ],
)
def test_stretches_give_the_figures_and_events_of_whole_polls(story, kind, tmp_path):
    board = load_board("antminer-s9" if story == "hashboard" else "gpu-rtx-3080")
    log = read(hashboard() if story == "hashboard" else card(story), board, tmp_path)
    polls, stretches = list(replay(log, board)), list(replay_in_stretches(log, board))
    assert len(stretches) < len(polls) / 5
    assert [stamp for each in stretches for stamp in each.stamps] == [poll.stamp for poll in polls]
    for stretch in stretches:
        states = [poll.state for poll in polls[stretch.rows]]
        assert {state.names for state in states} == {stretch.names}
        expected = np.array([[state.temperatures, state.sigmas, state.forecasts] for state in states])
        np.testing.assert_allclose(stretch.figures, expected.transpose(0, 2, 1), rtol=0, atol=1e-8)
    events = [(poll.stamp, event) for poll in polls for event in poll.events]
    assert told(event for each in stretches for event in each.events) == told(events)
    kinds = {event.alert.kind for _, event in events}
    assert kind in kinds if kind else not kinds, kinds


def told(events):
    return [
        (at, event.state, event.alert.kind, event.alert.severity, event.alert.message) for at, event in events
    ]


def test_most_rows_of_a_healthy_log_need_no_poll(tmp_path, monkeypatch):
    board, polled, finish = load_board("gpu-rtx-3080"), [], Player.finish
    monkeypatch.setattr(Player, "finish", lambda *given: polled.append(1) or finish(*given))
    list(replay_in_stretches(read(card("healthy"), board, tmp_path), board))
    assert len(polled) < len(ROWS) / 6


@pytest.mark.parametrize("extreme", [998.9996, 1e9])
def test_csv_rows_are_written_as_by_the_format(extreme):
    figures = np.random.default_rng(0).uniform(-98, 200, (500, 8)).round(4)
    figures[0, :5] = np.nan, -0.0, -0.0001, 0.0625, extreme
    stamps = [str(row) for row in range(len(figures))]
    cells = ("".join(f",{figure:.3f}" for figure in row).replace("nan", "") for row in figures)
    expected = "".join(f"{stamp}{line}\n" for stamp, line in zip(stamps, cells, strict=True))
    assert csv_rows(stamps, figures).decode() == expected
