"""Climbs and healthy warm-ups, written as plain curves, through the pipeline on default settings."""

import math
import random
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest

from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.core.readings import Reading, Sample, Slot, Stop
from benchmarks import startups
from benchmarks.rigs import MODELS
from tests.support.needs import shared
from tests.support.pipeline import Watched


class Machine(NamedTuple):
    board: str
    watts: float
    stop: float
    part: str
    sensors: dict
    """Each with its K under the hottest."""
    others: tuple = ()
    """Readings that stay as they are."""
    slot: str | None = "0"
    origin: str = "measured"
    digits: int = 0
    offset: float = 0
    """What its firmware adds to the board sensors."""


def steady(name, value, part="board", offset=10):
    return (Reading(name, "temperature", value, board="0", part=part, offset=offset),)


PCB = {"pcb_in1": 16, "pcb_in2": 16, "pcb_out1": 0, "pcb_out2": 1}
S19 = Machine("antminer-s19-pro", 1000, 80, "board", PCB, offset=10)
BITAXE = Machine("bitaxe-gamma", 19, 75, "die", {"asic": 0})
CLIMBERS = {
    "stock S19": (S19, 62),
    "LuxOS": (S19._replace(stop=70, offset=0), 56),
    "Bitaxe": (BITAXE, 60),
    "Nerd": (BITAXE._replace(stop=70), 60),
    "one sensor": (S19._replace(sensors={"pcb_out1": 0}, others=steady("pcb_out2", 62)), 62),
    "regulator": (S19._replace(part="regulator", sensors={"vr": 0}, others=steady("pcb_out2", 55)), 66),
    "derived chip": (S19._replace(stop=95, part="die", sensors={"chip": 0}, origin="derived"), 78),
    "water": (S19._replace(stop=55, part="coolant", sensors={"water": 0}, slot=None), 40),
    "Whatsminer": (Machine("whatsminer-m30s", 1000, 110, "die", {"chip_max": 0}, steady("pcb", 76)), 85),
}


def watch(machine, celsius, seconds, *, fan=lambda t: 4000, load=lambda t: 1, interval=5):
    """When a limit is first announced, or None; and the pipeline. It polls as the daemon does."""
    watched, t = Watched(DeviceConfig("rig", "miner://rig"), MODELS), 0.0
    while t < seconds:
        readings = [
            Reading(
                name,
                "temperature",
                round(celsius(t) - under, machine.digits),
                machine.origin,
                machine.slot,
                machine.part,
                offset=machine.offset * name.startswith("pcb"),
            )
            for name, under in machine.sensors.items()
        ]
        readings.append(Reading("power", "power", machine.watts * load(t), part="board"))
        readings += [Reading("fan1", "fan", fan(t)), *machine.others]
        stops = {machine.part: Stop(machine.stop, "a test")}
        watched.assess(Sample(tuple(readings), (Slot("0", machine.board),), stops=stops), Moment(t, t))
        if any(event.alert.kind.startswith("overheat") for event in watched.events):
            return t, watched
        t = min(t + interval, max(watched.keys.decision_due() or math.inf, t + 0.1))
    return None, watched


def ramp(start, rate, at):
    return lambda t: start + rate * max(t - at, 0)


def first_order(start, end, lag, at):
    return lambda t: end + (start - end) * math.exp(-max(t - at, 0) / lag)


FANS = {"slow": lambda t: 2500, "top": lambda t: 6000, "rising": lambda t: min(ramp(3500, 80, 25)(t), 6000)}


@pytest.mark.parametrize("name", CLIMBERS)
@pytest.mark.parametrize("fans", FANS)
def test_a_fast_climb_is_announced_15_s_before_the_stop(name, fans):
    machine, start = CLIMBERS[name]
    room = machine.stop - start
    # In whole degrees, a climb that starts 10 K under the stop is not beyond doubt in time at every phase.
    notice = 15 if room > 10 else 14
    for at in (20, 21, 22, 23, 24):
        fired, watched = watch(machine, ramp(start, 0.33, at), 200, fan=FANS[fans])
        assert at < fired <= at + room / 0.33 - notice
        assert watched.events[-1].alert.kind == "overheat_ahead"
    fired, _ = watch(machine, first_order(start, start + 40, 120, 20), 200, fan=FANS[fans])
    assert 20 < fired <= 20 - 120 * math.log(1 - room / 40) - 15


@pytest.mark.parametrize("at", [20, 21, 22, 23, 24])
def test_a_finer_sensor_gives_15_s_from_10_k_under_the_stop(at):
    nerd = CLIMBERS["Nerd"][0]._replace(digits=1)
    assert at < watch(nerd, ramp(60, 0.33, at), 60)[0] <= at + 10 / 0.33 - 15


