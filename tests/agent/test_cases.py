"""Machines that a release got wrong, each through its timeline. A folder joins with a row of CASES."""

from functools import partial

import pytest

from tests.support.miners import replay
from tests.support.needs import shared
from tests.support.watch import watching

_AFTER_THE_LAST_CHANGE = 120


def warns_before_its_stop(watch, at):
    warning = watch.first("overheat", "overheat_ahead", severity="warning")
    assert 20 < warning < watch.first("overheat", severity="critical") < at
    stays_stopped(watch, at)


def stays_stopped(watch, at):
    assert at <= watch.first("thermal_stop", severity="critical") <= at + 15
    assert [event.state for _, event in watch.events if event.alert.kind == "thermal_stop"] == ["firing"]
    assert not [event.alert.message for _, event in watch.events if "back within" in event.alert.message]
    assert watch.snapshot.activity == "stopped"


def stops_on_its_regulator(watch):
    warns_before_its_stop(watch, at=100)
    assert watch.first("overheat", "overheat_ahead") < 80  # When it passes its stop.
    assert [(it.point, it.limit) for it in watch.pipeline.alerts if it.kind == "thermal_stop"] == [
        ("vrm", 80)
    ]


def is_blind(watch):
    assert watch.first("sensor_fault") <= 120
    assert "sensor_fault" in watch.active


def is_quiet(watch):
    assert watch.raised == []


def has_dead_chips_and_no_overheat(watch):
    assert not {"overheat", "overheat_ahead"} & set(watch.raised)
    assert watch.snapshot.power.watts == pytest.approx(1345, abs=1)


def is_asleep(watch):
    assert (watch.raised, watch.snapshot.activity) == ([], "idle")
    assert watch.snapshot.power is None or watch.snapshot.power.watts < 100


def hottest_estimate(watch):
    points = (zip(it.temperatures, it.origins, strict=True) for it in watch.snapshot.boards)
    return max(value for board in points for value, origin in board if origin == "estimated")


def is_quiet_and_reads(watch, watts=None, **expected):
    """Of the readings of each name, the highest."""
    is_quiet(watch)
    readings = watch.snapshot.sample.readings
    for name, value in expected.items():
        found = max((it.value for it in readings if it.name == name), default=None)
        assert found == (value and pytest.approx(value, rel=0.01)), name
    assert watts is None or watch.snapshot.power.watts == pytest.approx(watts, abs=1)


def warns_of_its_water(watch):
    for board in (board for board in watch.snapshot.boards if board.id):
        water = board.names.index("coolant_out")
        assert board.warning[water] < board.temperatures[water] == 68
    assert watch.first("overheat") <= 75
    assert {event.alert.severity for _, event in watch.events} == {"warning"}
    assert min(at for at, _ in watch.events) >= 60


def stays_near_its_chips(watch):
    is_quiet(watch)
    assert 72 <= hottest_estimate(watch) <= 84  # Its hottest chip reads 76 by then.


def follows_its_sensors(watch, before):
    assert min((at for at, _ in watch.events), default=20) >= 20
    assert hottest_estimate(watch) > before + 20


CASES = {
    "supra-trips-75": partial(warns_before_its_stop, at=82),
    "gt-trips-75": partial(warns_before_its_stop, at=78),
    "nerd-vr-trips": stops_on_its_regulator,
    "gamma-halted-ok": partial(stays_stopped, at=82),
    "nerd-halted-ok": partial(stays_stopped, at=62),
    "blind-gt800": is_blind,
    "blind-gamma-127": is_blind,
    "blind-braiins-s9": is_blind,
    "supra-quiet-fan": is_quiet,
    "gt-quiet-fan": is_quiet,
    "gt-fan-960": is_quiet,
    "hiveon-dead-chips": has_dead_chips_and_no_overheat,
    "s19-sleeping-2167w": is_asleep,
    "braiins-hydro-water": warns_of_its_water,
    "e9pro-hashrate": partial(is_quiet_and_reads, watts=2200, hashrate=0.004),
    "l3plus-4600w": partial(is_quiet_and_reads, watts=800),
    "mini3-hbtemp": partial(is_quiet_and_reads, pcb_1=75),
    "refused-mskminer-s19": partial(is_quiet_and_reads, hashrate=100, pcb_1=47, pcb_in1=None),
    "s21proplus-inlet": partial(is_quiet_and_reads, pcb_in1=48, pcb_in2=None, pcb_2=66),
    "z15pro-false-warning": stays_near_its_chips,
    "frozen-estimate-ks7": partial(follows_its_sensors, before=66),
    "frozen-estimate-s21xphyd": partial(follows_its_sensors, before=63),
    "frozen-estimate-s23hyd": partial(follows_its_sensors, before=56),
}
HEALTHY_REPLIES = {
    "avalon1126pro": {"chip_max": 90},
    "avalon1566ha": {"coolant_in": 54},
    "hammer-d10": {"hashrate": 0.00469, "pcb": 45},
    "ks5-idle": {"hashrate": 0},
    "s19jpro-stock-2021": {"pcb_in1": 55},
    "s19kpro-stock-2025": {"pcb_out1": 60},
    "s21jxp-hyd": {"coolant_in": 35, "coolant_out": 40},
    "z15": {"chip": 80, "watts": 1510},
    "z15pro-web": {"hashrate": None, "watts": 2780},
}


def _replies(folders, scratch):
    """Of the folders laid over each other."""
    for file in (file for folder in folders for file in folder.iterdir() if file.is_file()):
        (scratch / file.name).unlink(missing_ok=True)
        (scratch / file.name).symlink_to(file)
    return replay(scratch)


@pytest.mark.parametrize("name", CASES)
def test_it_gives_the_right_result(name, tmp_path):
    folder = shared("cases", "miners", name)
    changes = sorted((int(path.name[1:]), path) for path in folder.glob("t[0-9]*"))
    end = max((at for at, _ in changes), default=0) + _AFTER_THE_LAST_CHANGE

    def show(now):
        if due := [path for at, path in changes if at <= now]:
            del changes[: len(due)]
            with _replies(due, tmp_path) as later:
                miner.replies, miner.text_replies = later.replies, later.text_replies
                miner.pages, miner.framed = later.pages, later.framed

    with _replies([folder], tmp_path) as miner, watching(miner.address, show) as watch:
        watch.run(end)
    assert watch.snapshot.up
    CASES[name](watch)


@pytest.mark.parametrize("name", HEALTHY_REPLIES)
def test_a_healthy_reply_raises_nothing(name):
    with replay(shared("cases", "replies", name)) as miner, watching(miner.address) as watch:
        watch.run(_AFTER_THE_LAST_CHANGE)
    is_quiet_and_reads(watch, **HEALTHY_REPLIES[name])
