"""The `notify:` section."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import get_args

from agent.config.labels import read_labels
from agent.config.secrets import Secret, read_secret
from agent.core.alert import Severity
from agent.core.incident import Notice
from model.files.entry import Entry

_MOST_TARGETS = 16
"""Each has a process of its own while it is sent to."""
_KEYS = ("url", "url_file", "severities", "labels")
_SEVERITIES: tuple[Severity, ...] = get_args(Severity)


@dataclass(frozen=True)
class Target:
    """Where notifications go, and which of them."""

    url: Secret
    name: str
    """Its place in the list and its scheme, such as `notify[0] (ntfy)`. Safe to show."""
    severities: frozenset[Severity] = frozenset(_SEVERITIES)
    labels: Mapping[str, str] = field(default_factory=dict)

    def wants(self, notice: Notice) -> bool:
        """One device of the incident must have all the labels."""
        return notice.incident.severity in self.severities and any(
            all(labels.get(name, "") == value for name, value in self.labels.items())
            for labels in notice.labels
        )


def read_targets(section: Entry) -> tuple[Target, ...]:
    entries = [section] if isinstance(section.value, str | dict) else section.items(_MOST_TARGETS)
    return tuple(_read_target(entry, index) for index, entry in enumerate(entries))


def _read_target(entry: Entry, index: int) -> Target:
    if not isinstance(entry.value, dict):
        entry = entry.holding({"url": entry})
    # The usual message would quote the key, and a URL inside { } is one.
    if not all(re.fullmatch(r"[\w -]+", key) for key in entry.mapping()):
        raise entry.error("has a key that is not a word. Write `url: 'the URL'`, with the space and quotes.")
    secret = read_secret(entry.only(*_KEYS), "url")
    if secret is None:
        raise entry.error("names no URL. Add `url` or `url_file`.")
    url = secret.reveal().strip()
    scheme = re.match(r"([A-Za-z0-9]{1,20})://", url)
    if not scheme:
        raise entry.error(
            "is not an Apprise URL. It should begin with its service, as in ntfys://host/topic."
        )
    name = f"notify[{index}] ({scheme[1].lower()})"
    return Target(Secret(url), name, _read_severities(entry["severities"]), read_labels(entry["labels"]))


def _read_severities(entry: Entry) -> frozenset[Severity]:
    if not entry.given:
        return frozenset(_SEVERITIES)
    if not (items := entry.one_or_more()):
        raise entry.error("is empty, so nothing would be sent. Name warning, critical or both.")
    return frozenset(item.choice(_SEVERITIES) for item in items)
