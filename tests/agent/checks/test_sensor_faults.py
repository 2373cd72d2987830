"""Blind boards, frozen sensors and faulty meters, on default settings."""

import asyncio
import random

import pytest

from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.config.inputs import AuxiliaryInput
from agent.core.clock import Moment
from agent.core.frozen_meter import FrozenMeter, Load
from agent.core.readings import Reading, Sample, Slot
from agent.daemon.pipeline import Pipeline
from agent.sources import open_source
from agent.sources.auxiliary.feeds import Taken
from agent.sources.auxiliary.merge import AuxiliaryInputs
from model.files.board_file import load_board
from tests.support.bench import BOARD
from tests.support.miners import replay
from tests.support.needs import shared

MINER = DeviceConfig("rig", "miner://a")
HOUR = 3600


class Compiling:
    def get(self, board):
        return None


class Plug:
    starting = False

    def __init__(self, watts, period):
        self.watts, self.period = watts, period

    def take(self, role, wanted, now):
        at = now - now % self.period
        return Taken(Reading("plug", "power", self.watts(at)), at)


class Run:
    def __init__(self, device=MINER, plug=None):
        if plug:
            device = DeviceConfig("rig", "miner://a", auxiliary_inputs={"power": AuxiliaryInput("mqtt:t")})
        self.inputs = AuxiliaryInputs(device, {"power": plug} if plug else {})
        self.pipeline, self.now, self.events = Pipeline(device, AlertSettings(), Compiling()), 0, []

    def play(self, seconds, sample, step=5):
        """The messages of the sensor faults that stand afterwards."""
        for now in range(self.now, self.now + seconds + 1, step):
            self.now = now
            read = self.inputs.apply(sample(self.now) if callable(sample) else sample, self.now)
            self.events += self.pipeline.run(read, Moment(self.now, 1.7e9 + self.now))
        assert not self.pipeline.failing_checks
        return " ".join(alert.message for alert in self.pipeline.alerts if alert.kind == "sensor_fault")

    def restart(self):
        old = self.pipeline
        self.pipeline = Pipeline(old.context.device, AlertSettings(), Compiling(), old.memory())

    @property
    def power(self):
        return self.pipeline.snapshot.power.watts, self.pipeline.snapshot.power.origin


def noise(now):
    return random.Random(now).uniform(-1, 1)


def miner(now=0, watts=3000, origin="estimated", rate=100, sensors=(45, 46, 60, 61), boards=3):
    readings = [
        Reading("power", "power", watts, origin, part="input"),
        Reading("hashrate", "hashrate", rate * (1 + noise(now) / 100)),
        Reading("fan1", "fan", 4000),
    ]
    for board in range(boards):
        readings += [
            Reading(f"pcb{n}", "temperature", value, board=str(board), part="board")
            for n, value in enumerate(sensors)
        ]
        readings.append(Reading("voltage", "voltage", 13, board=str(board)))
    return Sample(tuple(readings), tuple(Slot(str(board)) for board in range(boards)))


def read(folder):
    with replay(folder) as served:
        return asyncio.run(open_source(served.address).read())


@pytest.mark.parametrize("case", ["blind-gt800", "blind-gamma-127", "blind-braiins-s9"])
def test_a_hashing_board_whose_sensor_never_answered(case):
    assert "no sensor of its chips" in Run().play(100, read(shared("cases", "miners", case)))


def test_no_healthy_reply_is_a_fault_when_served_unchanged_for_a_quarter_of_an_hour():
    for path in shared("captures", "miners").glob("*/expected.json"):
        if "m50s" not in path.parent.name:  # It needs a login.
            assert not Run().play(900, read(path.parent), 30), path


def test_a_start_or_a_rest_without_sensors_is_quiet_and_a_sensor_ends_the_alert():
    run = Run()
    run.play(900, miner(rate=0, sensors=()))
    run.play(60, miner(sensors=()))
    run.play(120, miner())
    assert not run.events
    run = Run()
    assert run.play(100, miner(sensors=()))
    assert not run.play(5, miner())


