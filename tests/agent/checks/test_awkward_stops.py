"""Stops for heat that come at a bad moment, and changes that only look like a fault."""

from dataclasses import replace

import pytest
from msgspec import structs

from agent.core.clock import Moment
from agent.core.learnt import Learnt
from tests.agent.checks.test_machine_faults import COOLED, ZEROS, Miner, sample


def read(miner, samples, interval=5):
    """The events, as `+kind` and `-kind`."""
    events = []
    for each in samples:
        miner.now += interval
        events += miner.rig.run(each, Moment(miner.now, miner.now))
    assert not miner.rig.failing_checks
    return ["-+"[event.state == "firing"] + event.alert.kind for event in events]


def renumbered(**fields):
    old, ids = sample(**fields), {None: None, "0": "1", "1": "2", "2": "3"}
    readings = tuple(structs.replace(reading, board=ids[reading.board]) for reading in old.readings)
    return replace(old, readings=readings, slots=tuple(replace(slot, id=ids[slot.id]) for slot in old.slots))


@pytest.mark.parametrize("stopped", [ZEROS, COOLED])
def test_a_stop_while_the_daemon_restarts(stopped):
    miner = Miner()
    miner.run(15, pcb=(60, 79, 60))
    miner.restart()
    miner.restart()
    assert miner.run(30, **stopped)[:1] == ["+thermal_stop"]
    assert "pcb on board 1 last read 79.0 °C" in miner.active["thermal_stop"].message


def test_heat_that_had_passed_is_not_restored():
    miner = Miner(pcb=(79,) * 3)
    miner.run(15)
    miner.restart()
    assert miner.run(60, **COOLED) == []


def test_waking_is_no_stop_though_it_was_warm_when_put_to_sleep():
    miner = Miner(pcb=(77,) * 3)
    miner.run(600, halt="owner", **COOLED)
    assert miner.run(120, **COOLED) == []


def test_heat_that_soaks_into_a_sleeping_board_is_no_stop():
    miner = Miner(pcb=(73,) * 3)
    told = read(miner, [sample(pcb=(pcb,) * 3, rates=(0,) * 3) for pcb in (74, 75, 76, 76, 75, 70, 60)])
    assert "+thermal_stop" not in told


@pytest.mark.parametrize("pcb", [None, 50])
def test_one_board_stops_at_its_stop(pcb):
    miner, stopped = Miner(), {"pcb": (60, pcb, 60), "rates": (30, 0, 30)}
    miner.run(15, pcb=(60, 80, 60))
    assert miner.run(600, **stopped)[0] == "+thermal_stop"
    assert not any("within its limits" in event.alert.message for event in miner.events)
    miner.restart()
    assert miner.run(60, **stopped) + miner.run(60, **COOLED) == []
    assert miner.active["thermal_stop"].board == "1"
    miner.run(60)
    assert miner.active == {}


def test_a_board_that_stopped_for_heat_and_is_then_pulled_is_only_lost():
    miner = Miner(pcb=(60, 80, 60))
    miner.run(30, pcb=(60, None, 60), rates=(30, 0, 30))
    miner.run(300, rates=(30, None, 30))
    assert miner.active.keys() == {"board_lost"}


def test_a_hot_board_that_is_unplugged_while_the_miner_is_off_is_only_lost():
    miner = Miner(pcb=(60, 79, 60))
    miner.run(200, silent=True)
    assert "+thermal_stop" not in miner.run(300, pcb=(60, None, 60), rates=(30, 0, 30))


@pytest.mark.parametrize(
    ("interval", "climb", "stops"),
    [(30, (60, 64, 73), False), (30, (53, 63, 73), True), (60, (50, 60, 70), True), (5, (71, 72, 73), False)],
)
def test_a_climb_that_reaches_the_stop_between_two_reads(interval, climb, stops):
    samples = [sample(pcb=(50, pcb, 50)) for pcb in climb] + [sample(**COOLED)] * 2
    assert ("+thermal_stop" in read(Miner(), samples, interval)) == stops


def test_boards_that_another_interface_numbers_differently_are_not_lost():
    miner = Miner()
    assert read(miner, [renumbered()] * 60 + [sample()] * 60) == []
    assert read(miner, [renumbered(rates=(30, None, 30))] * 60) == ["+board_lost"]


@pytest.mark.parametrize(("pcb", "kind"), [(79, "overheat"), (None, "sensor_fault")])
def test_an_alert_under_a_boards_old_number_ends(pcb, kind):
    miner = Miner()
    assert miner.run(180, pcb=(pcb, 60, 60)) == [f"+{kind}"]
    assert read(miner, [renumbered()] * 5) == []
    miner.restart()
    assert read(miner, [renumbered()] * 60) == [f"-{kind}"]


def test_the_overheat_of_a_vanished_board_stands_where_no_board_was_learnt():
    miner = Miner(pcb=(60, 79, 60))
    miner.start(replace(miner.rig.memory(), learnt=Learnt()))
    assert miner.run(300, rates=(30, None, 30)) == []


def test_a_firmware_name_that_wavers_is_soon_one_machine():
    miner, faulty = Miner(serial="a"), {"serial": "a", "pcb": (60, 79, 60)}
    miner.run(60, **faulty)
    assert miner.run(120, firmware="v1-rel", **faulty) == ["-overheat", "+overheat"]
    for firmware in ("1.0", "v1-rel") * 5:
        assert miner.run(120, firmware=firmware, **faulty) == []
    assert miner.run(120, firmware="2.0", **faulty) == ["-overheat", "+overheat"]
    miner.run(900, firmware="2.0", **faulty)
    assert miner.run(120, firmware="v1-rel", **faulty) == ["-overheat", "+overheat"]
