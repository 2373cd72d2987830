"""Stops for heat, lost boards, slow fans and swapped machines, on samples with no model."""

from dataclasses import replace

import pytest

from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.core.power import Power
from agent.core.readings import Reading, Sample, Slot, Stop
from agent.store import rows
from tests.agent.alerts.test_rules import OVER, WARNING, Rig, board, up
from tests.support.pipeline import Watched

FANS = (5400,) * 4


def sample(pcb=(60, 60, 60), rates=(30, 30, 30), chips=(100,) * 3, fans=FANS, duties=None, **fields):
    """None is a sensor that gives nothing, or a board that is not listed."""
    duties = duties or [None] * len(fans)
    readings = [Reading(f"fan{n}", "fan", rpm, duty=duties[n]) for n, rpm in enumerate(fans)]
    slots = []
    for name, value, rate, count in zip("012", pcb, rates, chips, strict=True):
        if rate is not None:
            slots.append(Slot(name, None, count, running=bool(rate or value)))
            readings.append(Reading("hashrate", "hashrate", rate, board=name))
            readings += [Reading("pcb", "temperature", value, board=name, part="board")] if value else []
    fields = {"model": "Miner 1", "firmware": "1.0", "stops": {"board": Stop(80, "")}} | fields
    return Sample(tuple(readings), tuple(slots), **fields)


ZEROS = {"pcb": (None,) * 3, "rates": (0,) * 3}
COOLED = {"pcb": (45,) * 3, "rates": (0,) * 3}


