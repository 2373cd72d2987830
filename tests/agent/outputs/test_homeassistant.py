"""Discovery, as a real Mosquitto holds it."""

import itertools
import json
import re
from dataclasses import replace

import pytest
from jinja2 import Template

from agent.config.file import load_config
from agent.config.mqtt import MqttSettings
from agent.core.board_snapshot import Uncertain
from agent.outputs import mqtt
from agent.outputs.homeassistant import Discovery, discovery_payload
from agent.outputs.mqtt import Fleet, MqttOutput
from agent.outputs.payloads import alerts_payload, state_payload
from model.errors import InputError
from tests.support.daemon import Daemon
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.needs import eventually
from tests.support.published import alert, device, event

CONFIG = "homeassistant/device/rigtherm_4_shed_s19/config"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture
def run(broker, monkeypatch):
    monkeypatch.setattr(mqtt, "LEAST_LISTENING", 0.3)
    started = []

    def run(name, known, watched=None, interval=0.01):
        output = MqttOutput(name, at(broker), fleet(*known, interval=interval))
        started.append(output)
        output.start()
        for each in known if watched is None else watched:
            output.update(device(each), [alert()], [])
            eventually(lambda each=each: topics(name, each) <= broker.retained().keys())
        return output

    yield run
    for output in started:
        output.stop()


def at(broker):
    return MqttSettings("127.0.0.1", broker.port)


def fleet(*names, prefix="homeassistant", interval=0.01):
    return Fleet(frozenset(names), interval, prefix)


def topics(name, each, prefix="homeassistant"):
    own = {f"rigtherm/{name}/{leaf}" for leaf in ("status", f"{each}/state", f"{each}/alerts")}
    return own | ({f"{prefix}/device/rigtherm_{len(name)}_{name}_{each}/config"} if prefix else set())


def test_the_entities_point_at_topics_and_keys_that_exist(broker, run):
    run("shed", ["s19"])
    retained = broker.retained()
    config = json.loads(retained[CONFIG])
    assert config["device"] == {"identifiers": ["rigtherm/shed/s19"], "name": "s19"}
    entities = config["components"]
    assert {key: each["unique_id"] for key, each in entities.items()} == {
        key: f"rigtherm/shed/s19/{key}"
        for key in ("hottest", "headroom", "power", "safe_power", "time_to_limit", "problem")
    }
    problem = entities.pop("problem")
    assert problem["availability"] == [{"topic": "rigtherm/shed/status"}]
    assert problem["state_topic"] == problem["json_attributes_topic"] == "rigtherm/shed/s19/alerts"
    assert "device_class" not in entities["headroom"]
    for each in entities.values():
        assert each["availability_mode"] == "all"
        assert [one["topic"] for one in each["availability"]] == ["rigtherm/shed/status", each["state_topic"]]
        paths = re.findall(r"value_json\.([\w.]+)", json.dumps(each))
        assert len(paths) >= 2
        for path in paths:
            value = json.loads(retained[each["state_topic"]])
            for key in path.split("."):
                value = value[key]


@pytest.mark.parametrize(
    ("alerts", "stopped", "muted"),
    [
        ({}, "OFF", False),
        ({"fan_slow": True}, "OFF", True),
        ({"fan_slow": True, "thermal_stop": False}, "ON", False),
    ],
)
def test_the_templates_of_a_miner(alerts, stopped, muted):
    entities = json.loads(discovery_payload("p/", "p/status", "s19", "", "", is_miner=True))["components"]
    miner = device()
    board = replace(miner.boards[0], cooling=Uncertain(0.8, 0.1), inlet=Uncertain(27, 3))
    payloads = {
        "p/s19/state": state_payload(
            replace(miner, boards=(board,), coolant_flow=9, planned_downtime=True), 0
        ),
        "p/s19/alerts": alerts_payload([replace(alert(), kind=k, muted=m) for k, m in alerts.items()]),
    }

    def shown(key, template="value_template"):
        payload = payloads[entities[key]["state_topic"]]
        return Template(entities[key][template]).render(value=payload, value_json=json.loads(payload))

    figures = ("cooling", "inlet_estimate", "coolant_flow", "planned_downtime", "thermal_stop")
    assert list(map(shown, figures)) == ["0.8", "27.0", "9.0", "ON", stopped]
    about = json.loads(shown("problem", "json_attributes_template"))
    assert (about["kinds"], about["muted"]) == (list(alerts), muted)


