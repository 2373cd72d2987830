"""The routes that write: each checks a JSON body, acts on the daemon, and gives the answer."""

import logging
import time
from collections.abc import Callable, Collection, Mapping

from agent.config.shard import Shard, shard_of
from agent.core.incident import Mute
from agent.outputs.web.api import Json, Watched, incidents, mute_fields
from model.errors import InputError, suggest

log = logging.getLogger(__name__)

_LONGEST_DAYS = 30
_LONGEST_TEXT = 200
_MOST_MUTES = 1000
_SELECTORS = ("devices", "labels", "kinds")


class NotHereError(InputError):
    """The request is well formed, but this daemon has no such thing. Another shard may."""


def mute(daemon: Watched, body: Json) -> Json:
    _only(body, *_SELECTORS, "seconds", "note")
    seconds, note = body.get("seconds"), _text(body.get("note", ""), "note")
    if isinstance(seconds, bool) or not isinstance(seconds, int | float):
        raise InputError("A mute is for a limited time. Give `seconds` as a number.")
    if not 1 <= seconds <= _LONGEST_DAYS * 86400:
        raise InputError(f"A mute lasts from 1 second to {_LONGEST_DAYS} days. Choose a time between.")
    devices, labels, kinds = _selectors(daemon, body)
    if not (devices or labels or kinds):
        raise InputError("Name what to mute: a device, a label or a kind.")
    new = Mute(time.time() + seconds, devices, labels, kinds, note)
    if not any(new.fits(device.name, device.labels) for device in daemon.config.devices) and labels:
        raise NotHereError("No device fits all that is named. Name less, or mute each apart.")
    if len(daemon.desk.mutes()) >= _MOST_MUTES:
        raise InputError(f"There are {_MOST_MUTES} mutes already. End some, and mute by label.")
    daemon.desk.mute(new)
    log.info("Muted for %d s: %r", seconds, body)
    return incidents(daemon) | {"mute": mute_fields(new)}


def unmute(daemon: Watched, body: Json) -> Json:
    _only(body, *_SELECTORS)
    changed = daemon.desk.unmute(*_selectors(daemon, body, daemon.desk.mutes()))
    if changed:
        log.info("Unmuted: %r", body or "all")
    return incidents(daemon) | {"changed": changed}


def acknowledge(daemon: Watched, body: Json) -> Json:
    _only(body, "id")
    incident_id = _text(body.get("id"), "id")
    if not daemon.desk.acknowledge(incident_id):
        raise NotHereError(f"No incident {incident_id!r} is open. It may have ended.")
    log.info("Incident %s is acknowledged", incident_id)
    return incidents(daemon)


def reset(daemon: Watched, body: Json) -> Json:
    _only(body, "device")
    name = _text(body.get("device"), "device")
    if not daemon.reset(name):
        raise _no_device(daemon, name)
    log.info("%s is reset, and learns anew", name)
    return {"reset": name}


ACTIONS: dict[str, Callable[[Watched, Json], Json]] = {
    action.__name__: action for action in (mute, unmute, acknowledge, reset)
}


def _selectors(
    daemon: Watched, body: Json, standing: Collection[Mute] = ()
) -> tuple[frozenset[str], dict[str, str], frozenset[str]]:
    """What a `standing` mute names is known, even if it has since left the configuration."""
    devices, kinds, given = _names(body, "devices"), _names(body, "kinds"), body.get("labels", {})
    if not isinstance(given, dict):
        raise InputError('`labels` must be an object, such as {"rack": "7"}.')
    labels = {_text(name, "labels"): _text(value, "labels") for name, value in given.items()}
    if unknown := kinds.difference(daemon.kinds, *(each.kinds for each in standing)):
        raise InputError(f"There is no kind of alert {min(unknown)!r}. {suggest(min(unknown), daemon.kinds)}")
    ours = daemon.config.devices
    if unknown := devices.difference((each.name for each in ours), *(each.devices for each in standing)):
        raise _no_device(daemon, min(unknown))
    _check_labels(labels, [*(each.labels for each in ours), *(each.labels for each in standing)])
    return devices, labels, kinds


def _check_labels(labels: Mapping[str, str], known: Collection[Mapping[str, str]]) -> None:
    for name, value in labels.items():
        values = sorted({each[name] for each in known if name in each})
        if not values:
            names = sorted({other for each in known for other in each})
            raise NotHereError(f"No device has a label {name!r}. {suggest(name, names)}")
        if value not in values:
            raise NotHereError(f"No device has {value!r} as its {name}. {suggest(value, values)}")


def _no_device(daemon: Watched, name: str) -> NotHereError:
    shard, names = daemon.config.shard, daemon.config.all_device_names
    if shard and name in names and not shard.holds(name):
        other = Shard(shard_of(name, shard.count), shard.count)
        return NotHereError(f"{name!r} belongs to shard {other}, and this is {shard}. Ask that one.")
    return NotHereError(f"There is no device {name!r}. {suggest(name, sorted(names))}")


def _only(body: Json, *known: str) -> None:
    """A misspelt selector must not widen the request to everything."""
    for key in body:
        if key not in known:
            raise InputError(f"The key {key[:_LONGEST_TEXT]!r} is not known. {suggest(key[:80], known)}")


def _names(body: Json, key: str) -> frozenset[str]:
    names = body.get(key, [])
    if not isinstance(names, list):
        raise InputError(f"`{key}` must be a list of names.")
    return frozenset(_text(name, key) for name in names)


def _text(value: object, key: str) -> str:
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT:
        raise InputError(f"`{key}` takes text of at most {_LONGEST_TEXT} characters.")
    # Half a surrogate pair passes for JSON, but cannot be stored.
    return value.encode(errors="replace").decode()
