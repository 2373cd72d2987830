from dataclasses import replace

import pytest
from msgspec import structs

from agent.config.devices import DeviceConfig
from agent.config.file import load_config
from agent.core.clock import Moment
from agent.core.readings import Reading, Sample, Slot
from model.compile import compile_board
from model.errors import InputError
from model.files.board_file import load_board
from model.immersion import immersed
from model.limits import Limits, LimitTable
from tests.support.hydro import Hydro
from tests.support.pipeline import Watched

DEVICE = DeviceConfig("rig", "miner://rig")
TANK = replace(DEVICE, cooling="immersion")
POWER = Reading("power", "power", 3500, part="input")
_compiled = {}


class Models:
    def get(self, board):
        if board.name not in _compiled:
            _compiled[board.name] = compile_board(board)
        return _compiled[board.name]


class NoModels:
    def get(self, board):
        return None


class Rig(Watched):
    def __init__(self, plant, models=None, poll=10):
        super().__init__(DEVICE, models or NoModels())
        self.plant, self.poll, self.now = plant, poll, 0

    def go(self, minutes, inlet_change=0.0):
        """Seconds until the first new event, if there is one."""
        start, before, first = self.now, len(self.events), None
        while self.now < start + 60 * minutes:
            self.plant.inlet += inlet_change * self.poll / 60 / minutes
            self.plant.advance(self.poll)
            self.now += self.poll
            self.assess(self.plant.sample(), Moment(self.now, self.now))
            first = first or (self.now - start if self.events[before:] else None)
        assert not self.failing_checks
        return first

    def lose(self, share, boards=(0, 1, 2)):
        for board in boards:
            self.plant.flows[board] *= 1 - share


@pytest.mark.parametrize("water", ["boards", "machine"])
@pytest.mark.parametrize("flow", [7, 8.5, 11])
def test_a_third_of_the_flow_is_missed_within_minutes_of_the_first_start(water, flow):
    rig = Rig(Hydro(flow=flow, water=water))
    assert rig.go(10) is None
    assert rig.snapshot.coolant_flow == pytest.approx(flow, rel=0.25)
    rig.lose(1 / 3)
    assert rig.go(10) <= 240
    assert rig.snapshot.coolant_flow == pytest.approx(flow * 2 / 3, rel=0.25)
    assert {alert.kind for alert in rig.alerts} == {"cooling_degraded"}
    assert all("pump" in alert.message and "dust" not in alert.message for alert in rig.alerts)
    rig.lose(-0.5)
    rig.go(10)
    assert not list(rig.alerts)


def test_one_blocked_plate_is_named_and_a_loss_is_seen_at_another_load():
    rig = Rig(Hydro())
    rig.go(15)
    rig.plant.load = 0.75
    assert rig.go(15) is None
    rig.lose(1 / 3, [1])
    rig.go(5)
    assert [(alert.kind, alert.board) for alert in rig.alerts] == [("cooling_degraded", "1")]


@pytest.mark.parametrize("seed", range(3))
def test_swings_of_inlet_and_load_raise_nothing(seed):
    rig = Rig(Hydro(inlet=25, flow=7 + 2 * seed, seed=seed))
    rig.plant.load = 0.6 if seed else 1.0
    rig.go(15)
    for minutes in (1 / 6, 5, 30):
        for change in (20, -20):
            rig.go(minutes, change)
            rig.go(6)
    for rig.plant.load in (1.0, 0.5, 1.15, 0.8):
        rig.go(10)
    assert not rig.events


@pytest.mark.parametrize("water", ["boards", None])
def test_the_boards_sensors_bear_a_swing_and_show_a_loss(water):
    rig = Rig(Hydro(inlet=25, water=water), Models(), poll=60)
    assert (rig.go(135), rig.go(20, 20), rig.go(30), rig.go(20, -20), rig.go(30)) == (None,) * 5
    rig.lose(0.5)
    rig.go(90)
    assert [alert.kind for alert in rig.alerts] == ["cooling_degraded"] * 3
    assert all("pump" in alert.message for alert in rig.alerts)