def test_a_device_is_announced_again_only_when_it_says_what_it_is(broker, run):
    with Subscriber(broker) as seen:
        output = run("shed", ["s19"])
        output.update(device(), [], [event(1)])
        eventually(lambda: seen.texts("rigtherm/shed/events"))
        output.update(replace(device(), model='{{ "S19" }}', firmware="1.2"), [], [])
        output.stop()
        seen.catch_up()
    assert [each["device"].get("model") for each in seen.json(CONFIG)] == [None, '{{ "S19" }}']


def test_no_two_pairs_of_names_share_a_topic():
    names = ["".join(letters) for size in (1, 2, 3) for letters in itertools.product("1_-", repeat=size)]
    owners = {Discovery("h", name).topic(each): (name, each) for name in names for each in names}
    assert len(owners) == len(names) ** 2
    for topic, (owner, each) in owners.items():
        claims = {name: found for name in names if (found := Discovery("h", name).device_of(topic))}
        assert claims == {owner: each}


@pytest.mark.parametrize(("name", "prefix"), [("barn", "homeassistant"), ("shed", "ha/x"), ("shed", None)])
def test_a_reload_withdraws_the_old_announcement(broker, run, name, prefix):
    run("shed", ["s19"]).reconfigure(name, at(broker), fleet("s19", prefix=prefix))
    eventually(lambda: broker.retained().keys() == topics(name, "s19", prefix))


def test_what_left_while_stopped_is_erased_but_nothing_of_another_daemon_or_shard(broker, run):
    run("shed", ["s19", "other-shard", "old", "b_old"]).stop()
    run("shed_b", ["old"]).stop()
    run("shed", ["s19", "other-shard"], watched=["s19"])
    kept = topics("shed", "s19") | topics("shed", "other-shard") | topics("shed_b", "old")
    eventually(lambda: broker.retained().keys() == kept)


def test_a_living_namesake_keeps_its_devices(broker, run, caplog):
    settings = replace(at(broker), client_id="namesake")
    namesake = MqttOutput("shed", settings)
    namesake.start()
    with Subscriber(broker) as seen:
        run("shed", ["s19"], interval=0.3)
        eventually(lambda: namesake.update(device("theirs"), [], []) or "publishes 'theirs'" in caplog.text)
        namesake.stop()
        seen.catch_up()
    assert all(message.text for message in seen.messages)


def test_a_broker_that_denies_discovery_still_gets_the_alerts(tmp_path, caplog):
    with Mosquitto(tmp_path, acl="topic write rigtherm/shed/#") as broker, Subscriber(broker) as seen:
        output = MqttOutput("shed", at(broker), fleet("s19"))
        output.start()
        output.update(device(), [], [])
        eventually(lambda: f"refused {CONFIG}" in caplog.text)
        output.update(device(), [alert()], [event(1)])
        eventually(lambda: seen.texts("rigtherm/shed/events"))
        output.stop()


def test_the_daemon_removes_a_device_that_left_but_not_one_that_moved(tmp_path, broker):
    devices = [{"name": name, "source": "hwmon:none"} for name in ("s19", "old")]
    with Subscriber(broker) as seen, Daemon(tmp_path, devices, broker=broker) as daemon:
        own = topics("shed", "s19") | {"rigtherm/shed/incidents"}
        eventually(lambda: broker.retained().keys() == own | topics("shed", "old"))
        daemon.config["devices"] = [{"name": "s19", "source": "hwmon:elsewhere"}]
        daemon.reload()
        eventually(lambda: broker.retained().keys() == own)
        eventually(lambda: "source_down" in broker.retained()["rigtherm/shed/s19/alerts"])
        assert all(seen.texts(CONFIG))


def test_the_setting(tmp_path):
    def prefix(text):
        path = tmp_path / "rig.yaml"
        path.write_text(f"mqtt: {{host: b, {text}}}\ndevices: [{{name: a, source: 'host:'}}]\n")
        return load_config(path).discovery

    assert prefix("") == prefix("discovery: true") == "homeassistant"
    assert (prefix("discovery: false"), prefix("discovery: ha/x")) == (None, "ha/x")
    for bad in ("'ha/#'", "ha/", "$SYS", "''", "{prefix: ha}"):
        with pytest.raises(InputError, match=r"rig\.yaml:1: mqtt\.discovery: expected true, false or"):
            prefix(f"discovery: {bad}")
