from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from msgspec import structs

from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.core.readings import Reading, Sample, Slot
from agent.daemon.scheduler import Scheduler
from agent.estimate.batch import take_steps
from model.compile import compile_board
from model.files.board_file import load_board
from tests.support.pipeline import Watched


@cache
def compiled(name):
    return compile_board(load_board(name))


class Models:
    def get(self, board):
        return compiled(board.name)


def sample(watts, outlet):
    readings = (
        Reading("power", "power", watts, part="input"),
        Reading("pcb_in1", "temperature", 40, board="1", part="board"),
        Reading("pcb_out1", "temperature", outlet, board="1", part="board"),
    )
    return Sample(readings, (Slot("1", "antminer-s19-pro", 114),))


def assessors(count):
    return [Watched(DeviceConfig(f"m{number}", "miner://rig"), Models()) for number in range(count)]


def together(devices, samples, now):
    begun = [device.prepare(each, Moment(now, now)) for device, each in zip(devices, samples, strict=True)]
    take_steps(step for each in begun for step in each.steps.values())
    return [device.estimator.finish(each) for device, each in zip(devices, begun, strict=True)]


def test_a_batch_gives_each_device_what_it_would_get_alone():
    batched, alone, rng = assessors(5), assessors(5), np.random.default_rng(0)
    for cycle in range(4):
        # One more device joins in each cycle.
        samples = [sample(rng.uniform(600, 1200), rng.uniform(50, 70)) for _ in range(cycle + 2)]
        for state, device, each in zip(
            together(batched[: cycle + 2], samples, 10 * cycle), alone, samples, strict=False
        ):
            [ours], [expected] = state.boards, device.assess(each, Moment(10 * cycle, 0)).boards
            assert len(ours.names) == 119
            for figure in ("temperatures", "sigmas", "forecasts"):
                assert getattr(ours, figure) == pytest.approx(getattr(expected, figure))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_nonsense_from_one_device_costs_the_others_nothing():
    good = sample(1000, 60)
    bad = replace(good, readings=(structs.replace(good.readings[0], value=1e300), *good.readings[1:]))
    states = together(assessors(3), [good, bad, good], 0)
    assert [len(state.boards[0].names) for state in states] == [119, 2, 119]
    assert [bool(state.model_error) for state in states] == [False, True, False]


def test_a_farm_is_spread_over_the_interval_and_a_shed_is_not():
    scheduler = Scheduler()
    scheduler.set(10, 2000)
    moments, bursts = np.unique(scheduler.delays(2000), return_counts=True)
    assert np.diff([*moments, 10]) == pytest.approx(0.4)
    assert set(bursts) == {80}
    assert scheduler.delays(10) == [0] * 10
