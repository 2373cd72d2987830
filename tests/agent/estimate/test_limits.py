"""Limits under a stop, uncertain estimates, and estimates beside measured dies."""

from dataclasses import replace

import numpy as np
import pytest

from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.core.readings import Reading, Sample, Slot, Stop
from agent.estimate.limits import limits_of
from benchmarks.rigs import MODELS
from model.files.board_file import load_board
from model.limits import Limits, LimitTable
from tests.support.pipeline import Watched

S19 = load_board("antminer-s19-pro")


@pytest.mark.parametrize(
    ("stop", "written", "limits"),
    [
        (Stop(80, ""), Limits(), (76, 78)),
        (Stop(70, "", slows_at=65), Limits(), (65, 68)),
        (Stop(70, "", slows_at=69), Limits(), (66, 68)),
        (Stop(100, ""), Limits(), (85, 98)),
        (Stop(80, ""), Limits(warning=70), (70, 78)),
        (Stop(80, ""), Limits(critical=90), (76, 90)),
        (Stop(80, ""), Limits(critical=60), (None, 60)),
        (Stop(80, ""), Limits(warning=120), (120, None)),
    ],
)
def test_default_limits_lie_under_the_stop_and_written_ones_stay(stop, written, limits):
    assert limits_of("pcb", "board", None, stop, None, [LimitTable(written)]).limits == Limits(*limits)


def test_a_board_file_of_the_users_own_keeps_its_limits_under_a_stop():
    own = replace(S19, built_in=False, limits=LimitTable(Limits(82, 88)))
    assert limits_of("pcb", "board", None, Stop(80, ""), own, []) == (Limits(82, 88), Limits(82, 88))
    assert limits_of("pcb", "board", None, Stop(80, ""), S19, []).limits.critical == 78


def watch(sample, models=MODELS, **device):
    rig = Watched(DeviceConfig("rig", "nvml:", **device), models)
    for now in range(0, 20, 5):
        rig.assess(sample, Moment(now, now))
    return rig.snapshot.boards[-1], [(alert.kind, alert.severity) for alert in rig.alerts]


@pytest.mark.parametrize(
    ("past", "by_default", "as_written"),
    [(-0.1, None, None), (0.9, None, "critical"), (1.1, "critical", "critical")],
)
def test_an_uncertain_estimate_must_pass_a_default_limit_by_its_sigma(past, by_default, as_written):
    """`past` is in sigmas."""
    card = Sample((Reading("power", "power", 150, board="a", part="board"),), (Slot("a", "gpu"),))
    free, _ = watch(card)
    mean, sigma = (figures[free.names.index("core")] for figures in (free.temperatures, free.sigmas))
    assert sigma > 10
    table = LimitTable(Limits(500, 600), by_point={"core": Limits(*[mean - past * sigma] * 2)})
    for severity, device in (
        (by_default, {"board": replace(free.board, limits=table)}),
        (as_written, {"limits": (table,)}),
    ):
        assert watch(card, **device)[1] == ([("overheat", severity)] if severity else [])


def miner(chips, watts, *readings, fan=5000, **slot):
    machine = Reading("power", "power", watts, part="input"), Reading("fan1", "fan", fan)
    return Sample((*machine, *readings), (Slot("0", "hashboard", chips, **slot),))


def sensors(part, *values):
    return [Reading(f"odd{n}", "temperature", value, board="0", part=part) for n, value in enumerate(values)]


def dies(board):
    return board.temperatures[[name.removeprefix("chip").isdigit() for name in board.names]]


@pytest.mark.parametrize("fan", [600, 1500, 5000])
@pytest.mark.parametrize("measured", [[60], [58, 61]])
def test_no_estimate_contradicts_the_dies_that_are_measured(measured, fan):
    board, alerts = watch(miner(len(measured), 20, *sensors("die", *measured), fan=fan))
    assert (sorted(dies(board)), alerts) == (pytest.approx(measured, abs=1), [])


@pytest.mark.parametrize(("part", "values"), [("board", [55]), ("board", [40, 52, 61]), ("die", [66, 70])])
def test_sensors_of_unknown_place_correct_the_model(part, values):
    cool, warm = (
        dies(watch(miner(108, 1100, *sensors(part, *np.add(values, more))))[0]).max() for more in (0, 25)
    )
    assert max(values) < cool < max(values) + 25
    assert 20 < warm - cool < 35


def test_dead_chips_do_not_pile_their_watts_on_the_living():
    def hottest(alive):
        sample = miner(108, 1100, *sensors("board", 45, 60), dead_chips=np.arange(108) % alive > 0)
        return dies(watch(sample)[0]).max()

    assert hottest(10) == pytest.approx(hottest(1), abs=2)
