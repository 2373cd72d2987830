"""Faults of the clock and the broker, and shards on one broker."""

import json
import logging

import pytest

from agent.config.mqtt import MqttSettings, TlsSettings
from agent.config.secrets import Secret
from agent.core.clock import Moment
from agent.core.faults import SHOWN_FOR, ClockCheck
from agent.outputs import mqtt
from agent.outputs.mqtt import Fleet, MqttOutput
from agent.transport.mqtt import health, outbox
from tests.support.mosquitto import Mosquitto
from tests.support.needs import eventually
from tests.support.published import device, event


@pytest.fixture
def started(monkeypatch):
    monkeypatch.setattr(health, "LONGEST_DELAY", 0.05)
    outputs = []

    def start(broker, fleet=None, **settings):
        outputs.append(MqttOutput("shed", MqttSettings("127.0.0.1", broker.port, **settings), fleet))
        outputs[-1].start()
        return outputs[-1]

    yield start
    for output in outputs:
        output.stop()


def faults(output):
    return set(output.faults) - {None}


def test_a_clock_jump_is_logged_once_and_drift_never(caplog):
    caplog.set_level(logging.INFO, "agent")
    clock = ClockCheck(Moment(0, 1000))
    for second in range(100):
        clock.look(Moment(second, 1000 + 1.1 * second))
    assert clock.fault is None
    clock.look(Moment(100, 500))
    clock.look(Moment(101, 9000))
    assert clock.fault == "clock_jump"
    clock.look(Moment(101 + SHOWN_FOR, 9000 + SHOWN_FOR))
    assert clock.fault is None
    assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]


@pytest.mark.parametrize(
    ("guard", "settings", "fault"),
    [
        ({"users": {"rig": "right"}}, {"username": "rig", "password": Secret("wrong")}, "mqtt_login"),
        ({"tls": True}, {"tls": TlsSettings()}, "mqtt_certificate"),
        ({"acl": "topic write rigtherm/shed/events"}, {}, "mqtt_denied"),
    ],
)
def test_a_refusal_is_one_line_and_one_fault(tmp_path, started, caplog, guard, settings, fault):
    with Mosquitto(tmp_path, **guard) as broker:
        output = started(broker, **settings)
        eventually(lambda: faults(output) == {fault} and caplog.messages)
        output.reconfigure("shed", MqttSettings("127.0.0.1", broker.open_port))
        eventually(lambda: output.connected and not faults(output))
        assert len(caplog.messages) == 1


def test_a_duplicate_id_is_a_fault(tmp_path, started):
    with Mosquitto(tmp_path) as broker:
        first, _ = started(broker), started(broker)
        eventually(lambda: faults(first) == {"mqtt_duplicate_id"})


def test_dropped_events_are_announced(tmp_path, started, monkeypatch):
    monkeypatch.setattr(outbox, "MOST_EVENTS", 2)
    broker = Mosquitto(tmp_path)
    started(broker).update(device(), [], [event(number) for number in range(5)])
    with broker:
        eventually(lambda: broker.retained().get("rigtherm/shed/dropped") == "3")


@pytest.mark.parametrize("client_id", [None, "mine"])
def test_shards_share_a_name_and_erase_only_what_none_has(tmp_path, started, monkeypatch, client_id):
    monkeypatch.setattr(mqtt, "LEAST_LISTENING", 0.2)

    def shard(number):
        return started(broker, Fleet(frozenset("ab"), 0.01, "ha", f"{number}-of-2"), client_id=client_id)

    with Mosquitto(tmp_path) as broker:
        first = shard(1)
        for name in ("a", "gone"):
            first.update(device(name), [], [])
        eventually(lambda: first.connected)
        second = shard(2)
        second.update(device("b"), [], [])
        eventually(lambda: broker.retained().get("rigtherm/shed/status/2-of-2") == "online")
        assert "already connected" not in broker.log()
        first.stop()
        second.reconfigure("shed", second._target.settings, second._fleet)
        eventually(lambda: not any("gone" in topic for topic in broker.retained()))
        retained = broker.retained()
    assert {topic: text for topic, text in retained.items() if "status" in topic} == {
        "rigtherm/shed/status/1-of-2": "offline",
        "rigtherm/shed/status/2-of-2": "online",
    }
    assert "rigtherm/shed/a/state" in retained
    for component in json.loads(retained["ha/device/rigtherm_4_shed_b/config"])["components"].values():
        assert component["availability"][0] == {"topic": "rigtherm/shed/status/2-of-2"}
