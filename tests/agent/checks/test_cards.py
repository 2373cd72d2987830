"""A graphics card whose fans stand still at idle."""

import numpy as np
import pytest

from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.core.learnt import DeviceMemory, Learnt
from agent.core.readings import Reading, Sample, Slot
from benchmarks.rigs import MODELS
from model.estimation.conditions import Conditions
from model.estimation.memory import NEVER, State
from model.estimation.plant import Plant
from model.files.board_file import load_board
from model.limits import Limits, LimitTable
from tests.support.pipeline import Watched


class Card:
    def __init__(self, limits=(), **settings):
        device = DeviceConfig("rig", "nvml:", workload=0.3, limits=limits)
        self.assessor = Watched(device, MODELS, DeviceMemory(learnt=Learnt(fans={"a/fan1": 0.0})), **settings)
        self.plant, self.memory = Plant(MODELS.get(load_board("gpu"))), State()
        self.time, self.kinds, self.soonest = 0, [], np.inf

    def run(self, seconds, watts, fan):
        """`fan` gives the rpm for a core temperature."""
        for _ in range(seconds // 2):
            speed = fan(self.core if self.time else 0)
            conditions = Conditions.of(watts, fan=speed, memory_load=0.3)
            open_loop = self.plant.advance(self.memory, np.array([2 if self.time else NEVER]), conditions)
            self.core = round((open_loop.base + open_loop.plate + open_loop.mount)[0, 0])
            self.feed(
                Reading("core", "temperature", self.core, board="a", part="die"),
                Reading("power", "power", watts, board="a", part="board"),
                Reading("a/fan1", "fan", speed, board="a"),
            )
            self.soonest = min(self.soonest, self.state.boards[0].seconds_to_warning)

    def feed(self, *readings):
        self.time += 2
        now = Moment(self.time, self.time)
        self.state = self.assessor.assess(Sample(readings, (Slot("a", "gpu"),)), now)
        self.kinds = [e.alert.kind for e in self.assessor.events if e.state == "firing"]


def test_a_load_that_starts_on_still_fans_is_no_alert():
    card = Card(ahead=180, hold=0)
    card.run(20, 10, lambda core: 0)
    card.run(200, 300, lambda core: 1800 if core >= 60 else 0)
    assert card.soonest < 120
    assert card.kinds == []


def test_fans_that_stay_still_under_load_are():
    card = Card()
    card.run(20, 10, lambda core: 0)
    while "overheat" not in card.kinds:
        assert card.time < 30 or card.core < 92
        card.run(2, 200, lambda core: 0)
    assert card.kinds.index("fan_stopped") < card.kinds.index("overheat")


def test_settling_just_under_a_limit_is_no_alert_and_the_forecast_comes_true():
    free = Card()
    free.run(2, 300, lambda core: 2700)
    card = Card(limits=(LimitTable(by_point={"core": Limits(free.core + 1)}),))
    card.run(20, 100, lambda core: 2700)
    card.run(6, 300, lambda core: 2700)
    then, forecast = card.core, card.state.boards[0].forecasts[0]
    card.run(60, 300, lambda core: 2700)
    assert then + 4 < forecast == pytest.approx(card.core, abs=1.5)
    card.run(200, 300, lambda core: 2700)
    assert card.kinds == []


@pytest.mark.parametrize(("sigmas", "kinds"), [(0, []), (2, ["overheat"])])
def test_the_upper_bound_can_be_judged(sigmas, kinds):
    free = Card()
    free.run(2, 250, lambda core: 1800)
    [board] = free.state.boards
    place = board.names.index("vrm")
    limit = Limits(board.temperatures[place] + board.sigmas[place])
    card = Card(limits=(LimitTable(by_point={"vrm": limit}),), sigmas=sigmas)
    card.run(10, 250, lambda core: 1800)
    assert card.kinds == kinds


def test_a_lost_card_alerts():
    card = Card()
    for _ in range(20):
        card.feed()
    assert "sensor_fault" in card.kinds
