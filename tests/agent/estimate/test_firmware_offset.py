"""The constant that stock Antminers add to their board sensors, through the real readers."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from agent.checks.baselines import model_key, scale_key
from agent.config.devices import DeviceConfig
from agent.config.record import RecordSettings
from agent.core.clock import Moment
from agent.logs.reader import read_log
from agent.logs.replay import replay
from agent.outputs.recorder import Recorder
from agent.sources.miners.antminer_sensors import ChainSensors
from benchmarks.rigs import MODELS
from model import load_board
from model.files.board_writer import board_text
from model.immersion import immersed
from tests.support import firmware_replies as replies
from tests.support.families import FAMILIES
from tests.support.lumped import Plant
from tests.support.miners import antminer_stats, serve
from tests.support.pipeline import Watched
from tests.support.watch import watching

BOARD = load_board("antminer-s19-pro")
# By the figure that each mock gives in health: the same board, at 40 °C in and 58 °C out.
SENSORS = {
    replies.s19: {46: 50, 47: 50, 64: 68, 65: 68},
    replies.braiins: {42: 40, 58: 58},
    replies.vnish: {44: 40, 56: 58},
    replies.luxos: {39: 40, 40: 40, 54: 58, 55: 58},
}


def first_snapshot(**served):
    with serve(**served) as miner, watching(miner.address) as watch:
        watch.run(10)
        return watch.snapshot


def stock(inlet=40, outlet=58, added=10, **changes):
    def series(plus):
        return "-".join(str(value + plus) for value in (inlet, inlet, outlet, outlet))

    lists = {"pic": series(0), "pcb": series(added), "chip": series(15)}
    stats = {f"temp_{key}{chain}": text for key, text in lists.items() for chain in (1, 2, 3)}
    return {"stats": antminer_stats(**stats | changes)}


def points(snapshot):
    return dict(zip(snapshot.boards[0].names, snapshot.boards[0].temperatures.tolist(), strict=True))


def dies(snapshot):
    return np.array([points(snapshot)[f"chip{n}"] for n in (*range(1, 115), "_max")])


def assessed(sample, board):
    device = DeviceConfig("rig", "miner://127.0.0.1", board=board)
    return Watched(device, MODELS).assess(sample, Moment(0, 1.8e9))


def test_the_same_sensors_give_the_same_dies_on_every_firmware():
    found = []
    for firmware, sensors in SENSORS.items():
        plant = Plant(FAMILIES["S19 Pro"])
        plant.sensor = lambda usual, board, plus=0, sensors=sensors: sensors[usual] + plus
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(replies, "_chips", lambda *_: 114)
            served = firmware(plant)
        snapshot = assessed(first_snapshot(**served).sample, BOARD)
        assert points(snapshot)["pcb_out1"] == max(sensors.values())
        found.append(dies(snapshot))
    assert np.ptp(found, axis=0).max() < 1


@pytest.mark.parametrize(
    ("model", "pic", "pcb", "chip", "offset"),
    [
        ("S19 Pro", "-8--11-10-12", "2--1-20-22", "7-4-25-27", 10),
        ("S19 Pro", "0-1-20-21", "10-11-30-31", "15-16-35-36", 10),
        ("S19", "39-37-40-39", "39-37-40-39", "39-37-40-39", 0),
        ("S19 Pro", "0-0-0-0", "41-42-61-62", "46-47-66-67", 10),
        ("S19x88 Hiveon", "", "50-50-50-50", "61-61-61-61", 0),
        ("L7", "", "41-42-61-62", "46-47-66-67", 0),
        ("L7", "31-32-51-52", "41-42-61-62", "46-47-66-67", 10),
    ],
)
def test_the_constant_is_what_the_reply_shows(model, pic, pcb, chip, offset):
    stats = {"temp_pic1": pic, "temp_pcb1": pcb, "temp_chip1": chip}
    readings = ChainSensors(f"Antminer {model}").readings(stats, 1)
    assert {reading.offset for reading in readings if reading.part == "board"} == {offset}


def test_the_estimate_of_an_excluded_sensor_is_on_the_firmwares_scale():
    broken = {"temp_pic1": "40-40-58--50", "temp_pcb1": "50-50-68--40", "temp_chip1": "55-55-73--35"}
    snapshot = first_snapshot(replies=stock(**broken))
    (suspect,) = snapshot.boards[0].suspects
    assert (suspect.value, suspect.expected) == (-40, pytest.approx(68, abs=2))
    assert points(snapshot)["pcb_out2"] == pytest.approx(68, abs=2)


def test_safe_power_goes_by_the_figure_that_the_firmware_stops_at():
    snapshot = first_snapshot(replies=stock(50, 67))
    assert points(snapshot)["pcb_out1"] == 77
    assert snapshot.safe_power < snapshot.power.watts


def test_a_stock_s19_at_75_is_quiet():
    with serve(stock(46, 65)) as miner, watching(miner.address) as watch:
        watch.run(400)
        assert watch.raised == []


def test_a_board_file_without_the_key_still_gets_the_firmwares_figures(tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text(board_text(BOARD).replace("true_sensors: true\n", ""))
    mine = replace(load_board(file), name="mine")
    snapshot = assessed(first_snapshot(replies=stock()).sample, mine)
    assert dies(snapshot) == pytest.approx(dies(first_snapshot(replies=stock(50, 68, added=0))), abs=0.1)
    assert scale_key(snapshot.boards[0]) == ""


def test_a_recording_keeps_the_firmwares_figures_and_replays_to_the_same_dies(tmp_path):
    snapshot, recorder = first_snapshot(replies=stock()), Recorder(tmp_path, RecordSettings())
    recorder.write(snapshot)
    recorder.close()
    file = tmp_path / "rig.board-1.csv"
    header, row = file.read_text().splitlines()
    assert dict(zip(header.split(","), row.split(","), strict=True))["pcb_out1"] == "68"
    # The same file, begun by a release that wrote no offset.
    older = header.replace("pcb_offset,", ""), row.replace(",10,", ",").replace("2025", "2024", 1)
    file.write_text("\n".join([*older, header, row, ""]))
    log = read_log(file, BOARD)
    assert log.recording.readings["pcb_out1"].tolist() == [58, 58]
    for each in replay(log, BOARD):
        replayed = dict(zip(each.state.names, each.state.temperatures, strict=True))
        assert replayed["pcb_out1"] == 68
        assert replayed["chip_max"] == pytest.approx(points(snapshot)["chip_max"], abs=0.1)


RELEASED_KEYS = {
    "s9": ("4dbba1f043", "ad6b28c480"),
    "s17": ("fe0cb3d1cb", "8f05c6627a"),
    "s19": ("3498ead54d", "16f3fc7b0d"),
    "s19-pro": ("e28dec5c68", "36b997ebbc"),
    "s19j-pro": ("3f74c689cd", "61e3006ecf"),
    "s19k-pro": ("bce8b151e9", "5cd286b099"),
    "s19-xp": ("af1f8a5fcd", "22838186d1"),
    "s21": ("672c1ae2bc", "e3d18eab4d"),
    "s21-pro": ("dba44a51b2", "1425fda4e9"),
}
"""In air, and in oil."""


@pytest.mark.parametrize("name", RELEASED_KEYS)
def test_a_rebuilt_board_leaves_its_old_baselines_behind(name):
    board = load_board(f"antminer-{name}")
    for each in (board, immersed(board)):
        assert model_key.__wrapped__(SimpleNamespace(board=each)) not in RELEASED_KEYS[name]


def test_an_unchanged_board_leaves_its_cooling_baseline_behind_where_a_constant_comes_off():
    keys = [scale_key(first_snapshot(replies=stock(added=added)).boards[0]) for added in (0, 10)]
    assert keys[0] == "" != keys[1]