class Miner:
    def __init__(self, **first):
        self.now = 0
        self.start()
        self.run(60, **first)

    def start(self, memory=None):
        self.rig = Watched(DeviceConfig("rig", "miner://rig"), None, memory)

    def restart(self):
        self.start(rows.decode(rows.encode(self.rig.memory())))

    def run(self, seconds, silent=False, **fields):
        """The events, as `+kind` and `-kind`."""
        self.events = []
        for _ in range(seconds // 5):
            self.now += 5
            now = Moment(self.now, self.now)
            down = self.rig.down("no answer", now)
            self.events += self.rig.judge(down, now) if silent else self.rig.run(sample(**fields), now)
        return ["-+"[event.state == "firing"] + event.alert.kind for event in self.events]

    @property
    def active(self):
        return {alert.kind: alert for alert in self.rig.alerts}


@pytest.mark.parametrize("stopped", [ZEROS, COOLED, {"pcb": (None,) * 3, "rates": (None,) * 3}])
def test_a_stop_stands_until_it_hashes_again(stopped):
    miner = Miner()
    miner.run(15, pcb=(60, 80, 60))
    assert miner.run(600, **stopped)[0] == "+thermal_stop"
    assert not any("within its limits" in event.alert.message for event in miner.events)
    alert = miner.active["thermal_stop"]
    assert (alert.severity, alert.point, alert.value, alert.limit) == ("critical", "pcb", 80, 80)
    assert "pcb on board 1 last read 80.0 °C" in alert.message
    miner.restart()
    assert (miner.run(600, **stopped), miner.rig.snapshot.activity) == ([], "stopped")
    assert "-thermal_stop" in miner.run(20)
    assert miner.active == {}


def test_a_hashrate_that_lags_does_not_hide_the_stop():
    miner = Miner()
    miner.run(5, pcb=(60, 80, 60))
    miner.run(60, pcb=(50, 55, 50))
    assert miner.run(10, **COOLED) == ["+thermal_stop"]


def test_the_firmwares_word_is_enough():
    assert Miner(halt="heat", **ZEROS).active.keys() == {"thermal_stop"}


@pytest.mark.parametrize(("before", "halt"), [(73, None), (77, "owner")])
def test_sleep_is_no_stop(before, halt):
    miner = Miner(pcb=(before,) * 3)
    assert "+thermal_stop" not in miner.run(600, halt=halt, fans=(0,) * 4, **ZEROS)
    assert miner.rig.snapshot.activity == "idle"


def test_heat_that_has_passed_makes_no_stop_of_a_later_sleep():
    miner = Miner(pcb=(79,) * 3)
    miner.run(180)
    assert miner.run(600, **COOLED) == []


@pytest.mark.parametrize(("before", "hot"), [(60, False), (78, True)])
def test_a_miner_that_vanishes_says_whether_it_was_hot(before, hot):
    miner = Miner()
    miner.run(5, pcb=(60, before, 60))
    assert miner.run(60, silent=True) == ["+source_down"]
    assert ("while hot" in miner.events[0].alert.message) == hot


@pytest.mark.parametrize(
    "fault",
    [
        {"rates": (30, 0, 30)},
        {"rates": (30, 0, 30), "pcb": (60, None, 60)},
        {"rates": (30, None, 30)},
        {"rates": (30, 5, 30)},
        {"chips": (100, 60, 100)},
    ],
)
def test_a_lost_board(fault):
    miner = Miner()
    assert miner.run(60, **fault) == ["+board_lost"]
    assert miner.active["board_lost"].board == "1"
    miner.restart()
    assert miner.run(60, **ZEROS) + miner.run(100, **fault) == []
    assert miner.run(40) == ["-board_lost"]


def test_boards_may_start_one_by_one_and_one_that_never_hashed_is_not_missed():
    miner = Miner(rates=(30, 30, 0))
    assert miner.run(60, **ZEROS) + miner.run(120, rates=(30, 0, 0)) + miner.run(600, rates=(30, 30, 0)) == []


def test_a_pulled_boards_overheat_gives_way():
    miner = Miner(pcb=(60, 79, 60))
    miner.run(900, silent=True)
    assert miner.run(180, rates=(30, None, 30)) == ["-source_down", "+board_lost", "-overheat"]


@pytest.mark.parametrize(
    ("usual", "faulty"),
    [
        (FANS, (150, 5400, 5400, 5400)),
        (FANS, (2400, 5400, 5400, 5400)),
        (FANS, (150, 150, 5400, 5400)),
        ((150, 5400, 5400, 5400),) * 2,
        ((7000, 3000), (3000, 3000)),
    ],
)
def test_a_slow_fan_within_two_minutes(usual, faulty):
    miner = Miner(fans=usual)
    assert miner.run(90, fans=faulty) == ["+fan_slow"]
    assert miner.run(600, fans=faulty) == []
    assert miner.run(40, fans=[max(usual)] * len(usual)) == ["-fan_slow"]


def test_fans_of_different_kinds_and_duties_are_sound():
    miner = Miner(fans=(7000, 7000, 2900, 2900))
    assert miner.run(600, fans=(3500, 3500, 1500, 1500)) + miner.run(600, fans=(1560, 1560, 600, 720)) == []
    miner = Miner(fans=(3000, 3000), duties=(100, 100))
    assert miner.run(600, fans=(3000, 500), duties=(100, 15)) == []


@pytest.mark.parametrize(
    ("rpm", "duty", "pcb", "told"),
    [(150, 100, 60, ["+fan_slow"]), (1500, 100, 64, ["+fan_slow"]), (1500, 100, 60, []), (1500, 30, 64, [])],
)
def test_a_lone_fan_is_held_against_its_own_speed_at_that_duty(rpm, duty, pcb, told):
    assert Miner(fans=[4500], duties=[100]).run(120, fans=[rpm], duties=[duty], pcb=(pcb,) * 3) == told


def test_a_slow_fan_that_stops_is_one_alert():
    miner = Miner()
    miner.run(90, fans=(150, 5400, 5400, 5400))
    assert miner.run(60, fans=(0, 5400, 5400, 5400)) == ["+fan_stopped", "-fan_slow"]


@pytest.mark.parametrize("other", [{"serial": "b"}, {"firmware": "2.0"}, {"model": "Miner 2"}])
def test_another_machine_has_no_past(other):
    miner, faulty = Miner(serial="a"), {"fans": (0, 5400, 5400, 5400), "rates": (30, None, 30)}
    miner.run(60, serial="a", **faulty)
    miner.rig.context.learnt.baseline("cooling", 0.1)
    miner.restart()
    assert (
        miner.run(5, **other, **faulty) + miner.run(60, serial="", firmware="", model="Miner", **faulty) == []
    )
    assert sorted(miner.run(600, **other, **faulty)) == ["-board_lost", "-fan_stopped"]
    assert "another machine" in miner.events[0].alert.message
    assert miner.rig.context.learnt.baselines == {}


def test_a_dead_plug_holds_an_overheat_open_for_a_minute_only():
    def state(temperature, origin):
        return up(replace(board({"t": 50}, {"a": temperature}), power=Power(1000, origin, "board")))

    rig = Rig()
    assert rig.feed(state(90, "measured"), 5) + rig.feed(state(60, "estimated"), 60) == [WARNING]
    assert rig.feed(state(60, "estimated")) == [OVER]
