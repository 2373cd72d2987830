"""What a subscriber sees, through a real Mosquitto."""

import json
from dataclasses import replace

import pytest

from agent.config.mqtt import MqttSettings
from agent.outputs.mqtt import REFRESH_ALERTS_AFTER, MqttOutput
from agent.transport.mqtt import health, outbox
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.needs import eventually, free_port
from tests.support.published import alert, device, event

STATUS, EVENTS = "rigtherm/shed/status", "rigtherm/shed/events"
STATE, ALERTS = "rigtherm/shed/s19/state", "rigtherm/shed/s19/alerts"


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(health, "LONGEST_DELAY", 0.05)


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture
def now():
    return [0.0]


@pytest.fixture
def output(broker, now):
    output = MqttOutput("shed", at(broker), clock=lambda: now[0])
    yield output
    output.stop()


def at(broker):
    return MqttSettings("127.0.0.1", broker.port)


def ids(seen, topic=EVENTS):
    return [int(each["id"]) for each in seen.json(topic)]


def test_topics_and_a_clean_stop(broker, output):
    with Subscriber(broker) as seen:
        output.start()
        eventually(lambda: output.connected)
        output.update(device(), [alert()], [event(1)])
        output.stop()
        seen.catch_up()
    assert not output.connected
    assert seen.texts(STATUS) == ["online", "offline"]
    assert ids(seen) == [1]
    assert {message.qos for message in seen.messages} == {1}
    retained = broker.retained()
    assert retained.keys() == {STATUS, STATE, ALERTS}
    assert retained[STATUS] == "offline"
    assert json.loads(retained[ALERTS])[0]["point"] == "chip7"


def test_alerts_are_listed_on_a_change_of_substance_and_now_and_then(broker, output, now):
    output.start()
    with Subscriber(broker) as seen:

        def step(*alerts):
            before = len(seen.texts(STATE))
            output.update(device(), alerts, [])
            eventually(lambda: len(seen.texts(STATE)) > before)

        step()
        now[0] += REFRESH_ALERTS_AFTER
        step()
        step(alert(81))
        step(alert(82))
        now[0] += REFRESH_ALERTS_AFTER
        step(alert(83))
        step(alert(99, "critical"))
        step()
    assert [[each["value"] for each in listed] for listed in seen.json(ALERTS)] == [[], [81], [83], [99], []]


def test_a_broker_that_is_down_at_the_start_gets_every_event_and_only_the_last_state(tmp_path, caplog):
    with Mosquitto(tmp_path, persistent=True) as broker, Subscriber(broker) as seen:
        broker.stop()
        output = MqttOutput("shed", at(broker))
        output.start()
        for number in range(50):
            output.update(device(temperature=51 + number), [], [event(number)])
        eventually(lambda: "cannot be reached" in caplog.text)
        broker.start()
        eventually(lambda: 49 in ids(seen))
        output.stop()
    assert ids(seen) == list(range(50))
    assert {state["hottest"]["temperature"] for state in seen.json(STATE)} == {100}


def test_events_keep_their_order_when_the_broker_stops_under_them(tmp_path):
    with Mosquitto(tmp_path, persistent=True) as broker, Subscriber(broker) as seen:
        output = MqttOutput("shed", at(broker))
        output.start()
        for first in range(0, 600, 200):
            output.update(device(temperature=60 + first), [], [event(first + n) for n in range(200)])
            eventually(lambda first=first: first in ids(seen))
            broker.stop()
            broker.start()
        eventually(lambda: 599 in ids(seen))
        output.stop()
        assert list(dict.fromkeys(ids(seen))) == list(range(600))
        assert json.loads(broker.retained()[STATE])["hottest"]["temperature"] == 460


def test_a_broker_that_forgot_a_farm_is_refilled(broker, output):
    output.start()
    for number in range(300):
        output.update(device(f"m{number}"), [], [])
    eventually(lambda: len(broker.retained()) == 601)
    broker.stop()
    broker.start()
    eventually(lambda: len(broker.retained()) == 601)
    assert broker.retained()[STATUS] == "online"


def test_a_full_outbox_drops_the_oldest_and_says_so_once(broker, monkeypatch, caplog):
    monkeypatch.setattr(outbox, "MOST_EVENTS", 3)
    output = MqttOutput("shed", at(broker))
    output.update(device(), [], [event(number) for number in range(10)])
    with Subscriber(broker) as seen:
        output.start()
        eventually(lambda: ids(seen) == [7, 8, 9])
        output.stop()
    assert output.dropped_events == 7
    assert caplog.text.count("are being dropped") == caplog.text.count("7 alert events were dropped") == 1


def test_forget_erases_one_device_until_it_returns(broker, output):
    output.start()
    output.update(device("s19"), [], [])
    output.update(device("s19-b"), [], [])
    eventually(lambda: len(broker.retained()) == 5)
    output.forget("s19")
    others = {STATUS, "rigtherm/shed/s19-b/state", "rigtherm/shed/s19-b/alerts"}
    eventually(lambda: broker.retained().keys() == others)
    output.update(device("s19"), [], [])
    eventually(lambda: broker.retained().get(ALERTS) == "[]")


@pytest.mark.parametrize("moves", [False, True])
def test_a_rename_leaves_nothing_behind(broker, output, tmp_path, moves):
    output.start()
    output.update(device(), [alert()], [])
    before = eventually(lambda: len(found := broker.retained()) == 3 and found)
    renamed = {topic.replace("shed", "barn"): text for topic, text in before.items()}
    with Mosquitto(tmp_path) as other:
        new = other if moves else broker
        output.reconfigure("barn", at(new))
        eventually(lambda: new.retained() == renamed)
        assert broker.retained() == ({} if moves else renamed)


def test_a_mended_address_delivers_what_was_waiting(broker):
    output = MqttOutput("shed", MqttSettings("127.0.0.1", free_port()))
    output.start()
    output.update(device(), [], [event(1), event(2)])
    with Subscriber(broker) as seen:
        output.reconfigure("barn", at(broker))
        eventually(lambda: ids(seen, "rigtherm/barn/events") == [1, 2])
        output.stop()


def test_a_reload_that_changes_nothing_keeps_the_connection(broker, output):
    with Subscriber(broker) as seen:
        output.start()
        eventually(lambda: seen.texts(STATUS))
        output.reconfigure("shed", at(broker))
        output.update(device(), [], [event(1)])
        eventually(lambda: ids(seen))
    assert seen.texts(STATUS) == ["online"]


def test_what_cannot_be_published_holds_up_nothing_else(broker, output, caplog):
    unwritable = replace(event(1), alert=replace(alert(), point=object()))
    with Subscriber(broker) as seen:
        output.start()
        output.update(device("a/b#\0\t"), [], [unwritable, unwritable, event(2)])
        eventually(lambda: ids(seen) == [2] and seen.texts("rigtherm/shed/a_b___/state"))
    assert len([record for record in caplog.records if record.levelname == "ERROR"]) == 1