@pytest.mark.parametrize(
    ("sensors", "boards", "hours"),
    [((60.125,), 1, 0.5), ((45, 46, 60, 61), 3, 2), ((45, 46, 60), 1, 6), ((60,), 1, 24)],
)
def test_sensors_that_all_hold_still(sensors, boards, hours):
    def sample(now):
        return miner(now, sensors=sensors, boards=boards)

    run = Run()
    assert not run.play(int(hours * HOUR) - 300, sample, 300)
    assert "none of its sensors has changed" in run.play(300, sample, 300)
    run.restart()
    assert run.play(60, sample)
    assert not run.play(60, miner(sensors=(59, *sensors[1:]), boards=boards))


def test_one_flicker_an_hour_shows_life_and_a_whole_reply_that_stands_still_does_not():
    assert not Run().play(30 * HOUR, lambda now: miner(now, sensors=(45 + now // HOUR % 2, 46, 60, 61)), 600)
    assert Run().play(HOUR, miner(sensors=(60,)), 300)


@pytest.mark.parametrize("dead", [{"watts": 0, "origin": "measured"}, {"watts": 3000, "origin": "estimated"}])
def test_firmware_whose_meter_dies(dead):
    run = Run()
    assert not run.play(60, miner(origin="measured"))
    assert "0 W" in run.play(100, miner(**dead))
    assert run.power == (3000, "estimated")
    assert not run.play(10, miner(origin="measured"))


def test_firmware_whose_meter_stops_wavering():
    run = Run()
    assert not run.play(600, lambda now: miner(now, round(3000 + 20 * noise(now)), "measured"))
    assert "frozen at 2999" in run.play(115, lambda now: miner(now, 2999, "measured"))
    run.play(5, miner(0, 2999, "measured", rate=60))
    assert run.power == (pytest.approx(1800, rel=0.03), "estimated")


def test_a_set_point_is_not_frozen():
    run = Run()
    run.play(HOUR, lambda now: miner(now, origin="measured"), 30)
    assert not run.play(600, lambda now: miner(now, origin="measured", rate=66, boards=2))


def test_a_plug_at_zero():
    run = Run(plug=Plug(lambda at: 0, 10))
    assert "0 W" in run.play(60, miner)
    assert run.power == (3000, "estimated")


def test_a_plug_that_has_not_reported_since_the_start_is_neither_dead_nor_frozen():
    run = Run(plug=Plug(lambda at: 3000 if at else 0, 300))
    run.play(20, miner(rate=0))
    run.play(600, miner)
    run.play(240, lambda now: miner(now, 2000, rate=66, boards=2))
    assert not [event for event in run.events if event.alert.kind == "sensor_fault"]


def test_a_plug_that_repeats_itself_through_a_change_of_load():
    run = Run(plug=Plug(lambda at: 3100, 10))
    assert not run.play(HOUR, miner, 10)
    assert "frozen at 3100" in run.play(120, lambda now: miner(now, 1800, rate=60, sensors=(40, 41, 50, 51)))
    assert run.power == (1800, "estimated")


def test_no_real_meter_is_taken_for_frozen():
    rows = [
        row.split(",") for row in shared("captures", "logs", "bitaxe-gamma-trio.csv").read_text().splitlines()
    ]
    for name in ("Gamma-1", "Gamma-2", "Gamma-3"):
        own, watch = [row for row in rows if row[1] == name], FrozenMeter()
        assert len(own) > 400
        for minute, row in enumerate(own):
            watch.see(float(row[5]), Load(1, *(float(row[n]) for n in (12, 4, 7, 9))), 60 * minute)
            assert not watch.frozen


@pytest.mark.parametrize(("cools_in", "believed"), [(1e9, False), (60, True), (600, True)])
def test_zero_watts_on_a_bench_is_believed_if_it_cools(tmp_path, cools_in, believed):
    def bench(watts, celsius):
        return Sample((Reading("p", "power", watts), Reading("t", "temperature", celsius)))

    (tmp_path / "bench.yaml").write_text(BOARD)
    board = load_board(tmp_path / "bench.yaml")
    run = Run(DeviceConfig("bench", "hwmon:/sys", board=board, inputs={"power": "p", "tmp1": "t"}))
    run.play(60, bench(100, 60))
    run.play(115, lambda now: bench(0, 25 + 35 * 0.37 ** ((now - 60) / cools_in)))
    assert (bool(run.events), run.power) == (
        (False, (0, "measured")) if believed else (True, (100, "estimated"))
    )
