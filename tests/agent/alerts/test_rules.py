from dataclasses import replace

import numpy as np
import pytest

from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.core.board_snapshot import BoardSnapshot
from agent.core.clock import Moment
from agent.core.power import Power
from agent.core.snapshot import Snapshot
from agent.daemon.pipeline import Pipeline

DOWN = Snapshot("rig", up=False, error="connection refused")


def board(measured=None, estimated=None, board_id="1"):
    measured, estimated = measured or {}, estimated or {}
    count = len(measured) + len(estimated)
    return BoardSnapshot(
        board_id,
        (*measured, *estimated),
        ("die",) * count,
        ("measured",) * len(measured) + ("estimated",) * len(estimated),
        np.array([*measured.values(), *estimated.values()], dtype=float),
        np.zeros(count),
        warning=np.full(count, 80.0),
        critical=np.full(count, 95.0),
        low=np.full(count, 5.0),
    )


def up(*boards, **fields):
    return Snapshot("rig", up=True, boards=boards, **fields)


class Rig:
    """Fed one state a second."""

    def __init__(self, **settings):
        self.settings = AlertSettings(**{"hold": 2, **settings})
        self.now = 0
        self.events = []
        self.start()

    def start(self, memory=None):
        self.pipeline = Pipeline(DeviceConfig("rig", "miner://rig"), self.settings, None, memory)

    @property
    def active(self):
        return self.pipeline.report().alerts

    def feed(self, state, seconds=1):
        if not isinstance(state, Snapshot):
            state = up(board({"t": state}))
        before = len(self.events)
        for _ in range(seconds):
            self.now += 1
            now = Moment(self.now, 1.8e9 + self.now)
            self.events += self.pipeline.judge(
                state if state.up else self.pipeline.down(state.error, now), now
            )
        return [(event.state, event.alert.kind, event.alert.severity) for event in self.events[before:]]


WARNING, CRITICAL = ("firing", "overheat", "warning"), ("firing", "overheat", "critical")
OVER = ("resolved", "overheat", "warning")


def test_fires_after_the_hold_time_and_clears_past_the_hysteresis():
    rig = Rig()
    assert rig.feed(81, 2) == []
    assert rig.pipeline.keys.decision_due() == 3
    assert rig.feed(81) == [WARNING]
    assert rig.feed(78, 20) == []
    assert rig.feed(76, 2) == []
    assert rig.feed(76) == [OVER]
    assert rig.active == ()


def test_lone_spikes_do_not_fire():
    rig = Rig()
    for _ in range(5):
        assert rig.feed(120) + rig.feed(79, 5) == []


def test_a_value_that_wavers_about_the_limit_fires_once():
    rig = Rig(hold=5)
    assert [event for _ in range(20) for event in rig.feed(80.5) + rig.feed(79.5)] == [WARNING]


def test_reads_that_fail_in_between_do_not_hide_an_overheat():
    rig = Rig()
    assert [event for _ in range(3) for event in rig.feed(99) + rig.feed(DOWN, 4)] == [CRITICAL]


def test_a_change_of_severity_fires_and_only_the_end_resolves():
    rig = Rig()
    events = rig.feed(85, 5) + rig.feed(99, 5) + rig.feed(85, 5) + rig.feed(50, 5)
    assert events == [WARNING, CRITICAL, WARNING, OVER]
    assert len({event.id for event in rig.events}) == 4
    assert len({event.alert.since for event in rig.events}) == 1


def test_many_hot_chips_make_one_alert_for_each_board():
    rig = Rig()
    hot = board(estimated={"chip1": 82, "chip2": 90, "chip3": 85, "chip4": 60})
    assert rig.feed(up(hot, board({"t": 50}, board_id="2")), 5) == [WARNING]
    [alert] = rig.active
    assert (alert.board, alert.point, alert.value, alert.limit, alert.count) == ("1", "chip2", 90, 80, 3)
    assert "chip2" in alert.message
    assert "3 points" in alert.message


def test_the_low_limit():
    rig = Rig()
    assert rig.feed(0, 5) + rig.feed(7, 5) == [("firing", "too_cold", "warning")]
    assert rig.feed(9, 5) == [("resolved", "too_cold", "warning")]


@pytest.mark.parametrize(
    ("hot", "blind"),
    [
        (board({"a": 90, "b": 50}), DOWN),
        (board({"a": 90, "b": 50}), up()),
        (board({"a": 90, "b": 50}), up(board({"b": 50}))),
        (board({"a": 90, "b": 50}), up(board({"b": 50}, {"a": 50}))),
        (board({"a": 70}, {"b": 90}), up(board({"a": 50}))),
        (board({"a": 70}, {"b": 90}), up(board({}, {"a": 50, "b": 50}))),
    ],
    ids=["source", "board", "sensor", "sensor now estimated", "estimate", "the sensor behind an estimate"],
)
def test_a_missing_reading_never_resolves(hot, blind):
    rig = Rig(silence=1000)
    assert rig.feed(up(hot), 5) == [WARNING]
    assert rig.feed(blind, 100) == []
    assert rig.active[0].value == 90
    assert rig.feed(up(board({"a": 50, "b": 50})), 5) == [OVER]


