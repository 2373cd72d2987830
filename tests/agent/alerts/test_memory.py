"""Alerts of every kind across a restart: no event until they are over, and then one."""

import math
from dataclasses import replace

import numpy as np
import pytest

from agent.core.board_snapshot import Approach
from agent.store import rows
from benchmarks import rigs
from model.estimation.conditions import Conditions
from tests.agent.alerts.test_rules import DOWN, OVER, WARNING, Rig, board, up

HOUR = 3600


def restart(rig):
    rig.start(rows.decode(rows.encode(rig.pipeline.memory())))


def compiling():
    return replace(board({"t": 50}), conditions=Conditions.of(100.0))


def modelled(chip, **fields):
    state = board({"t": 50}, {"chip": chip})
    return replace(state, conditions=Conditions.of(100.0), forecasts=np.array([50.0, chip]), **fields)


def test_an_estimated_overheat_waits_for_the_model_and_for_its_witness():
    rig = Rig()
    assert rig.feed(up(modelled(85)), 5) == [WARNING]
    restart(rig)
    assert rig.feed(up(compiling()), 60) + rig.feed(up(modelled(85)), 5) == []
    restart(rig)
    assert rig.feed(up(board(estimated={"chip": 60})), 60) == []
    assert rig.feed(up(modelled(60)), 5) == [OVER]


@pytest.mark.parametrize(
    ("kind", "faulty", "starting"),
    [
        ("source_down", DOWN, DOWN),
        ("too_cold", up(board({"t": 0})), up()),
        ("estimate_lost", up(compiling(), model_error="it failed"), up(compiling())),
        ("overheat_ahead", up(modelled(70, approach=Approach(1, 80, 30, 120))), up(compiling())),
    ],
)
def test_other_rules_go_on(kind, faulty, starting):
    rig = Rig()
    assert [event[:2] for event in rig.feed(faulty, 15)] == [("firing", kind)]
    restart(rig)
    assert rig.feed(starting, 60) + rig.feed(faulty, 15) == []
    restart(rig)
    assert [event[:2] for event in rig.feed(up(modelled(60)), 15)] == [("resolved", kind)]


@pytest.mark.parametrize("later", [60, 85])
def test_an_announcement_ends_with_the_present_value_of_its_point(later):
    rig = Rig()
    rig.feed(up(modelled(70, approach=Approach(1, 80, 30, 120))), 5)
    restart(rig)
    rig.feed(up(modelled(later, approach=Approach(1, 80, 0, 120) if later > 80 else None)), 15)
    ahead = [(event.state, event.alert.value) for event in rig.events if event.alert.kind == "overheat_ahead"]
    assert ahead == [("firing", 70), ("resolved", later)]


def test_an_estimated_overheat_outlasts_the_compiling_of_an_edited_board():
    rig = Rig()
    assert rig.feed(up(modelled(85)), 5) == [WARNING]
    rig.pipeline.keys.rewired()
    assert rig.feed(up(compiling()), 60) + rig.feed(up(modelled(85)), 5) == []
    rig.pipeline.keys.rewired()
    assert rig.feed(up(compiling()), 590) == []
    assert rig.feed(up(compiling()), 20) == [OVER]


def test_losing_the_forecast_is_no_all_clear():
    rig = Rig()
    rig.feed(up(modelled(70, approach=Approach(1, 80, 30, 120))), 5)
    assert rig.feed(up(compiling()), 590) == []
    assert rig.feed(up(compiling()), 20) == [("resolved", "overheat_ahead", "warning")]
    assert "no forecast" in rig.events[-1].alert.message


def stop_a_fan(rig):
    rig.fans_working[0] = 0


def starve_all(rig):
    rig.air[:] = 0.72


def starve_one(rig):
    rig.air[1] = 0.55


def heat_a_chip(rig):
    rig.misread["2", "chip40"] = round(rig.truth[2, 39]) + 22


def stick(rig):
    rig.misread["0", "pcb_out1"] = 82
    rig.run(900, 30)
    rig.load = 0.3


@pytest.mark.parametrize(
    ("kind", "design", "load", "harm"),
    [
        ("fan_stopped", rigs.ANTMINER, 0.5, stop_a_fan),
        ("cooling_degraded", rigs.ANTMINER, 1, starve_all),
        ("board_hot", rigs.AVALON, 0.8, starve_one),
        ("chip_hot", rigs.AVALON, 1, heat_a_chip),
        ("sensor_fault", rigs.ANTMINER, 1, stick),
        ("sensor_fault", rigs.ANTMINER, 1, lambda rig: rig.misread.update({("0", "pcb_out1"): 3})),
        ("sensor_fault", rigs.ANTMINER, 1, lambda rig: rig.misread.update({("1", "pcb_in2"): math.nan})),
    ],
)
def test_a_diagnosis_stands_across_a_restart(kind, design, load, harm):
    def states():
        return [event.state for _, event in rig.events if event.alert.kind == kind]

    rig = rigs.Rig(design, load=load)
    rig.run(3 * HOUR, 600)
    harm(rig)
    rig.run(600, 30)
    rig.run(3 * HOUR, 600)
    fired = states()
    assert set(fired) == {"firing"}
    counts = [alert.count for alert in rig.alerts if alert.kind == kind]

    rig.restart_daemon()
    rig.run(900, 15)
    assert states() == fired
    assert [alert.count for alert in rig.alerts if alert.kind == kind] == counts

    rig.misread.clear()
    rig.air[:] = rig.fans_working[:] = 1
    rig.run(4 * HOUR, 600)
    assert states() == fired + ["resolved"] * len(fired)
