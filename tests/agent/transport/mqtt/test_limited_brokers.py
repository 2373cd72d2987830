"""Brokers that lack a feature, ask for a short keep-alive, or have lax certificates."""

import re
import ssl
import subprocess

import pytest

from agent.config.mqtt import MqttSettings, TlsSettings
from agent.transport.mqtt import link
from agent.transport.mqtt.causes import Cause, LinkError, VersionError
from agent.transport.mqtt.connection import Connection, Target
from agent.transport.mqtt.outbox import EventQueue, Message
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.needs import ROOT, eventually, program

NO_RETAIN, NO_QOS = "retain_available false", "max_qos 0"
MOSQUITTOS_RECIPE = """
openssl req -new -x509 -days 2 -extensions v3_ca -keyout ca.key -out ca.crt -nodes -subj /CN=ca
openssl req -new -out server.csr -keyout server.key -nodes -subj /CN=localhost
openssl x509 -req -in server.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out server.crt -days 2
"""


def mosquitto(folder, *lines):
    """The lines go with the listener on `port`."""
    broker = Mosquitto(folder)
    file, second = broker.folder / "mosquitto.conf", f"listener {broker.open_port}"
    file.write_text(file.read_text().replace(second, "\n".join((*lines, second))))
    return broker


@pytest.mark.parametrize("version", [5, 3])
@pytest.mark.parametrize("limits", [[NO_RETAIN], [NO_QOS], [NO_RETAIN, NO_QOS]])
def test_events_states_and_the_will_arrive(tmp_path, monkeypatch, caplog, limits, version):
    def no_version_5(*_):
        raise VersionError(Cause.UNANSWERED)

    if version == 3:
        monkeypatch.setattr(link, "_open_version_5", no_version_5)
    with mosquitto(tmp_path, *limits) as broker, Subscriber(broker) as seen:
        settings, events = MqttSettings("127.0.0.1", broker.port), EventQueue()
        client = Connection(Target(settings, "me", "rig/"), events)
        client.retain("rig/a/state", b"hot")
        for payload in (b"1", b"2", b"3"):
            client.send_event(payload)
        client.start()
        try:
            eventually(lambda: len(seen.texts("rig/events")) >= 3 and not events)
        finally:
            client.stop()
        with link.open_link(settings, "doomed", Message("will", b"gone", retain=True)):
            pass
        eventually(lambda: seen.texts("will") == ["gone"])
        assert seen.texts("rig/events") == ["1", "2", "3"]
        assert (seen.texts("rig/a/state"), seen.texts("rig/status")) == (["hot"], ["online", "offline"])
        assert {message.qos for message in seen.messages} == {int(NO_QOS not in limits)}
        assert ("will" in broker.retained()) == (NO_RETAIN not in limits)
    assert len([record for record in caplog.records if record.levelname == "WARNING"]) == len(limits)


def test_without_qos_1_a_message_waits_until_the_broker_has_read_it(tmp_path):
    message = Message("rig/events", b"1", retain=False)
    with (
        mosquitto(tmp_path, NO_QOS) as broker,
        link.open_link(MqttSettings("127.0.0.1", broker.port), "me", None) as opened,
    ):
        broker.freeze()
        opened.publish(message)
        assert not opened.exchange(0.2)
        broker.thaw()
        eventually(lambda: opened.exchange(0.2) == [(message, None)])


def test_the_brokers_keep_alive_is_used(tmp_path):
    with (
        mosquitto(tmp_path, "max_keepalive 10") as broker,
        link.open_link(MqttSettings("127.0.0.1", broker.port), "me", None) as opened,
    ):
        assert opened._client.keepalive == 10


def open_strictly(folder, monkeypatch, recipe):
    program("openssl")
    subprocess.run(["sh", "-ec", recipe], cwd=folder, check=True, capture_output=True)
    context = TlsSettings(folder / "ca.crt").context()
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    monkeypatch.setattr(TlsSettings, "context", lambda _: context)
    with (
        mosquitto(folder, f"certfile {folder}/server.crt", f"keyfile {folder}/server.key") as broker,
        link.open_link(MqttSettings("127.0.0.1", broker.port, tls=TlsSettings()), "me", None) as opened,
    ):
        return opened.idle


def test_strict_checks_are_named_as_the_cause(tmp_path, monkeypatch):
    with pytest.raises(LinkError) as caught:
        open_strictly(tmp_path, monkeypatch, MOSQUITTOS_RECIPE)
    assert (caught.value.cause, caught.value.fault) == (Cause.NONCONFORMING, "mqtt_certificate")


def test_the_manuals_certificates_pass_them(tmp_path, monkeypatch):
    (recipe,) = re.findall(
        r"```sh\n(openssl.*?)```", (ROOT / "docs/reference/mqtt.md").read_text(), re.DOTALL
    )
    assert open_strictly(tmp_path, monkeypatch, recipe.replace("DNS:broker.lan", "IP:127.0.0.1"))
