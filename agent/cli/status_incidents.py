"""Incidents and mutes in words, from the answers of the JSON API."""

from datetime import datetime

from agent.cli.status_client import Json
from agent.sources.values import printable

_DEVICES_NAMED = 12


def incident_line(incident: Json) -> str:
    acknowledged = ", acknowledged" if incident["acknowledged"] else ""
    return f"Incident {incident['id']} ({incident['severity']}{acknowledged}): {incident['message']}"


def mute_line(mute: Json, now: float) -> str:
    devices = ", ".join(mute["devices"][:_DEVICES_NAMED]) or "every device"
    if (more := len(mute["devices"]) - _DEVICES_NAMED) > 0:
        devices += f" and {more} more"
    kinds = ", ".join(mute["kinds"])
    labels = ", ".join(f"{name}={value}" for name, value in mute["labels"].items())
    what = (kinds and f"{kinds} on ") + devices + (labels and f" with {labels}")
    until = datetime.fromtimestamp(mute["until"]).astimezone()
    note = f" Note: {mute['note']}" if mute["note"] else ""
    left = span(round(mute["until"] - now))
    return printable(f"Muted until {until:%Y-%m-%d %H:%M %Z} ({left} left): {what}.{note}", 2000)


def span(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds // 60:.0f} min" if seconds < 7200 else f"{seconds // 3600:.0f} h"
