import numpy as np
import pytest

from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.core.power import board_powers
from agent.core.readings import Reading, Sample, Slot
from model.compile import compile_board
from model.files.board_file import load_board
from model.limits import Limits, LimitTable
from tests.support.bench import BOARD
from tests.support.pipeline import Watched


class Models:
    def get(self, board):
        return compile_board(board)


class BrokenModels:
    def get(self, board):
        raise MemoryError


POWER = Reading("ina/power1", "power", 20)
SENSOR = Reading("lm75/temp1", "temperature", 33)
STRANGER = Reading("cpu/temp1", "temperature", 90, part="die", limits=Limits(critical=92))


@pytest.fixture
def assess(tmp_path):
    (tmp_path / "b.yaml").write_text(BOARD)
    inputs = {"power": POWER.name, "tmp1": SENSOR.name}
    device = DeviceConfig("bench", "hwmon:/sys", board=load_board(tmp_path / "b.yaml"), inputs=inputs)

    def assess(*readings, models=Models, **sample):
        return Watched(device, models()).assess(Sample(readings, **sample), Moment(0, 0))

    return assess


def test_a_wired_device_shows_its_sensor_as_read_and_estimates_the_rest(assess):
    [board] = assess(POWER, SENSOR, STRANGER).boards
    assert (board.names, board.origins) == (("tmp1", "U1", "U2"), ("measured", "estimated", "estimated"))
    assert (board.temperatures[0], board.sigmas[0]) == (33, 0)
    assert (board.power.watts, board.power.origin) == (20, "measured")


def test_a_wired_device_is_not_named_after_its_computers_card(assess):
    assert assess(POWER, SENSOR, slots=(Slot("0000:03:00.0", "gpu"),), model="Radeon").model == ""


def test_the_sensor_corrects_the_estimate(assess):
    cool, warm = (assess(POWER, Reading(SENSOR.name, "temperature", value)).boards[0] for value in (33, 53))
    assert warm.temperatures[1] - cool.temperatures[1] == pytest.approx(20, abs=3)


def test_a_failing_model_leaves_the_real_reading(assess):
    state = assess(POWER, SENSOR, models=BrokenModels)
    assert (state.up, state.boards[0].names, state.boards[0].warning[0]) == (True, ("tmp1",), 85)
    assert "MemoryError" in state.model_error


def test_without_power_nothing_is_estimated_and_the_input_is_named(assess):
    state = assess(Reading("ina/power2", "power", 20), SENSOR)
    assert state.boards[0].names == ("tmp1",)
    assert "'ina/power1'" in state.model_error
    assert "Did you mean 'ina/power2'?" in state.model_error


@pytest.mark.parametrize(
    ("table", "limits"),
    [
        (LimitTable(), [88, 90]),
        (LimitTable(Limits(80)), [80, 90]),
        (LimitTable(Limits(80), by_part={"die": Limits(70, 75)}), [70, 75]),
        (LimitTable(by_part={"die": Limits(70, 75)}, by_point={"cpu/temp1": Limits(120)}), [120, np.nan]),
    ],
)
def test_the_most_particular_limit_wins(table, limits):
    device = DeviceConfig("host", "hwmon:/sys", limits=(table,))
    [board] = Watched(device, Models()).assess(Sample((STRANGER,)), Moment(0, 0)).boards
    np.testing.assert_equal([board.warning[0], board.critical[0]], limits)


def test_wall_power_is_shared_among_the_running_boards():
    slots = Slot("1"), Slot("2"), Slot("3", running=False)
    powers = board_powers(Sample((Reading("power", "power", 2000, part="input"),), slots))
    assert {slot: power.watts for slot, power in powers.items()} == pytest.approx({"1": 910, "2": 910})
    assert powers["1"].origin == "derived"


def test_a_board_that_is_powered_but_makes_no_hashrate_takes_little_of_the_power():
    rates = [
        Reading("hashrate", "hashrate", rate, board=board)
        for board, rate in zip("123", (30, 31, 0), strict=True)
    ]
    powers = board_powers(
        Sample((Reading("power", "power", 2100, part="board"), *rates), tuple(map(Slot, "123")))
    )
    assert [power.watts for power in powers.values()] == pytest.approx([1000, 1000, 100])