def test_losing_a_cool_sensor_does_not_pin_the_alert():
    rig = Rig()
    rig.feed(up(board({"a": 90, "b": 50})), 5)
    assert rig.feed(up(board({"a": 50})), 5) == [OVER]


def test_a_silent_source():
    rig = Rig(silence=10)
    assert rig.feed(50) + rig.feed(DOWN, 9) == []
    assert rig.feed(DOWN, 30) == [("firing", "source_down", "critical")]
    assert "connection refused" in rig.active[0].message
    assert rig.feed(50) == [("resolved", "source_down", "critical")]


def test_lost_estimates_are_announced_and_real_readings_still_alert():
    rig = Rig(silence=10)
    broken = up(board({"t": 90}), model_error="no power")
    assert rig.feed(broken, 20) == [WARNING, ("firing", "estimate_lost", "warning")]
    assert rig.feed(90, 20) == [("resolved", "estimate_lost", "warning")]


def test_an_alert_held_by_a_dead_sensor_does_not_hide_a_new_overheat():
    rig = Rig()
    assert rig.feed(up(board({"a": 90, "b": 50})), 5) + rig.feed(up(board({"b": 50})), 20) == [WARNING]
    assert rig.feed(up(board({"b": 85})), 20) == [WARNING]
    assert rig.active[0].point == "b"
    rig.pipeline.keys.rewired()
    assert rig.feed(up(board({"b": 50})), 5) == [OVER]


def test_losing_the_power_meter_does_not_resolve_an_estimate():
    def state(temperature, origin):
        return up(replace(board(estimated={"a": temperature}), power=Power(1000, origin, "board")))

    rig = Rig()
    assert rig.feed(state(90, "measured"), 5) + rig.feed(state(60, "estimated"), 20) == [WARNING]
    assert rig.feed(state(60, "measured"), 5) == [OVER]


def test_one_cool_read_in_three_does_not_hide_an_overheat():
    rig = Rig()
    assert [event for _ in range(10) for event in rig.feed(99, 2) + rig.feed(76)] == [CRITICAL]


def test_two_cool_reads_restart_the_wait():
    rig = Rig(hold=3)
    assert [event for _ in range(10) for event in rig.feed(120) + rig.feed(50, 2)] == []


def test_a_board_that_drops_out_while_waiting_does_not_delay_another():
    rig = Rig()
    rig.feed(up(board({"t": 99})))
    rig.feed(up(board({"t": 50}, board_id="2")), 5)
    assert rig.pipeline.keys.decision_due() is None
    rig.feed(up(board({"t": 99}, board_id="2")))
    assert rig.pipeline.keys.decision_due() == rig.now + 2


def test_the_last_spike_of_a_dying_sensor_does_not_count_against_another():
    rig = Rig()
    assert rig.feed(up(board({"a": 127, "b": 50}))) + rig.feed(up(board({"b": 50})), 20) == []
    assert rig.feed(up(board({"b": 81}))) + rig.feed(up(board({"b": 50})), 5) == []
    assert rig.feed(up(board({"b": 81})), 5) + rig.feed(up(board({"b": 50})), 5) == [WARNING, OVER]


@pytest.mark.parametrize(("away", "events"), [(1, [WARNING]), (60, [WARNING]), (700, [WARNING] * 3)])
def test_a_hot_sensor_that_comes_and_goes_fires_again_only_after_long(away, events):
    rig, hot, blind = Rig(), up(board({"a": 90, "b": 50})), up(board({"b": 50}))
    assert [event for _ in range(5) for event in rig.feed(hot) + rig.feed(blind, away)] == events


def test_a_new_breach_is_named_behind_a_dead_sensors_critical():
    rig = Rig()
    rig.feed(up(board({"a": 100, "b": 50})), 5)
    assert rig.feed(up(board({"b": 50})), 5) + rig.feed(up(board({"b": 90})), 5) == [CRITICAL]
    assert "Now b reads 90.0 °C" in rig.events[-1].alert.message


def test_a_stopped_board_is_judged_by_the_sensors_that_it_still_has():
    def stopped(**measured):
        return up(replace(board(measured), stopped=True))

    rig = Rig()
    assert rig.feed(up(board({"t": 70}, {"chip": 90})), 5) == [WARNING]
    assert rig.feed(stopped(), 20) + rig.feed(stopped(t=79), 20) == []
    assert rig.feed(stopped(t=40), 5) == [OVER]


def test_rewiring_ends_the_alerts_of_a_board_that_is_gone():
    rig, other = Rig(silence=100), board({"t": 50}, board_id="2")
    assert rig.feed(up(board({"inlet": 90}, board_id=""), other), 5) == [WARNING]
    rig.pipeline.keys.rewired()
    assert rig.feed(DOWN, 5) == []
    assert rig.feed(up(other), 5) == [OVER]
    assert "configuration changed" in rig.events[-1].alert.message
