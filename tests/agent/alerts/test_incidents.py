"""One cause, one message, on a fake clock."""

import random

import pytest

from agent.alerts.causes import Troubled
from agent.alerts.incidents import Incidents, Record, shifted
from agent.alerts.mutes import Mutes
from agent.core.alert import Alert
from agent.core.clock import Moment
from agent.core.incident import Mute
from agent.store import rows

LABELS = {f"m{n:03}": {"site": "shed", "rack": str(n // 40)} for n in range(400)}
NAMES = list(LABELS)


def alert(kind, severity="warning", board=None, **figures):
    return {"kind": kind, "severity": severity, "board": board, **figures}


SILENT, FAN, FAULTY = (
    alert("source_down", "critical"),
    alert("fan_stopped", point="fan1"),
    alert("sensor_fault"),
)


def heat(kind="overheat", severity="warning", boards="1"):
    return [alert(kind, severity, board, point="pcb", value=77.0, limit=76.0) for board in boards]


class Site:
    def __init__(self):
        self.incidents, self.now, self.alerts, self.muted, self.told = Incidents(), 0, {}, set(), []

    def run(self, seconds, names=(), alerts=(), seconds_to_stop=None):
        """Gives these machines these alerts, and returns what is told meanwhile."""
        for name in [names] if isinstance(names, str) else names:
            self.alerts[name] = Troubled(
                name, tuple(Alert(name, since="", message="", **a) for a in alerts), seconds_to_stop
            )
        before, troubled = len(self.told), [each for each in self.alerts.values() if each.alerts]
        for _ in range(seconds):
            self.now += 1
            self.told += self.incidents.update(troubled, self.muted, LABELS, Moment(self.now, self.now))
        return [notice.news for notice in self.told[before:]]

    def spread(self, seconds, names, alerts):
        names = random.Random(0).sample(names, len(names))
        return [news for part in range(seconds) for news in self.run(1, names[part::seconds], alerts)]

    def restart(self):
        stored = rows.to_json([shifted(each, 1e9) for each in self.incidents.records if each.told])
        self.incidents = Incidents([shifted(each, -1e9) for each in rows.from_json(stored, list[Record])])

    @property
    def last(self):
        return self.told[-1].incident.message


@pytest.mark.parametrize("spread", [1, 10, 60])
def test_200_that_go_silent_and_return_are_two_messages(spread):
    site = Site()
    assert site.spread(spread, NAMES[:200], [SILENT]) + site.run(30) == ["opened"]
    site.restart()
    assert site.run(500) + site.spread(300, NAMES[:200], []) + site.run(30) == ["ended"]
    assert site.last == "200 of 400 in site shed answer again."


@pytest.mark.parametrize(
    ("muted", "back"), [(1, "2 of 40 in rack 0 answer again."), (2, "m002 is well again.")]
)
def test_a_muted_machine_is_not_told_as_recovered_with_its_group(muted, back):
    site = Site()
    site.run(30, NAMES[:3], [SILENT])
    site.muted = set(NAMES[:muted])
    assert site.run(30, NAMES[:3], []) == ["ended"]
    assert site.last == f"{back} Muted, and still with an alert: {', '.join(NAMES[:muted])}."


@pytest.mark.parametrize(
    ("count", "told"),
    [
        (1, "No longer watched here: m000."),
        (3, "2 of 39 in rack 0 answer again. No longer watched here: m000."),
    ],
)
def test_a_machine_that_left_the_configuration_is_not_told_as_recovered(monkeypatch, count, told):
    site = Site()
    site.run(30, NAMES[:count], [SILENT])
    monkeypatch.delitem(LABELS, "m000")
    assert site.run(30, NAMES[:count], []) == ["ended"]
    assert site.last == told


def test_a_machine_that_moves_to_another_shard_is_not_called_well():
    site = Site()
    assert site.run(30, NAMES[0], heat()) + site.run(30, NAMES[1:6], [SILENT]) == ["opened"] * 2
    site.restart()
    site.incidents.hand_over(set(NAMES[:3]))
    assert site.run(60, NAMES[:3], []) == []
    assert site.run(60, NAMES[3:6], []) == ["ended"]
    assert site.told[-1].incident.devices == tuple(NAMES[3:6])


def test_a_group_names_what_it_shares():
    site = Site()
    site.run(30, NAMES[280:318], [SILENT])
    assert site.last == "38 of 40 in rack 7 went silent: m280, m281, m282 and 35 more."


def test_a_fan_failure_is_three_messages_that_lead_with_the_fan():
    site = Site()
    assert site.run(5, "m000", [FAN]) + site.run(
        30, "m000", [FAN, *heat("overheat_ahead", boards="123")], 41
    ) == ["opened"]
    assert site.last == (
        "m000: fan1 has stopped; three boards are heating, with pcb at 77 °C; "
        "about 40 s to the firmware's stop."
    )
    assert site.run(20, "m000", [FAN, *heat()]) == []
    assert site.run(4, "m000", [FAN, *heat(severity="critical")]) == ["worsened"]
    assert site.run(900, "m000", [FAN, alert("thermal_stop", "critical")]) == []
    assert site.run(10, "m000", [FAN]) + site.run(30, "m000", []) == ["ended"]
    assert site.told[-1].incident.severity == "critical"


@pytest.mark.parametrize("name", ["m000", "m399"], ids=["in the outage", "outside it"])
def test_an_overheat_is_never_buried_in_an_outage(name):
    site = Site()
    site.run(30, NAMES[:200], [SILENT])
    assert site.run(4, name, heat(severity="critical")) == ["opened"]
    assert site.told[-1].incident.devices == (name,)


def test_one_that_vanishes_hot_is_told_apart_from_the_outage():
    site = Site()
    site.run(0, NAMES[:50], [SILENT])
    assert site.run(4, "m007", [SILENT | {"point": "pcb", "value": 79.0}]) == ["opened"]
    assert site.last == "m007: it went silent while hot, last with pcb at 79 °C."


def test_machines_with_older_troubles_go_silent_with_the_rest():
    site = Site()
    for name in NAMES[:2]:
        site.run(700, name, [FAULTY])
    site.run(0, NAMES[:50], [SILENT])
    assert site.run(60, NAMES[:2], [FAULTY, SILENT]) == ["opened"]


def test_each_machine_of_a_small_hot_group_is_told_and_a_hot_hall_is_no_storm():
    site = Site()
    site.run(30, NAMES[:3], heat())
    assert [site.run(4, name, heat(severity="critical")) for name in NAMES[:5]] == [["worsened"]] * 5
    assert len(site.spread(300, NAMES[5:], heat(severity="critical"))) < 15


def test_a_later_failure_does_not_join_an_old_outage():
    site = Site()
    site.run(30, NAMES[:50], [SILENT])
    site.run(900, NAMES[1:50], [])
    assert site.run(30, "m001", [SILENT]) == ["opened"]


@pytest.mark.parametrize("after", [30, 3000])
def test_heat_is_news_behind_a_warning_that_does_not_explain_it(after):
    site = Site()
    site.run(after, "m000", [FAULTY])
    assert site.run(30, "m000", [FAULTY, *heat()]) == ["worsened"]


def test_a_critical_is_reminded_of_until_it_is_acknowledged_and_again_once_it_worsens():
    site = Site()
    site.run(0, "m001", [FAULTY])
    assert site.run(7300, "m000", [SILENT]) == ["opened", "opened", "reminder", "reminder"]
    assert site.incidents.acknowledge(site.told[-1].incident.id)
    site.restart()
    assert site.run(7300) == []
    assert site.run(3700, "m000", heat(severity="critical")) == ["worsened", "reminder"]


def test_a_blip_is_never_told_and_a_flapping_alert_once():
    site = Site()
    assert site.run(5, "m000", [SILENT]) + site.run(60, "m000", []) == []
    assert [news for _ in range(9) for news in site.run(15, "m000", heat()) + site.run(8, "m000", [])] == [
        "opened"
    ]


def test_muting_ends_an_incident_unsaid():
    site = Site()
    site.run(30, "m000", [SILENT])
    site.muted.add("m000")
    assert site.run(60, "m000", []) == []
    assert site.incidents.records == []


@pytest.mark.parametrize(
    ("mute", "covered"),
    [
        ({"devices": frozenset(["m000"])}, ["source_down", "fan_stopped"]),
        ({"labels": {"rack": "0"}}, ["source_down", "fan_stopped"]),
        ({"labels": {"rack": "1"}}, []),
        ({"kinds": frozenset(["overheat"])}, ["overheat"]),
        ({"kinds": frozenset(["overheat"]), "devices": frozenset(["m001"])}, []),
    ],
)
def test_heat_is_muted_only_by_name(mute, covered):
    mutes = Mutes([Mute(100, **mute)])
    alerts = [
        Alert("m000", since="", message="", **each) for each in (SILENT, FAN, *heat(), *heat("thermal_stop"))
    ]
    assert [each.kind for each in alerts if mutes.mark(each, LABELS["m000"]).muted] == covered
    assert (mutes.expire(99), mutes.expire(100), mutes.all) == (False, True, [])


def test_one_device_is_lifted_out_of_a_mute_of_several():
    mutes = Mutes([Mute(100, frozenset("ab")), Mute(100, labels={"rack": "1"})])
    assert mutes.lift("a", {}, ()) == 1
    assert mutes.all == [Mute(100, frozenset("b")), Mute(100, labels={"rack": "1"})]
    assert (mutes.lift((), {}, ()), mutes.all) == (2, [])
