"""Logins, TLS and brokers that misbehave."""

import logging
import socket
import ssl
import subprocess
import sys
from contextlib import ExitStack

import pytest

from agent.config.mqtt import MqttSettings, TlsSettings
from agent.config.secrets import Secret
from agent.transport.mqtt import connection, health, link
from agent.transport.mqtt.connection import Connection, Target
from agent.transport.mqtt.outbox import EventQueue
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.needs import ROOT, eventually, free_port

AMQTT = """
import asyncio, sys
from amqtt.broker import Broker
async def serve():
    await Broker({
        "listeners": {"default": {"type": "tcp", "bind": "127.0.0.1:" + sys.argv[1]}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }).start()
    print(flush=True)
    await asyncio.Event().wait()
asyncio.run(serve())
"""
DOOMED = """
import sys
from agent.config.mqtt import MqttSettings
from agent.outputs.mqtt import MqttOutput
MqttOutput("shed", MqttSettings("127.0.0.1", int(sys.argv[1]))).start()
sys.stdin.read()
"""


@pytest.fixture
def connect(monkeypatch, caplog):
    monkeypatch.setattr(health, "LONGEST_DELAY", 0.05)
    monkeypatch.setattr(connection, "RETRY_REFUSED_AFTER", 0.05)
    caplog.set_level(logging.INFO, "agent")
    started = []

    def connect(port, host="127.0.0.1", **settings):
        started.append(Connection(Target(MqttSettings(host, port, **settings), "me", "rig/"), EventQueue()))
        started[-1].start()
        return started[-1]

    yield connect
    for each in started:
        each.stop()


def complaints(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING]


def test_a_wrong_password_is_logged_once_and_never_shown(tmp_path, connect, caplog):
    with Mosquitto(tmp_path, users={"rig": "right-word"}) as broker:
        client = connect(broker.port, username="rig", password=Secret("wrong-word"))
        eventually(lambda: broker.log().count("not authorised") >= 3)
        (complaint,) = complaints(caplog)
        assert "password" in complaint
        assert not client.connected
        mended = MqttSettings("127.0.0.1", broker.port, "rig", Secret("right-word"))
        client.retarget(Target(mended, "me", "rig/"))
        eventually(lambda: broker.retained() == {"rig/status": "online"})
    assert "-word" not in caplog.text


def test_an_outage_is_logged_once_and_so_is_its_end(tmp_path, connect, caplog):
    with Mosquitto(tmp_path) as broker:
        client = connect(broker.port)
        eventually(broker.retained)
        broker.stop()
        eventually(lambda: "cannot be reached" in caplog.text)
        assert not client.connected
        broker.start()
        eventually(lambda: client.connected)
        assert caplog.text.count("cannot be reached") == caplog.text.count("connected again") == 1


def test_tls_with_a_client_certificate(tmp_path, connect):
    with Mosquitto(tmp_path, client_certificates=True) as broker, Subscriber(broker) as seen:
        tls = TlsSettings(broker.ca_file, broker.folder / "client.pem", broker.folder / "client.key")
        client = connect(broker.port, tls=tls)
        for number in range(100):
            client.retain(f"rig/{number}", b"x")
        eventually(lambda: len(seen.messages) == 101)


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        ("unknown authority", "certificate is not trusted"),
        ("other name", "Hostname mismatch"),
        ("no client certificate", "client certificate"),
        ("no tls", "`tls: true`"),
        ("plain port", "one for TLS"),
    ],
)
def test_each_tls_mistake_is_named(tmp_path, connect, caplog, mistake, advice):
    with Mosquitto(tmp_path, client_certificates=True) as broker:
        trusting = TlsSettings(broker.ca_file)
        client = connect(
            broker.open_port if mistake == "plain port" else broker.port,
            "localhost" if mistake == "other name" else "127.0.0.1",
            tls={"unknown authority": TlsSettings(), "no tls": None}.get(mistake, trusting),
        )
        assert advice in eventually(lambda: complaints(caplog))[0]
        assert not client.connected
        if mistake == "no client certificate":
            eventually(lambda: "mqtt_certificate" in client.health.faults)
        else:
            about_a_certificate = mistake in ("unknown authority", "other name")
            assert ("mqtt_certificate" in client.health.faults) == about_a_certificate


