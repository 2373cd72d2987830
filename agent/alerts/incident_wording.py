"""The sentences of incidents, made from the kinds and figures of their alerts."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from agent.alerts.causes import HEAT, OUTAGE, Troubled, by_likelihood, trouble_of
from agent.core.alert import Alert
from agent.core.incident import Incident

_MOST_NAMED = 3
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six")
_OF_A_MACHINE = {
    "fan_stopped": ("{point} has stopped", "{count} fans have stopped"),
    "fan_slow": ("{point} turns at only {value:.0f} rpm", "{count} fans turn too slowly"),
    "cooling_degraded": ("its cooling has worsened",) * 2,
    "board_lost": ("board {board} is lost", "{count} boards are lost"),
    "too_cold": ("{point} is too cold at {value:.0f} °C", "it is too cold"),
    "source_down": ("it went silent",) * 2,
    "not_resumed": ("it has not begun to hash again after its planned downtime",) * 2,
    "board_hot": ("board {board} runs hotter than the others", "{count} boards run hot"),
    "chip_hot": ("{point} runs hot", "{count} chips run hot"),
    "sensor_fault": ("a sensor or meter is faulty", "{count} sensors or meters are faulty"),
    "estimate_lost": ("its estimates are missing",) * 2,
}
"""For one fault of a kind, and for several."""
_OF_MANY = {
    OUTAGE: "went silent",
    HEAT: "are too hot",
    "fan_stopped": "have a stopped fan",
    "fan_slow": "have a slow fan",
    "cooling_degraded": "have lost cooling",
    "board_lost": "have lost a board",
    "not_resumed": "have stayed idle after planned downtime",
    "too_cold": "are too cold",
}
_TITLES = {
    "opened": "{severity}",
    "worsened": "Now {severity}",
    "reminder": "Still {severity}",
    "ended": "Resolved",
}

Labels = Mapping[str, Mapping[str, str]]
"""Of every device, by its name."""


def of_machine(machine: Troubled) -> str:
    """Such as "s19: fan1 has stopped; three boards are heating; about 40 s to the firmware's stop." """
    clauses = []
    for trouble in by_likelihood(machine.alerts):
        alerts = [alert for alert in machine.alerts if trouble_of(alert) == trouble]
        clauses += _heat(alerts, machine.seconds_to_stop) if trouble == HEAT else [_clause(trouble, alerts)]
    return f"{machine.name}: {'; '.join(clauses)}."


def of_group(trouble: str, machines: Sequence[Troubled], labels: Labels) -> str:
    """Such as "38 of 40 in rack 7 went silent: a1, a2, a3 and 35 more." """
    if len(machines) == 1:
        return of_machine(machines[0])
    names = sorted(machine.name for machine in machines)
    what = _OF_MANY.get(trouble, f"have a {trouble} alert")
    sentence = f"{_who(names, labels)} {what}: {_named(names)}."
    hot = [alert for machine in machines for alert in machine.alerts if alert.about_heat]
    if stopped := sorted({alert.device for alert in hot if alert.kind == "thermal_stop"}):
        sentence += f" Stopped for heat: {_named(stopped)}."
    if critical := sorted({alert.device for alert in hot if alert.severity == "critical"} - {*stopped}):
        sentence += f" Critically hot: {_named(critical)}."
    return sentence + (f" The worst is {_worst(hot).device}, {_reading(_worst(hot))}." if hot else "")


def ended(incident: Incident, labels: Labels, troubled: Collection[str], muted: Collection[str]) -> str:
    """`troubled` has the devices that are part of another incident, and `muted` those with a muted alert."""
    # A mute or a reload takes a machine out of its incident, so the end says nothing of its health.
    watched = labels.keys() & incident.devices
    recovered = sorted(watched.difference(muted))
    others = {*recovered}.intersection(troubled)
    caveats = {
        "Still in other trouble": others,
        "Muted, and still with an alert": watched.intersection(muted),
        "No longer watched here": {*incident.devices} - watched,
    }
    sentences = [f"{words}: {_named(sorted(names))}." for words, names in caveats.items() if names]
    if len(recovered) == 1 and not others:
        sentences.insert(0, f"{recovered[0]} is well again.")
    elif recovered:
        sentences.insert(0, f"{_who(recovered, labels)} {_over(incident.cause)}.")
    return " ".join(sentences)


def title(news: str, incident: Incident) -> str:
    who = incident.devices[0] if len(incident.devices) == 1 else f"{len(incident.devices)} machines"
    return f"{_TITLES[news].format(severity=incident.severity).capitalize()}: {who}"


def _over(trouble: str) -> str:
    if trouble == OUTAGE:
        return "answer again"
    return f"no longer {_OF_MANY.get(trouble, 'have that alert')}".replace("no longer are", "are no longer")


def _clause(trouble: str, alerts: Sequence[Alert]) -> str:
    count, first = sum(alert.count for alert in alerts), alerts[0]
    template = _OF_A_MACHINE.get(trouble, (trouble.replace("_", " "),) * 2)[count > 1]
    return template.format(count=_number(count), point=first.point, board=first.board, value=first.value or 0)


def _heat(alerts: Sequence[Alert], seconds_to_stop: float | None) -> list[str]:
    kinds = {alert.kind: alert for alert in alerts}
    for kind, what in (("thermal_stop", "it has stopped for heat"), (OUTAGE, "it went silent while hot")):
        if alert := kinds.get(kind):
            return [what + (f", last {_reading(alert)}" if alert.point else "")]
    furthest = "overheat" if "overheat" in kinds else "overheat_ahead"
    boards = {alert.board for alert in alerts if alert.board and alert.kind == furthest}
    who = f"{_number(len(boards))} boards are" if len(boards) > 1 else "it is"
    clauses = [f"{who} {'too hot' if 'overheat' in kinds else 'heating'}, {_reading(_worst(alerts))}"]
    if seconds_to_stop is not None:
        time = (
            f"{seconds_to_stop / 60:.0f} min"
            if seconds_to_stop > 120
            else f"{max(round(seconds_to_stop / 5), 1) * 5} s"
        )
        clauses.append(f"about {time} to the firmware's stop")
    return clauses


def _worst(alerts: Sequence[Alert]) -> Alert:
    return max(
        alerts, key=lambda alert: (alert.severity == "critical", (alert.value or 0) - (alert.limit or 0))
    )


def _reading(alert: Alert) -> str:
    if alert.value is None:
        return "with no reading"
    return (
        f"with {alert.point} at {'an estimated ' if alert.origin == 'estimated' else ''}{alert.value:.0f} °C"
    )


def _who(names: Sequence[str], labels: Labels) -> str:
    """By the narrowest label that they all share."""
    shared = set.intersection(*(set(labels.get(name, {}).items()) for name in names))
    if not shared:
        return f"{len(names)} of {max(len(labels), len(names))} machines"
    sizes = Counter(pair for own in labels.values() for pair in own.items() if pair in shared)
    size, (label, value) = min((size, pair) for pair, size in sizes.items())
    return f"{len(names)} of {size} in {label} {value}"


def _named(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _number(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)
