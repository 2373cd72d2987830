import select
from types import SimpleNamespace

import pytest

from agent.config.mqtt import MqttSettings, TlsSettings
from agent.transport.mqtt.link import open_link
from agent.transport.mqtt.outbox import Message
from tests.support.mosquitto import Mosquitto


@pytest.mark.parametrize("tls", [False, True])
def test_a_burst_is_heard_whole_with_no_wait_for_what_was_read_ahead(tmp_path, monkeypatch, tls):
    sent = {f"t/{n}": b"%d" % n * (1 if n % 10 or n > 40 else 9000) for n in range(60)}
    heard, receipts, real_poll = {}, [], select.poll

    def never_in_vain():
        poller = real_poll()
        return SimpleNamespace(register=poller.register, poll=lambda ms: poller.poll(ms) or pytest.fail())

    with Mosquitto(tmp_path, tls=tls) as broker:
        settings = MqttSettings("127.0.0.1", broker.port, tls=TlsSettings(broker.ca_file) if tls else None)
        with open_link(settings, "reader", None) as link:
            monkeypatch.setattr("select.poll", never_in_vain)
            for topic, payload in sent.items():
                while not link.room:
                    receipts += link.exchange(5)
                link.publish(Message(topic, payload, retain=True))
            while not link.idle:
                receipts += link.exchange(5)
            link.listen(lambda topic, payload, _: heard.update({topic: payload}), lambda *_: None)
            link.subscribe(["t/#"])
            while len(heard) < len(sent):
                link.exchange(5)
    assert heard == sent
    assert [(message.topic, refusal) for message, refusal in receipts] == [(topic, None) for topic in sent]
