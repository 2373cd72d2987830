"""Simulated miners that differ from their boards are set to the published figure, and left to settle."""

import json
from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs

from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.core.readings import Reading, Sample, Slot
from agent.outputs.payloads import state_payload
from agent.outputs.series import DeviceSeries
from benchmarks.rigs import ANTMINER, AVALON, MODELS, Rig
from model.compile import compile_board
from model.files.board_file import load_board
from model.limits import Limits, LimitTable
from tests.support.pipeline import Watched

# A die that is only estimated keeps two sigmas, some 11 K, from its limit.
DESIGNS = {"dies estimated": (ANTMINER, 1.0, 10), "dies read": (AVALON, 1.3, 5)}
HOT = {"overclocked": (1.5, 25, 0), "fouled": (1.4, 25, 1), "warm inlet": (1.3, 38, 0)}


def settled_rig(design, load, room, fouling=0):
    # With a target that it never reaches, the fans stay at their top speed.
    rig = Rig(replace(design, target=-100), load=load)
    rig.room, rig.fouling = room, fouling
    rig.run(3600, 300)
    return rig


def true_excess(rig):
    board = rig.state.boards[-1]
    limits = [board.warning[board.names.index(point.name)] for point in board.board.points]
    return (rig.truth - limits).max()


def obey(rig):
    state = json.loads(state_payload(rig.state, 0))
    rig.load *= state["safe_power"] / state["power"]
    rig.run(3600, 300)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("case", HOT)
def test_a_hot_miner_settles_just_under_its_limit(design, case):
    (miner, more, within), (load, room, fouling) = DESIGNS[design], HOT[case]
    rig = settled_rig(miner, more * load, room, fouling)
    excesses = [true_excess(rig)]
    for _ in range(3):
        obey(rig)
        excesses.append(true_excess(rig))
    assert excesses[0] > 5
    assert max(excesses[1:]) < 0
    # A power figure from the hashrate understates a cut, so there the first step goes further than needed.
    assert min(excesses[1 if miner.dies_read else 2 :]) > -within


@pytest.mark.parametrize("design", [ANTMINER, AVALON])
@pytest.mark.parametrize("room", [5, 22])
def test_a_cool_miner_is_raised_without_passing_its_limit(design, room):
    rig = settled_rig(design, 1.1, room)
    for _ in range(4):
        obey(rig)
        assert true_excess(rig) < 0
    assert true_excess(rig) > -10


def test_it_holds_while_the_miner_is_still_warming():
    rig = settled_rig(AVALON, 1.0, 25)
    rig.load = 2.0
    rig.run(10, 5)
    assert true_excess(rig) < 0
    assert rig.state.safe_power < rig.state.power.watts
    obey(rig)
    assert true_excess(rig) < 0


SENSOR = Reading("pcb_out1", "temperature", 60, board="1", part="board")
SLOT = Slot("1", "antminer-s19-pro", 114)


def assess(*readings, watts=1000, slots=(SLOT,), models=MODELS, **config):
    sample = Sample((Reading("power", "power", watts, part="board"), *readings), slots)
    return Watched(DeviceConfig("rig", "miner://rig", **config), models).assess(sample, Moment(0, 0))


def gauge(state):
    series = DeviceSeries(frozenset())
    series.update(state, [], {}, chips=False)
    text = b"".join(series.lines.own).decode()
    return [
        float(line.split()[1]) for line in text.splitlines() if line.startswith("rigtherm_safe_power_watts{")
    ]


def test_it_lies_between_nothing_and_twice_the_power():
    assert gauge(assess(structs.replace(SENSOR, value=30), watts=300)) == [600]
    assert gauge(assess(SENSOR, limits=(LimitTable(Limits(10)),))) == [0]


def test_it_is_left_out_rather_than_guessed():
    assert gauge(assess(SENSOR))
    assert not gauge(assess())
    assert not gauge(assess(SENSOR, watts=150))
    assert not gauge(assess(SENSOR, watts=2000, slots=(SLOT, replace(SLOT, id="2"))))
    assert not gauge(assess(SENSOR, slots=(replace(SLOT, running=False),)))
    assert not gauge(assess(SENSOR, models=type("StillCompiling", (), {"get": lambda *_: None})()))


@pytest.mark.parametrize("board", ["1", None])
def test_a_sensor_that_the_model_does_not_know_counts_too(board):
    hot = Reading("vr", "temperature", 110, board=board, part="regulator")
    assert assess(SENSOR, hot).safe_power < 900 < 1000 < assess(SENSOR).safe_power


def test_constant_sources_are_not_counted_on_to_cool():
    board = load_board("antminer-s19-pro")
    sources = tuple(replace(source, constant=bool(index % 2)) for index, source in enumerate(board.sources))
    model = compile_board(replace(board, sources=sources))
    nominal = np.array([source.power for source in sources])
    truth = model.temperatures(nominal, inlet=30)
    limit = truth.max() - 5
    state = assess(
        Reading("inlet", "temperature", 30, part="inlet"),
        watts=nominal.sum(),
        slots=(replace(SLOT, chip_temperatures=truth[:114]),),
        models=type("Fixed", (), {"get": lambda *_: model})(),
        board=model.board,
        limits=(LimitTable(by_part={"die": Limits(limit)}),),
    )
    nominal[::2] -= (nominal.sum() - state.safe_power) / 57
    assert model.temperatures(nominal, inlet=30).max() == pytest.approx(limit - 2, abs=0.5)
