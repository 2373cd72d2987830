from functools import cache

import numpy as np
import pytest

from agent.config.devices import DeviceConfig
from agent.config.inputs import AuxiliaryInput
from agent.core.clock import Moment
from agent.core.readings import Reading, Sample, Slot
from model.compile import compile_board
from model.files.board_file import load_board
from model.limits import Limits, LimitTable
from tests.support.daemon import Daemon
from tests.support.miners import avalon_stats, serve
from tests.support.needs import eventually
from tests.support.pipeline import Watched
from tests.support.sysfs import add_chip

POWER = Reading("power", "power", 18, part="input")
INLET = Reading("inlet", "temperature", 51, part="inlet")
VRM = Reading("vr", "temperature", 99, board="0", part="regulator", point="vrm", limits=Limits(90, 98))
PROBE = Reading("probe", "temperature", 42, board="0")


@cache
def compiled():
    return compile_board(load_board("bitaxe-gamma"))


class Models:
    def get(self, board):
        return compiled()


def assessor(role, *, second=True, **device):
    inputs = (
        {"auxiliary_inputs": {role: AuxiliaryInput("mqtt:t")}} if second else {"inputs": {role: PROBE.name}}
    )
    return Watched(DeviceConfig("rig", "miner://rig", **inputs, **device), Models())


def sample(*readings):
    return Sample((POWER, *readings), (Slot("0", "bitaxe-gamma"),))


def points(state):
    return {
        name: (board.temperatures[place], board.warning[place])
        for board in state.boards
        for place, name in enumerate(board.names)
    }


@pytest.mark.parametrize("second", [True, False])
@pytest.mark.parametrize(
    ("role", "own", "name", "limit"), [("ambient", INLET, "inlet_own", 45), ("vrm", VRM, "vrm_own", 90)]
)
def test_a_replaced_sensor_is_shown_with_its_limit_and_moves_no_estimate(role, own, name, limit, second):
    def shown(*readings):
        given, auxiliary = (sample(*readings), {role: PROBE}) if second else (sample(*readings, PROBE), {})
        return points(assessor(role, second=second).assess(given, Moment(0, 0), **auxiliary))

    beside, alone = shown(own), shown()
    assert beside.pop(name) == (own.value, limit)
    assert "asic" in alone
    np.testing.assert_equal(beside, alone)


@pytest.mark.parametrize(("limits", "warning"), [({"vrm": 70}, 70), ({"vrm": 70, "vrm_own": 75}, 75)])
def test_a_replaced_sensor_keeps_the_limit_of_its_point(limits, warning):
    table = LimitTable(by_point={name: Limits(warning=limit) for name, limit in limits.items()})
    state = assessor("vrm", limits=(table,)).assess(sample(VRM), Moment(0, 0), vrm=PROBE)
    assert points(state)["vrm_own"] == (99, warning)


def test_a_lost_input_gives_way_to_the_sensor_and_is_no_fault_of_it():
    rig = assessor("ambient")
    for now in range(0, 400, 10):
        ambient = PROBE if now < 100 else "it does not answer"
        state = rig.assess(sample(INLET, VRM), Moment(now, now), ambient=ambient)
    assert points(state)["inlet_own"][0] == state.boards[-1].conditions.inlet[0] == 51
    assert "sensor_fault" not in {event.alert.kind for event in rig.events}


def test_the_daemon_alerts_on_a_hot_inlet_in_a_cooler_room(tmp_path):
    add_chip(tmp_path / "sys", 0, "lm75", "i2c-1/1-0048", temp1_input=42000)
    room = {"ambient": {"source": f"hwmon:{tmp_path}/sys", "reading": "lm75/temp1"}}
    with (
        serve({"stats": avalon_stats(Temp=40)}) as miner,
        Daemon(tmp_path, [{"name": "rig", "source": miner.address, "inputs": room}]) as daemon,
    ):
        eventually(lambda: daemon.values("temperature_celsius", point="inlet") == [42])
        for inlet, firing in ((51, True), (40, False)):
            miner.replies["stats"] = avalon_stats(Temp=inlet)
            eventually(lambda t=inlet: daemon.values("temperature_celsius", point="inlet_own") == [t])
            eventually(lambda f=firing: any(daemon.values("alert_active", kind="overheat")) == f)