def test_a_silent_tls_broker_is_no_certificate_fault(tmp_path, connect, caplog, monkeypatch):
    monkeypatch.setattr(link, "PROBE_TIMEOUT", 0.1)
    monkeypatch.setattr(link, "CONNECT_TIMEOUT", 0.3)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with Mosquitto(tmp_path, tls=True) as issuer:
        context.load_cert_chain(issuer.folder / "server.pem", issuer.folder / "server.key")
    with socket.create_server(("127.0.0.1", 0)) as listener, ExitStack() as held:
        listener.settimeout(10)
        client = connect(listener.getsockname()[1], tls=TlsSettings(issuer.ca_file))
        for _version in (5, 3):
            held.enter_context(context.wrap_socket(listener.accept()[0], server_side=True))
        (complaint,) = eventually(lambda: complaints(caplog))
        assert "it gave no MQTT answer. Check `port`, and whether it needs a client certificate" in complaint
        assert not any(client.health.faults)


def test_denied_topics_are_named_and_delivered_once_allowed(tmp_path, connect, caplog, monkeypatch):
    monkeypatch.setattr(link, "PROBE_TIMEOUT", 30)  # A slow machine must not fall back to 3.1.1.
    with Mosquitto(tmp_path, acl="topic rig/status\ntopic rig/+/state") as broker, Subscriber(broker) as seen:
        client = connect(broker.port)
        client.send_event(b"1")
        client.send_event(b"2")
        for topic in ("rig/a/alerts", "rig/b/alerts", "rig/a/state"):
            client.retain(topic, b"x")
        eventually(lambda: seen.texts("rig/a/state") and len(complaints(caplog)) == 2)
        broker.change_acl("topic rig/#")
        eventually(lambda: seen.texts("rig/events") == ["1", "2"] and seen.texts("rig/b/alerts"))
        eventually(lambda: "no longer refuses" in caplog.text)
        first, second = sorted(complaints(caplog))
    assert "rig/a/alerts (not authorized)" in first
    assert "rig/events (not authorized)" in second


def test_a_duplicate_client_id_is_named(tmp_path, connect, caplog):
    with Mosquitto(tmp_path) as broker:
        connect(broker.port)
        connect(broker.port)
        eventually(lambda: "another client has the id 'me'" in caplog.text)


def test_a_silent_broker_is_given_up_and_the_fresh_value_wins(tmp_path, connect, monkeypatch, caplog):
    with Mosquitto(tmp_path) as broker, Subscriber(broker) as seen:
        client = connect(broker.port)
        eventually(lambda: seen.messages)
        broker.freeze()
        with monkeypatch.context() as patch:
            patch.setattr(link, "ACKNOWLEDGE_TIMEOUT", 0.1)
            client.send_event(b"1")
            eventually(lambda: client.retain("rig/a", b"old") or "acknowledged nothing" in caplog.text)
        client.retain("rig/a", b"new")
        broker.thaw()
        eventually(lambda: "new" in seen.texts("rig/a") and seen.texts("rig/events"))
        assert broker.retained() == {"rig/status": "online", "rig/a": "new"}


def test_stop_gives_up_on_a_silent_broker_and_leaves_it_the_will(tmp_path, connect, monkeypatch, caplog):
    with Mosquitto(tmp_path) as broker:
        client = connect(broker.port)
        eventually(broker.retained)
        monkeypatch.setattr(connection, "FLUSH_TIMEOUT", 0.1)
        broker.freeze()
        client.send_event(b"1")
        client.stop()
        assert "1 alert events undelivered" in caplog.text
        broker.thaw()
        eventually(lambda: broker.retained() == {"rig/status": "offline"})


def test_a_killed_daemon_turns_offline(tmp_path):
    with Mosquitto(tmp_path) as broker, Subscriber(broker) as seen:
        command = [sys.executable, "-c", DOOMED, str(broker.port)]
        with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE) as daemon:
            eventually(lambda: seen.messages)
            daemon.kill()
        eventually(lambda: broker.retained() == {"rigtherm/shed/status": "offline"})


def test_an_error_in_a_callback_does_not_end_the_thread(tmp_path, connect, monkeypatch, caplog):
    with Mosquitto(tmp_path) as broker, Subscriber(broker) as seen:
        with monkeypatch.context() as patch:
            patch.setattr(link.Link, "_on_publish", lambda *_: 1 / 0)
            client = connect(broker.port)
            eventually(lambda: "ZeroDivisionError" in caplog.text)
        client.send_event(b"1")
        client.send_event(b"2")
        eventually(lambda: "2" in seen.texts("rig/events"))


def test_a_broker_without_mqtt_5(connect, caplog):
    pytest.importorskip("amqtt")
    port = free_port()
    with subprocess.Popen([sys.executable, "-c", AMQTT, str(port)], stdout=subprocess.PIPE) as broker:
        try:
            broker.stdout.readline()
            with Subscriber(port) as seen:
                client = connect(port)
                client.send_event(b"1")
                eventually(lambda: seen.texts("rig/events") == ["1"])
                client.stop()
                eventually(lambda: seen.texts("rig/status") == ["online", "offline"])
        finally:
            broker.kill()
    assert not complaints(caplog)
