"""Today's daemon goes on from the state folder that the release wrote."""

import json
import sqlite3
from collections import Counter
from contextlib import closing

from prometheus_client.parser import text_string_to_metric_families

from tests.released.machines import STATE
from tests.released.restart import MENDED_LATER, MENDED_WHILE_STOPPED


def stored(query):
    with closing(sqlite3.connect(f"{(STATE / 'alerts.sqlite').as_uri()}?immutable=1", uri=True)) as store:
        return [json.loads(text) for (text,) in store.execute(query)]


ALERTS = [alert for memory in stored("SELECT memory FROM devices") for alert in memory["alerts"]]
WAITING = stored("SELECT payload FROM events ORDER BY number")


def identities(alerts):
    return Counter(
        tuple(each[key] for key in ("device", "board", "kind", "severity", "since")) for each in alerts
    )


def new_events(seen, state):
    old = {event["id"] for event in WAITING}
    return [event for event in seen["events"] if event["id"] not in old and event["state"] == state]


def test_every_alert_is_in_the_first_scrape(seen):
    active = {
        (sample.labels["device"], sample.labels["kind"], sample.labels["severity"])
        for family in text_string_to_metric_families(seen["first_scrape"])
        for sample in family.samples
        if sample.name == "rigtherm_alert_active" and sample.value
    }
    expected = {(each["device"], each["kind"], each["severity"]) for each in ALERTS}
    assert len({kind for _, kind, _ in expected}) == 10
    assert {each for each in expected if each[0] not in MENDED_WHILE_STOPPED} <= active


def test_alerts_go_on_with_the_same_since(seen):
    names = {alert["device"] for alert in ALERTS} - set(MENDED_WHILE_STOPPED)
    expected = identities(alert for alert in ALERTS if alert["device"] in names)
    assert identities(alert for name in names for alert in seen["standing"][name]) == expected
    retained = (json.loads(seen["retained"][f"rigtherm/shed/{name}/alerts"]) for name in names)
    assert identities(alert for alerts in retained for alert in alerts) == expected


def test_undelivered_events_arrive_first_once_and_in_order(seen):
    assert len(WAITING) == 25
    for event, written in zip(seen["events"][: len(WAITING)], WAITING, strict=True):
        assert written.items() <= event.items()
    assert len({event["id"] for event in seen["events"]}) == len(seen["events"])


def test_only_new_faults_fire(seen):
    fired = [(event["device"], event["kind"]) for event in new_events(seen, "firing")]
    assert fired == [("sound", "fan_stopped"), ("recovered", "overheat")]


def test_a_remembered_fan_alerts_though_this_run_never_saw_it_turn(seen):
    [alert] = seen["standing"]["sound"]
    assert (alert["kind"], alert["point"], alert["value"]) == ("fan_stopped", "fan3", 0)


def test_an_alert_resolves_once_when_its_fault_is_over_and_not_otherwise(seen):
    over = (alert for alert in ALERTS if alert["device"] in (*MENDED_WHILE_STOPPED, *MENDED_LATER))
    assert identities(new_events(seen, "resolved")) == identities(over)
