"""Simulated miners, through the real assessment and alert rules."""

import math
from dataclasses import replace

import pytest

from agent.config.alerts import AlertSettings
from benchmarks import scenarios
from benchmarks.rigs import ANTMINER, AVALON, Rig

HOUR = 3600
both = pytest.mark.parametrize("design", [ANTMINER, AVALON], ids=lambda design: design.name)


def active(rig):
    return {(alert.kind, alert.board, alert.point) for alert in rig.alerts}


def point(rig, board, name):
    state = next(state for state in rig.state.boards if state.id == board)
    return state.origins[state.names.index(name)], state.temperatures[state.names.index(name)]


@pytest.mark.parametrize(("design", "fans"), [(ANTMINER, 2), (AVALON, 3)])
def test_a_fan_failure_is_announced_first_and_the_limit_ahead_of_time(design, fans):
    times = scenarios.fan_failure(design, fans=fans)
    assert 0 < times["fan_stopped"] <= times["overheat_ahead"] < times["overheat"]
    assert times["overheat_ahead"] < times["sensor"]


@both
def test_a_slow_loss_of_air_is_found(design):
    assert 0.5 < scenarios.slow_loss(design, days=2, step=600) < 2.3


@both
def test_healthy_days_raise_nothing(design):
    assert not scenarios.healthy(design, days=2, step=600, seed=3)


def test_the_alert_ahead_hands_over_and_can_be_turned_off():
    for ahead, expected in ((60, 3), (0, 0)):
        rig = Rig(ANTMINER)
        rig.restart_daemon(AlertSettings(ahead=ahead))
        rig.run(10, 5)
        rig.fans_working[:2] = 0
        rig.run(400, 5)
        assert {kind for kind, _, _ in active(rig)} == {"fan_stopped", "overheat"}
        assert sum("See its overheat alert" in event.alert.message for _, event in rig.events) == expected


def test_a_stopped_fan_is_remembered_until_it_is_declared_gone():
    rig = Rig(ANTMINER, load=0.6)
    rig.fans_working[3] = 0
    rig.run(60, 5)
    assert not rig.events
    rig.fans_working[0] = 0
    rig.restart_daemon()
    rig.run(10, 5)
    assert active(rig) == {("fan_stopped", None, "fan1")}
    rig.load = 0
    rig.run(60, 5)
    assert active(rig) == {("fan_stopped", None, "fan1")}
    rig.pipeline.context.settings = AlertSettings(removed_fans={"rig": {"fan1"}})
    rig.run(5, 5)
    assert not active(rig)


def test_fans_may_stop_with_the_miner():
    rig = Rig(ANTMINER)
    rig.run(10, 5)
    rig.load, rig.fans_working[:] = 0, 0
    rig.run(300, 5)
    assert not rig.events


def test_a_loss_is_not_learnt_away_and_cleaning_ends_it():
    rig = Rig(ANTMINER)
    rig.run(3 * HOUR, 600)
    rig.air[:] = 0.72
    rig.run(48 * HOUR, 600)
    rig.restart_daemon()
    rig.run(1800, 600)
    assert active(rig) - {("overheat", "0", "chip_max")} == {("cooling_degraded", b, None) for b in "012"}
    assert not rig.fired("overheat") or rig.truth[0].max() > 90
    rig.air[:] = 1
    rig.run(4 * HOUR, 600)
    assert not active(rig)


def test_a_board_is_hot_against_its_own_past():
    rig = Rig(AVALON, load=0.8)
    rig.air[1] = 0.65
    rig.run(4 * HOUR, 300)
    assert not rig.events
    rig.air[1] = 0.42
    rig.run(HOUR, 300)
    assert [board for kind, board, _ in active(rig) if kind == "board_hot"] == ["1"]


def test_a_hot_chip_is_named():
    rig = Rig(AVALON)
    rig.misread["2", "chip40"] = round(rig.truth[2, 39]) + 19
    rig.run(120, 10)
    assert active(rig) == {("chip_hot", "2", "chip40")}
    rig.misread.clear()
    rig.run(60, 10)
    assert not active(rig)


def test_a_cold_sensor_is_dropped_at_once_and_reported():
    rig = Rig(ANTMINER)
    rig.run(20, 10)
    _, before = point(rig, "0", "chip57")
    rig.misread["0", "pcb_out1"] = 3
    rig.run(10, 10)
    assert point(rig, "0", "chip57")[1] == pytest.approx(before, abs=2)
    assert point(rig, "0", "pcb_out1") == ("estimated", pytest.approx(rig.truth[0, -2], abs=4))
    rig.run(70, 10)
    assert active(rig) == {("sensor_fault", "0", "pcb_out1")}
    rig.misread["0", "pcb_out1"] = 120
    rig.run(20, 10)
    assert {kind for kind, _, _ in active(rig)} == {"overheat"}
    assert point(rig, "0", "pcb_out1") == ("measured", 120)


@pytest.mark.parametrize(("value", "origin"), [(66, "estimated"), (82, "measured")])
def test_a_stuck_sensor_is_reported_once_it_should_have_moved(value, origin):
    rig = Rig(ANTMINER)
    rig.misread["0", "pcb_out1"] = value
    rig.run(900, 30)
    assert not rig.fired("sensor_fault")
    rig.load = 0.3
    rig.run(600, 30)
    assert [(e.alert.board, e.alert.point) for _, e in rig.fired("sensor_fault")] == [("0", "pcb_out1")]
    assert point(rig, "0", "pcb_out1")[0] == origin


def test_a_sensor_that_goes_missing_is_reported():
    rig = Rig(ANTMINER)
    rig.run(60, 10)
    rig.misread["1", "pcb_in2"] = math.nan
    rig.run(150, 10)
    assert active(rig) == {("sensor_fault", "1", "pcb_in2")}
    rig.misread.clear()
    rig.run(10, 10)
    assert not active(rig)


def test_one_hot_inlet_sensor_does_not_make_its_twin_cold():
    rig = Rig(ANTMINER)
    rig.misread["0", "pcb_in1"] = round(rig.truth[0, -1]) + 9
    rig.run(180, 10)
    assert not rig.fired("sensor_fault")


@pytest.mark.parametrize("answering", [True, False])
def test_a_warm_up_that_overshoots_before_the_fans_answer_is_quiet(answering):
    rig = Rig(replace(ANTMINER, target=64))
    rig.run(300, 30)
    rig.load = 0
    rig.run(600, 60, answering=answering)
    rig.fan_speed, rig.load = 6000, 1
    rig.run(300, 10)
    assert not rig.events
