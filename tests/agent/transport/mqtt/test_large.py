"""Messages over a real Mosquitto's two limits of size."""

import logging
from contextlib import contextmanager

import pytest

from agent.config.mqtt import MqttSettings
from agent.transport.mqtt import link
from agent.transport.mqtt.connection import Connection, Target
from agent.transport.mqtt.outbox import EventQueue, Message
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.needs import eventually

LARGE = b"x" * 900
each_limit = pytest.mark.parametrize("limit", ["max_packet_size 500", "message_size_limit 500"])


@pytest.fixture(autouse=True)
def version_5(monkeypatch):
    monkeypatch.setattr(link, "PROBE_TIMEOUT", 30)  # A slow machine must not fall back to 3.1.1.


@contextmanager
def limited(folder, limit):
    broker = Mosquitto(folder)
    file = broker.folder / "mosquitto.conf"
    file.write_text(f"{file.read_text()}{limit}\n")
    client = Connection(Target(MqttSettings("127.0.0.1", broker.port), "me", "rig/"), EventQueue())
    with broker, Subscriber(broker) as seen:
        client.start()
        try:
            yield broker, client, seen
        finally:
            client.stop()


@each_limit
def test_large_messages_block_no_alert_and_are_logged_once(tmp_path, caplog, limit):
    with limited(tmp_path, limit) as (broker, client, seen):
        for topic in ("ha/a/config", "ha/b/config", "rig/a/state", "rig/b/state"):
            client.retain(topic, LARGE)
        for payload in (b"1", LARGE, LARGE, b"2"):
            client.send_event(payload)
        eventually(lambda: seen.texts("rig/events") == ["1", "2"])
        eventually(lambda: broker.retained() == {"rig/status": "online", "rig/dropped": "2"})
        assert broker.log().count(" as me ") == 1
    complaints = [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING]
    assert len(complaints) == 3
    assert all("too large" in each and limit.split()[0] in each for each in complaints)


@each_limit
def test_old_alerts_do_not_pass_for_present_ones_and_a_raised_limit_brings_the_new(tmp_path, limit):
    with limited(tmp_path, limit) as (broker, client, _):
        for payload, held in ((b"[]", "[]"), (LARGE, None), (b"[1]", "[1]"), (LARGE, None)):
            client.retain("rig/a/alerts", payload)
            eventually(lambda held=held: broker.retained().get("rig/a/alerts") == held)
        broker.stop()
        file = broker.folder / "mosquitto.conf"
        file.write_text(file.read_text().replace(limit, ""))
        broker.start()
        eventually(lambda: broker.retained().get("rig/a/alerts") == LARGE.decode())


def test_a_packet_of_just_the_limit_is_sent(tmp_path):
    fits = b"x" * 482
    assert Message("rig/events", fits, retain=False).packet_size == 500
    with limited(tmp_path, "max_packet_size 500") as (_, client, seen):
        for payload in (fits + b"x", fits):
            client.send_event(payload)
        eventually(lambda: seen.texts("rig/events") == [fits.decode()])