def snapshot_of(*readings, device=DEVICE, chips=160, board="hashboard", **sample):
    slots = (Slot("0", board, chips), Slot("1", board, chips), Slot("2", board, chips))
    pcb = Reading("pcb_out1", "temperature", 50, board="2", part="board")
    return Watched(device, NoModels()).assess(Sample((POWER, pcb, *readings), slots, **sample), Moment(0, 0))


@pytest.mark.parametrize(
    ("model", "cooling", "board", "chips", "chosen"),
    [
        ("Antminer S21 Hyd.", "water", "hashboard", 216, "antminer-s21-hyd"),
        ("Antminer S21+ Hyd.", "water", "hashboard", 94, "antminer-s21-plus-hyd"),
        ("Antminer S21 XP Hyd.", "water", "antminer-s21", 160, "antminer-s21-xp-hyd"),
        ("Antminer S23 Hyd.", "water", "hashboard", 84, "hydro-generic-84"),
        ("AvalonMiner 1566HA", "water", "hashboard", 160, "hydro-generic-160"),
        ("Antminer S21 Imm.", "immersion", "antminer-s21", 108, "antminer-s21-immersed"),
        ("Bitaxe", "immersion", "bitaxe-gamma", 1, "bitaxe-gamma-immersed"),
    ],
)
def test_the_board_follows_the_cooling(model, cooling, board, chips, chosen):
    found = snapshot_of(model=model, cooling=cooling, board=board, chips=chips).boards[-1].board
    assert (found.name, found.liquid_cooled, found.airflow.fan_speed) == (chosen, True, None)


def test_the_coolant_drives_the_model_and_the_room_does_not():
    def inlet(*readings):
        room = Reading("inlet", "temperature", 20, part="inlet")
        return snapshot_of(room, *readings, cooling="water").boards[-1].conditions.inlet[0]

    shared = Reading("coolant_in", "temperature", 40, part="coolant")
    assert inlet(shared) == 40
    assert inlet(shared, structs.replace(shared, value=42, board="2")) == 42
    assert inlet(structs.replace(shared, name="coolant_out")) == pytest.approx(40 - 1062 / 191, abs=0.1)
    assert inlet() == pytest.approx(float("nan"), nan_ok=True)


def test_a_miner_put_in_a_tank_loses_its_fan_alerts_and_its_limits_for_air():
    def run(rig, start):
        for now in range(start, start + 120, 10):
            fan = Reading("fan1", "fan", 0 if now else 6000)
            readings = (
                structs.replace(POWER, value=1200),
                fan,
                Reading("inlet", "temperature", 57, board="0", part="inlet"),
            )
            rig.assess(Sample(readings, (Slot("0", "antminer-s21", 108),)), Moment(now, now))
        return {alert.kind for alert in rig.alerts}

    rig = Watched(DEVICE, NoModels())
    assert run(rig, 0) == {"fan_stopped", "overheat"}
    rig.reconfigure(TANK, rig.context.settings, rewired=False)
    assert run(rig, 120) == set()
    assert rig.snapshot.boards[-1].conditions.inlet[0] == 57
    written = replace(TANK, limits=(LimitTable(by_part={"inlet": Limits(50)}),))
    assert run(Watched(written, NoModels()), 0) == {"overheat"}


def test_the_immersed_s21_warms_with_power_as_the_logged_ones_do():
    board = immersed(load_board("antminer-s21"))
    sensors = Models().get(board).temperatures([1000 * 0.91 / 3 / 108] * 108, inlet=0)[108:]
    assert sensors.max() == pytest.approx(4.7, abs=0.4)


def test_the_setting_is_inherited_and_checked(tmp_path):
    path = tmp_path / "config.yaml"
    devices = (
        "[{name: a, source: 'miner://192.0.2.1'}, {name: b, source: 'miner://192.0.2.2', cooling: null}]"
    )
    path.write_text(f"defaults: {{cooling: immersion}}\ndevices: {devices}")
    assert [device.cooling for device in load_config(path).devices] == ["immersion", "air"]
    path.write_text(f"defaults: {{cooling: oil}}\ndevices: {devices}")
    with pytest.raises(InputError, match="immersion"):
        load_config(path)
