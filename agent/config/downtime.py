"""The `downtime:` section: when machines are off on purpose."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from agent.config.devices import DeviceConfig
from agent.config.labels import read_labels
from agent.config.mqtt import LONGEST_TOPIC, MqttSettings
from model.errors import suggest
from model.files.entry import Entry
from model.files.units import DURATION

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY = 24 * 60
"""Minutes."""
_MOST = 100


@dataclass(frozen=True)
class Window:
    devices: frozenset[str]
    zone: ZoneInfo
    days: frozenset[int]
    """Those on which it begins. Monday is 0."""
    start: int
    end: int
    """Minutes on the local clock, from the midnight before it begins."""

    def spans(self, unix: float) -> Iterator[tuple[float, float]]:
        """When it begins and ends, as Unix times, on the days around this moment."""
        today = datetime.fromtimestamp(unix, self.zone).date()
        for day in (today + timedelta(days) for days in range(-2, 2)):
            if day.weekday() in self.days:
                yield _instants(self.zone, day, self.start)[0], max(_instants(self.zone, day, self.end))


@lru_cache(maxsize=1024)
def _instants(zone: ZoneInfo, day: date, minutes: int) -> tuple[float, ...]:
    """The two differ for a time that a change of the clocks repeats or skips."""
    local = datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(minutes=minutes)
    return tuple(local.replace(fold=fold).timestamp() for fold in (0, 1))


@dataclass(frozen=True)
class ControlTopic:
    """Where a curtailment controller says that these devices are off."""

    devices: frozenset[str]
    name: str
    at_most: float
    wait: float
    """Seconds by which its message may trail the silence."""


@dataclass(frozen=True)
class DowntimeSettings:
    windows: tuple[Window, ...] = ()
    topics: tuple[ControlTopic, ...] = ()
    early: float = 120.0
    grace: float = 900.0


def read_downtime(
    section: Entry, devices: Sequence[DeviceConfig], broker: MqttSettings | None
) -> DowntimeSettings:
    section.only("time_zone", "windows", "topics", "early", "grace")
    return DowntimeSettings(
        tuple(_window(each, section["time_zone"], devices) for each in section["windows"].items(_MOST)),
        tuple(_topic(each, devices, broker) for each in section["topics"].items(_MOST)),
        section["early"].number(DURATION, DowntimeSettings.early, least=0, most=3600),
        section["grace"].number(DURATION, DowntimeSettings.grace, least=0, most=6 * 3600),
    )


def _window(entry: Entry, zone: Entry, devices: Sequence[DeviceConfig]) -> Window:
    entry.only("days", "from", "to", "devices", "labels")
    start, end = _minutes(entry["from"]), _minutes(entry["to"])
    if start == _DAY:
        raise entry["from"].error("24:00 is the end of a day. Write 00:00, and name the next day.")
    if start == end:
        raise entry["to"].error("is the same as `from`. For a whole day, write 00:00 to 24:00.")
    end += _DAY if end < start else 0
    return Window(_chosen(entry, devices), _zone(zone), _days(entry["days"]), start, end)


def _zone(entry: Entry) -> ZoneInfo:
    if not entry.given:
        raise entry.error("windows need a time zone. Add one, such as Europe/Berlin or America/Chicago.")
    try:
        return ZoneInfo(entry.text())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        known = sorted(available_timezones())
        remedy = suggest(entry.text(), known) if known else "Install the system's package tzdata."
        raise entry.error(f"{entry.text()!r} is not a known time zone. {remedy}") from None


def _minutes(entry: Entry) -> int:
    found = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::00)?", entry.text().strip())
    if not found or (minutes := 60 * int(found[1]) + int(found[2])) > _DAY:
        raise entry.error(f"{entry.text()!r} is no time of day. Write it on the 24-hour clock, as 14:00.")
    return minutes


def _days(entry: Entry) -> frozenset[int]:
    if not entry.given:
        return frozenset(range(7))
    days: set[int] = set()
    for item in _filled_list(entry):
        for typed in item.text().split(","):
            ends = [_day(word.strip(), item) for word in re.split("[-\u2013]", typed, maxsplit=1)]
            days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return frozenset(days)


def _day(word: str, entry: Entry) -> int:
    for number, name in enumerate(_DAYS):
        if len(word) >= 3 and name.startswith(word.lower()):
            return number
    raise entry.error(f"{word!r} is no day. Write days as mon-fri or [sat, sun].")


def _filled_list(entry: Entry) -> list[Entry]:
    if entry.value == []:
        raise entry.error("the list is empty. Fill it, or leave the key out to mean all.")
    return entry.one_or_more()


def _chosen(entry: Entry, devices: Sequence[DeviceConfig]) -> frozenset[str]:
    """Those that are named, and those that have all the labels. With neither key, all."""
    names, chosen = {device.name for device in devices}, set()
    for key in entry.mapping().keys() & {"devices", "labels"}:
        if not entry[key].value:
            raise entry[key].error("is empty. Fill it, or leave the key out to mean all devices.")
    for item in _filled_list(entry["devices"]):
        if item.text() not in names:
            raise item.error(f"there is no such device. {suggest(item.text(), sorted(names))}")
        chosen.add(item.text())
    if labels := read_labels(entry["labels"]).items():
        if not (labelled := {device.name for device in devices if labels <= device.labels.items()}):
            raise entry["labels"].error("no device has all these labels. Check their spelling.")
        chosen |= labelled
    return frozenset(chosen or names)


def _topic(entry: Entry, devices: Sequence[DeviceConfig], broker: MqttSettings | None) -> ControlTopic:
    topic = entry.only("topic", "at_most", "wait", "devices", "labels")["topic"]
    name = topic.text()
    if not broker:
        raise topic.error("needs a broker. Add an `mqtt:` section.")
    if not name.isprintable() or not 0 < len(name) < LONGEST_TOPIC or {"+", "#"} & set(name):
        raise topic.error(f"name one topic, of under {LONGEST_TOPIC} characters and with no + or #.")
    return ControlTopic(
        _chosen(entry, devices),
        name,
        entry["at_most"].number(DURATION, 12 * 3600, least=1, most=7 * 86400),
        entry["wait"].number(DURATION, 30, least=0, most=600),
    )
