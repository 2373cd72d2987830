import asyncio
import time
from dataclasses import replace

import pytest

from agent.config.devices import DeviceConfig
from agent.config.inputs import AuxiliaryInput
from agent.config.mqtt import MqttSettings
from agent.core.power import board_powers, machine_power
from agent.core.readings import Reading, Sample, Slot
from agent.sources.auxiliary import feeds
from agent.sources.auxiliary.merge import AuxiliaryInputs
from agent.sources.base import Source
from agent.sources.mqtt.source import MqttSource
from agent.sources.mqtt.topic import Topic


class Unplugged(MqttSource):
    problem = ""

    def listen(self):
        self._topic = self._topic or Topic("x/status/switch:0")
        return self._topic


def miner(watts=3000, boards=3, *extra):
    own = [Reading("power", "power", watts, "estimated", part="input")] if watts else []
    return Sample((*own, *extra), tuple(Slot(str(n), running=n < boards) for n in range(3)))


class Rig:
    def __init__(self, role="power", source="miner://a", **wanted):
        self.device = DeviceConfig("a", source, auxiliary_inputs={role: AuxiliaryInput("mqtt:t", **wanted)})
        mqtt = Unplugged("t", MqttSettings("127.0.0.1"))
        self.topic = mqtt.listen()
        self.second = AuxiliaryInputs(self.device, {role: feeds._TopicFeed(mqtt)})

    def hear(self, text, now=0, retained=False):
        self.topic.hear(str(text).encode(), retained, now)
        return self

    def wire(self, sample, now=0):
        wired = self.second.apply(sample, now, patient=False)
        return wired, wired.missing_inputs

    def power(self, sample, now=0):
        wired, missing = self.wire(sample, now)
        power = machine_power(wired)
        assert ("power" in missing) == (power is None or power.origin == "estimated")
        return power and power.watts


@pytest.mark.parametrize(
    ("plug", "retained", "used"),
    [
        (3300, False, 3300),
        (2000, False, 2000),
        (2000, True, 3000),
        (2800, True, 2800),
        (1500, False, 3000),
        (0, False, 3000),
        (-3300, False, 3000),
    ],
)
def test_a_plug_replaces_the_estimate_unless_the_miner_belies_it(plug, retained, used):
    assert Rig().hear(plug, retained=retained).power(miner()) == used


@pytest.mark.parametrize(
    ("model", "own", "origin", "plug", "believed"),
    [
        ("Antminer S19a", 3312, "estimated", 6624, False),
        ("Antminer S19a", 3312, "estimated", 65535, False),
        ("Antminer S19a", 3312, "estimated", 5000, True),
        ("Antminer S19a", 4900, "estimated", 6800, True),
        ("Antminer S19a", 600, "measured", 3400, True),
        ("Whatsminer M60", 3400, "measured", 6800, False),
        ("Whatsminer M60", 3400, "measured", 3900, True),
        ("Whatsminer M60", 100, "measured", 3400, True),
        ("Antminer S23 Hyd 3U", 5400, "estimated", 11000, True),
        ("Antminer L7", 3450, "estimated", 13800, False),
    ],
)
def test_a_meter_far_above_the_machine_is_passed_over(model, own, origin, plug, believed):
    readings = Reading("power", "power", own, origin, part="input"), Reading("hashrate", "hashrate", 96)
    wired, missing = Rig().hear(plug).wire(replace(miner(), readings=readings, model=model))
    assert machine_power(wired).watts == (plug if believed else own)
    assert ("far more" in missing.get("power", "")) != believed


@pytest.mark.parametrize(("source", "plug"), [("miner://a", 24), ("hwmon:/sys", 150)])
def test_a_small_load_may_draw_much_more_at_the_wall(source, plug):
    sample = Sample((Reading("power", "power", 12, board="0", part="board"),), (Slot("0"),))
    assert Rig(source=source).hear(plug).power(sample) == plug


def test_zero_watts_is_believed_only_of_a_machine_at_rest():
    assert Rig().hear(0).power(miner(None)) is None
    assert Rig().hear(20).power(miner(None, 3, Reading("hashrate", "hashrate", 100))) is None
    assert Rig().hear(0).power(miner(None, 0)) == 0


def test_a_report_from_before_the_load_changed_is_passed_over():
    rig = Rig().hear(2300)
    assert [rig.power(miner(own), 100) for own in (2400, 2550, 3200)] == [2300, 2300, 3200]
    assert rig.hear(3100, 300).power(miner(3200), 300) == 3100
    assert rig.power(miner(2100, boards=2), 310) == 2100


