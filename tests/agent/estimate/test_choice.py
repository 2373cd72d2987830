from dataclasses import replace

import pytest

from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.config.inputs import AuxiliaryInput
from agent.config.mqtt import MqttSettings
from agent.core.clock import Moment
from agent.core.readings import Reading, Sample, Slot
from agent.sources.auxiliary import feeds
from agent.sources.auxiliary.merge import AuxiliaryInputs
from agent.sources.mqtt.source import MqttSource
from agent.sources.mqtt.topic import Topic
from tests.support.pipeline import Watched

RATED, UNRATED = "Antminer S19a", "Antminer Q1"
USUAL, DOUBLE = (108, 1024), (108, 2048)


class Unplugged(MqttSource):
    def listen(self):
        self._topic = self._topic or Topic("plug")
        return self._topic


class Miner:
    def __init__(self, model=UNRATED, *, plug=False):
        wanted = {"power": AuxiliaryInput("mqtt:plug")} if plug else {}
        self.device = DeviceConfig("rig", "miner://rig", auxiliary_inputs=wanted)
        mqtt = Unplugged("plug", MqttSettings("127.0.0.1"))
        self.topic = mqtt.listen()
        self.second = AuxiliaryInputs(self.device, {role: feeds._TopicFeed(mqtt) for role in wanted})
        self.assessor, self.model, self.now = Watched(self.device, self), model, 0

    def get(self, board):
        self.scale = len(board.sources), round(board.power)

    def run(self, seconds, watts=3500, chips=108, report=None):
        """The chips and watts of the board at each poll."""
        if report:
            self.topic.hear(str(report).encode(), False, self.now)
        slots = tuple(Slot(str(number), "hashboard", chips) for number in range(3))
        sample = Sample((Reading("power", "power", watts, "estimated", part="input"),), slots, self.model)
        sample = replace(sample, rated_watts=3312 / 3 if self.model == RATED else None)
        scales = []
        for _ in range(0, seconds, 10):
            self.assessor.run(self.second.apply(sample, self.now), Moment(self.now, self.now))
            scales.append(self.scale)
            self.now += 10
        return scales


@pytest.mark.parametrize("wrong", [{"watts": 7400}, {"watts": 65535}, {"chips": 255}])
@pytest.mark.parametrize("before", [0, 30, 1000])
def test_one_wrong_report_leaves_no_trace(wrong, before):
    miner = Miner()
    miner.run(before)
    during = miner.run(10, **wrong)
    after = miner.run(1200)
    assert set(during + after if before else after[1:]) == {USUAL}


@pytest.mark.parametrize("before", [0, 4])
def test_a_meters_report_does_not_last_by_being_held(before):
    miner = Miner(plug=True)
    for _ in range(before):
        miner.run(300, report=3500)
    held = miner.run(600, report=7400)
    assert not before or set(held) == {USUAL}
    assert [miner.run(300, report=3500)[-1] for _ in range(5)] == [USUAL] * 5


def test_two_reports_of_a_slow_meter_raise_the_scale():
    miner = Miner(plug=True)
    scales = [miner.run(300, report=watts)[-1] for watts in (*[3500] * 4, 7000, 7000)]
    assert scales == [USUAL] * 5 + [DOUBLE]


def test_only_a_level_that_lasts_is_learnt_and_a_fault_does_not_undo_it():
    miner = Miner()
    miner.run(1000)
    assert set(miner.run(120, 7000) + miner.run(60) + miner.run(120, 7000)) == {USUAL}
    assert miner.run(120, 7000)[-1] == DOUBLE
    assert set(miner.run(1200, 1000, chips=50)) == {DOUBLE}


@pytest.mark.parametrize("slow", [300, 880])
def test_a_slow_start_is_followed_at_once(slow):
    miner = Miner()
    miner.run(slow, 800, chips=60)
    assert set(miner.run(1200)[1:]) == {USUAL}


def test_power_that_wavers_between_two_scales_keeps_to_one():
    miner = Miner()
    assert len({scale for watts in (3950, 4100) * 20 for scale in miner.run(30, watts)}) == 1


@pytest.mark.parametrize("watts", [1500, 5500])
def test_a_rated_machine_keeps_its_cooling_whatever_it_draws(watts):
    assert set(Miner(RATED).run(1800, watts)) == {USUAL}


def test_another_meter_forgets_what_the_wrong_one_taught():
    miner = Miner()
    miner.run(1000, 7000)
    miner.assessor.reconfigure(replace(miner.device, inputs={"fan": "fan1"}), AlertSettings(), rewired=True)
    assert miner.run(10) == [DOUBLE]
    miner.assessor.reconfigure(
        replace(miner.device, inputs={"power": "power"}), AlertSettings(), rewired=True
    )
    assert miner.run(10) == [USUAL]
