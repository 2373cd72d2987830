"""What the running daemon shows: over HTTP, on the broker, to a command and in its recorded CSV."""

import csv
import json
import re

from prometheus_client.parser import text_string_to_metric_families

from tests.released.pinned import assert_kept, shape
from tests.released.restart import EVENTS

_SCRAPED = (None, "sound", "hot-probe", "chilly", "gone", "silent-card", "hot-chip")
"""One device of each sort. None stands for the daemon's own series."""
_LATER_CHIP = re.compile(r"chip(?!(1|41)$)\d+")


def test_http_routes_and_their_json(seen):
    facts = set()
    for route, reply in [*seen["http"].items(), *(("/api/devices/NAME", each) for each in seen["devices"])]:
        facts.add(f"GET {route} answers {reply['status']} {reply['type']}")
        if reply["type"] == "application/json":
            facts.update(shape(json.loads(reply["body"]), f"GET {route} "))
    for device in json.loads(seen["http"]["/api/devices"]["body"])["devices"]:
        if device["name"] in ("hot-probe", "warm-probe", "gone", "recovered"):
            facts.add(f"the status of {device['name']} is {device['status']}")
    # Which points a board has is not the API's matter.
    assert_kept("http", (fact for fact in facts if not re.search(r"\.places\.(?!U1)", fact)))


def test_status_json(seen):
    facts = (fact for name, text in seen["status"].items() for fact in shape(json.loads(text), f"{name} "))
    assert_kept("status", (fact for fact in facts if not re.search(r"\.places\.(?!chip1\b)", fact)))


def test_mqtt_topics_and_payloads(seen):
    facts = set()
    # The first events are as the release wrote them, so they say nothing of today's.
    fresh = {json.loads(line)["id"] for line in seen["acted"]}
    for message in seen["messages"]:
        topic, text = message["topic"], message["text"]
        general = re.sub(
            r"^(rigtherm/shed/|homeassistant/device/rigtherm_4_shed_)[^/]+/", r"\1DEVICE/", topic
        )
        kept = "retained" if topic in seen["retained_at_end"] else "not retained"
        facts.add(f"{general} is {kept}, with QoS {message['qos']}")
        if topic == "rigtherm/shed/status":
            facts.add(f"{topic} says {text}")
        elif topic.endswith(("/state", "/alerts")) or (topic == EVENTS and json.loads(text)["id"] in fresh):
            facts.update(shape(json.loads(text), f"{general} "))
    assert_kept("mqtt", facts)


def test_it_leaves_offline_and_with_exit_code_0(seen):
    status = "rigtherm/shed/status"
    assert (seen["retained"][status], seen["retained_at_end"][status]) == ("online", "offline")
    assert seen["exit_code"] == 0


def test_a_command_is_given_each_event_as_a_line_of_json(seen):
    given = [json.loads(line) for line in seen["acted"]]
    assert all(event in seen["events"] for event in given)
    facts = [fact for event in given for fact in shape(event, "standard input ")]
    assert_kept("on_alert", [*facts, *(f"state may be {event['state']}" for event in given)])


def test_home_assistant_discovery(seen):
    facts = set()
    for topic, text in seen["retained"].items():
        if topic.startswith("homeassistant/") and topic.endswith(("_sound/config", "_hot-probe/config")):
            facts.update(_settings(json.loads(text), f"{topic} "))
    assert_kept("home_assistant", facts)


def _settings(value, path):
    """Ids, topics, units and classes with their values. Templates and wording may change."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _settings(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _settings(inner, f"{path}[]")
    else:
        yield path if path.endswith(("template", "icon", "precision")) else f"{path} = {value}"


def test_the_scrape(seen):
    facts = set()
    for family in text_string_to_metric_families(seen["scrape"]):
        if family.name.startswith("rigtherm_"):
            facts.add(f"# TYPE {family.name} {family.type}")
            facts.update(fact for sample in family.samples for fact in _series(sample))
    assert_kept("scrape", facts)


def _series(sample):
    """With its value where that was read or configured. An estimate may be corrected, and so come and go."""
    name, labels = sample.name.removeprefix("rigtherm_"), sample.labels
    device = labels.get("device")
    if name == "time_to_limit_seconds":
        yield f"{sample.name} has labels {', '.join(sorted(labels))}, with level {labels['level']}"
    elif device in _SCRAPED and not _LATER_CHIP.fullmatch(labels.get("point", "")):
        if name == "safe_power_watts" and device != "hot-probe":
            return
        if name == "alert_active" and device not in ("hot-probe", "gone"):
            return
        pairs = ",".join(f'{label}="{value}"' for label, value in sorted(labels.items()))
        exact = labels.get("origin") == "measured" or name in ("fan_speed_rpm", "source_up", "alert_active")
        exact |= name in ("device_info", "config_reload_ok") or (name, device) == (
            "limit_celsius",
            "hot-probe",
        )
        yield f"{sample.name}{{{pairs}}}" + (f" {sample.value:g}" if exact else "")


def test_the_columns_of_the_recorded_csv(seen):
    facts = set()
    for path, text in seen["recorded"].items():
        if re.search(r"/(sound|hot-probe|silent-card)\.", path):
            header = next(csv.reader(text.splitlines()))
            facts.update([f"{path} begins with {header[0]}", *(f"{path} has {column}" for column in header)])
    assert_kept("recorded_csv", facts)
