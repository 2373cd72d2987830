import asyncio
import threading

import pytest
from paho.mqtt.publish import multiple

from agent.config.mqtt import MqttSettings, TlsSettings
from agent.config.secrets import Secret
from agent.sources import open_source
from agent.sources.base import SourceError
from model.errors import InputError
from tests.support.mosquitto import Mosquitto
from tests.support.needs import eventually


def retain(broker, payloads):
    multiple([(topic, text, 1, True) for topic, text in payloads.items()], "127.0.0.1", broker.open_port)


async def watts(sources):
    return [(await source.read()).readings[0].value for source in sources]


async def close(sources):
    for source in sources:
        await source.close()


def test_a_thousand_topics_share_one_guarded_connection_that_comes_back(tmp_path):
    with Mosquitto(tmp_path, users={"rig": "word"}, tls=True) as broker:
        settings = MqttSettings("127.0.0.1", broker.port, "rig", Secret("word"), TlsSettings(broker.ca_file))
        retain(broker, {f"plug{n}/power": n for n in range(1000)} | {"junk": b"\xff{["})
        sources = [open_source(f"mqtt:plug{n}/power", broker=settings) for n in range(1000)]
        junk = open_source("mqtt:junk", broker=settings)
        try:
            topics = [source.listen() for source in (junk, *sources)]
            eventually(lambda: all(topic.messages for topic in topics))
            assert asyncio.run(watts(sources)) == list(range(1000))
            assert broker.log().count(" as rigthermin") == 1
            broker.stop()
            eventually(lambda: "cannot be reached" in junk.problem)
            assert asyncio.run(watts(sources[5:6])) == [5]
            broker.start()
            retain(broker, {"plug999/power": 12})
            eventually(lambda: asyncio.run(watts(sources[-1:])) == [12])
            sources[0].max_age = 1e-6
            with pytest.raises(SourceError, match="max_age"):
                asyncio.run(sources[0].read())
        finally:
            asyncio.run(close([junk, *sources]))
        eventually(lambda: "mqtt-in" not in [thread.name for thread in threading.enumerate()])


def test_a_wrong_password_is_named(tmp_path):
    with Mosquitto(tmp_path, users={"rig": "word"}) as broker:
        source = open_source("mqtt:t", broker=MqttSettings("127.0.0.1", broker.port, "rig", Secret("wrong")))
        with pytest.raises(SourceError, match="not authorized"):
            asyncio.run(source.read())
        asyncio.run(source.close())


@pytest.mark.parametrize("rest", ["", "a/#", "a/+/b", "a\tb", "/" * 300, "//me:hunter2@host/t"], ids=len)
def test_a_bad_topic_is_refused_unquoted(rest):
    with pytest.raises(InputError) as refusal:
        open_source(f"mqtt:{rest}", broker=MqttSettings("127.0.0.1"))
    assert "hunter2" not in str(refusal.value)