@pytest.mark.parametrize("name", CLIMBERS)
def test_a_slow_climb_is_announced_a_minute_before_the_stop(name):
    machine = CLIMBERS[name][0]
    fired, _ = watch(machine, ramp(machine.stop - 12, 0.05, 20), 300)
    assert 20 < fired <= 20 + 12 / 0.05 - 60


@pytest.mark.parametrize("interval", [0.2, 1, 10])
def test_a_climb_is_seen_at_other_intervals(interval):
    assert 10 < watch(S19, ramp(62, 0.33, 10), 70, interval=interval)[0] <= 10 + 18 / 0.33 - 15


def test_more_power_on_fixed_slow_fans_is_announced():
    fired, _ = watch(S19, ramp(60, 0.33, 20), 90, fan=FANS["slow"], load=lambda t: 0.5 if t < 20 else 0.8)
    assert 20 < fired <= 20 + 20 / 0.33 - 15


@pytest.mark.parametrize("interval", [1, 5, 30, 60])
def test_forecasts_and_safe_power_follow_a_rag_over_the_inlet(interval):
    rag, machine = first_order(45, 75, 100, 60), S19._replace(stop=85)
    _, watched = watch(machine, rag, 181 if interval == 60 else 121, interval=interval)
    now, [board] = watched.snapshot.time, watched.snapshot.boards
    place = board.names.index("pcb_out1")
    assert board.temperatures[place] == round(rag(now))
    assert board.forecasts[place] == pytest.approx(rag(now + 60), abs=(rag(now + 60) - rag(now)) / 2)
    assert watched.snapshot.safe_power < 0.97 * watch(machine, lambda t: rag(now), 10)[1].snapshot.safe_power


@pytest.mark.parametrize(("machine", "end", "waver"), [(S19, 73, 1.0), (BITAXE, 70, 0.45)])
@pytest.mark.parametrize("lag", [40, 70, 150])
@pytest.mark.parametrize("idle", [0.05, 1], ids=["power shows it", "power does not"])
@pytest.mark.parametrize("interval", [2, 5, 30])
def test_a_warm_up_to_just_under_the_warning_is_quiet(machine, end, waver, lag, idle, interval):
    curve = first_order(28, end, lag, 20)
    fired, _ = watch(
        machine,
        lambda t: curve(t) + random.Random(t + lag).uniform(-waver, waver),
        20 + 4 * lag,
        load=lambda t: idle if t < 20 else 1,
        interval=interval,
    )
    assert fired is None


def test_a_warm_up_on_fans_that_have_yet_to_react_is_quiet():
    def celsius(t):
        return ramp(30, 0.4, 20)(t) if t < 110 else first_order(66, 72, 15, 110)(t)

    def fan(t):
        return min(ramp(1800, 150, 100)(t), 5400)

    assert watch(S19, celsius, 250, fan=fan, load=lambda t: 0.05 if t < 20 else 1)[0] is None


QUIET = {
    "wavering": lambda t: 73 + random.Random(t).choice((-1, 0, 1)),
    "a high garbled read": lambda t: 127 if 50 <= t < 50.1 else 73,
    "a low garbled read": lambda t: 40 if 50 <= t < 50.1 else 73,
    "a garbled read in a warm-up": lambda t: first_order(40, 73, 60, 0)(t) + 9 * (60 <= t < 60.1),
    "a step": lambda t: 71 + 4 * (t >= 50),
    "a step amid wavering": lambda t: 70 + 4 * (t >= 50) + random.Random(t).choice((0, 1)),
}


@pytest.mark.parametrize("name", QUIET)
@pytest.mark.parametrize("interval", [1, 5])
def test_what_is_no_climb_is_quiet(name, interval):
    assert watch(S19, QUIET[name], 40 * interval + 60, interval=interval)[0] is None


@pytest.mark.parametrize(("swing", "period"), [(2, 40), (2, 60), (3, 90), (4, 180)])
def test_fans_that_hunt_are_quiet(swing, period):
    def celsius(t):
        return 75 - swing + swing * math.sin(math.tau * t / period)

    def fan(t):
        return 4500 - 1000 * math.cos(math.tau * t / period)

    assert watch(S19, celsius, 400, fan=fan)[0] is None


def test_real_start_ups_are_quiet_and_better_forecast_than_by_no_change():
    shared("captures", "miner-logs")
    for run, rows in startups.runs().items():
        times, watts, celsius, rpm = rows.T
        fired, _ = watch(
            S19,
            partial(np.interp, xp=times, fp=celsius),
            min(times[-1], 300),
            fan=partial(np.interp, xp=times, fp=rpm),
            load=partial(np.interp, xp=times, fp=watts / 3300),
        )
        assert fired is None, run
    ours, no_change = startups.forecast_errors()
    assert ours < 0.6 * no_change