@pytest.mark.parametrize(
    ("role", "max_age", "holds"),
    [("power", None, 660), ("vrm", None, 660), ("ambient", None, 7500), ("ambient", 30, 30)],
)
def test_a_value_expires(role, max_age, holds):
    rig = Rig(role, max_age=max_age).hear(100)
    assert [role in rig.wire(miner(100), now)[1] for now in (holds, holds + 1)] == [False, True]


@pytest.mark.parametrize(
    ("age", "left"),
    [(650, {"power", "temperature"}), (670, {"temperature"}), (7490, {"temperature"}), (7510, set())],
)
def test_a_device_and_an_input_expire_the_same_value_together(age, left):
    message, then = '{"power":3000,"temperature":21}', time.monotonic() - age
    device = Unplugged("t", MqttSettings("127.0.0.1"))
    device.listen().hear(message.encode(), False, then)
    device.listen().hear(b'{"voltage":230}', False, then + age)
    assert {reading.kind for reading in asyncio.run(device.read()).readings} - {"voltage"} == left
    for role, kind in (("power", "power"), ("ambient", "temperature")):
        assert (role not in Rig(role).hear(message).wire(miner(), age)[1]) == (kind in left)


@pytest.mark.parametrize(
    ("role", "reading", "payload", "expected"),
    [
        ("ambient", "probe", '{"probe":77,"TempUnit":"F"}', ("inlet", "temperature", 25, "inlet")),
        ("ambient", None, '{"tC":20,"tF":68}', ("inlet", "temperature", 20, "inlet")),
        ("power", "switch:0.apower", '{"apower":2900}', ("power", "power", 2900, "input")),
        ("memory_power", None, '{"power":80}', ("memory_power", "power", 80, "other")),
        ("memory_load", None, "95", ("memory_load", "load", 95, "other")),
        ("power", None, '{"linkquality":2900}', "Choose from: linkquality"),
        ("power", None, '{"power_l1":2900,"power_l2":1}', "several power readings"),
        ("power", "voltage", '{"voltage":230}', "is a voltage, not a power"),
        ("ambient", None, '{"apower":1,"temperature":{"tC":45}}', "no temperature reading"),
        ("ambient", None, "999", "not a plausible temperature"),
    ],
)
def test_which_number_an_input_takes(role, reading, payload, expected):
    wired, missing = Rig(role, reading=reading).hear(payload).wire(miner())
    first = wired.readings[0]
    if isinstance(expected, str):
        assert expected in missing[role]
    else:
        assert (first.name, first.kind, first.value, first.part) == expected
    assert machine_power(wired).watts >= 2900


def test_a_cool_room_does_not_hide_a_hot_inlet():
    rig = Rig("ambient").hear(20)
    for own, used in ((26, 20), (58, 58)):
        wired, _ = rig.wire(miner(None, 3, Reading("inlet", "temperature", own, part="inlet")))
        assert [(r.name, r.value) for r in wired.readings] == [("inlet", used), ("inlet_own", own)]


def test_a_plug_hides_none_of_a_hosts_cards():
    card = Reading("gpu/power1", "power", 200, board="0", part="board")
    core = Reading("gpu/temp1", "temperature", 90, board="0")
    wired, _ = Rig(source="hwmon:/sys").hear(400).wire(Sample((card, core), (Slot("0"),)))
    assert core in wired.readings
    assert (machine_power(wired).watts, board_powers(wired)["0"].watts) == (400, 200)


def test_on_a_bench_it_is_the_boards_power():
    rig = Rig(source="hwmon:/sys").hear(12)
    rig.device = replace(rig.device, inputs={"tmp1": "lm75/temp1"})
    rig.second = AuxiliaryInputs(rig.device, rig.second._feeds)
    power = board_powers(rig.wire(Sample((Reading("lm75/temp1", "temperature", 30),)))[0])["0"]
    assert (power.watts, power.origin) == (12, "measured")


def test_a_shared_source_is_opened_and_read_once_and_never_waited_for(monkeypatch):
    calls = []

    class Hung(Source):
        async def read(self):
            calls.append("read")
            await asyncio.Event().wait()

        async def close(self):
            calls.append("close")

    monkeypatch.setattr(feeds, "open_source", lambda *_, **__: Hung())

    async def run():
        pool = feeds.Feeds(lambda: 1)
        for name in "abc":
            device = DeviceConfig(
                name, "miner://a", auxiliary_inputs={"power": AuxiliaryInput("miner://u:pw@b")}
            )
            second = AuxiliaryInputs(device, pool.of(device))
            await asyncio.sleep(0)
            wired = second.apply(miner(), 0, patient=False)
            assert machine_power(wired).watts == 3000
            assert wired.missing_inputs == {"power": "miner://b: it does not answer."}
        await pool.keep_only(())

    asyncio.run(run())
    assert calls == ["read", "close"]
