"""What the JSON API says. What is unknown is an explicit null."""

import math
import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict
from itertools import zip_longest
from typing import Protocol

from agent.config.file import Config
from agent.core.alert import Alert
from agent.core.incident import Incident, Mute
from agent.core.readings import Stop
from agent.core.snapshot import BoardSnapshot, Report, Snapshot
from agent.core.standing import Standing
from agent.outputs.payloads import alert_fields, event_fields, rounded, state_fields
from agent.outputs.web.history import History
from model.board import Board, Source

Json = dict[str, object]
_URGENCY = ("critical", "down", "warning", "ok")


class IncidentDesk(Protocol):
    """Where the daemon keeps its incidents and mutes."""

    def incidents(self) -> list[Incident]: ...

    def acknowledge(self, incident_id: str) -> bool: ...

    def mutes(self) -> list[Mute]: ...

    def mute(self, mute: Mute) -> None: ...

    def unmute(self, devices: Collection[str], labels: Mapping[str, str], kinds: Collection[str]) -> int: ...


class AttentionList(Protocol):
    """The machines that are cooled worse than their peers, each with a sentence."""

    def listed(self) -> list[tuple[Standing, str]]: ...


class Watched(Protocol):
    """What the server needs of the daemon."""

    history: History
    config: Config

    @property
    def desk(self) -> IncidentDesk: ...

    @property
    def attention(self) -> AttentionList: ...

    @property
    def kinds(self) -> Sequence[str]: ...

    def reset(self, name: str) -> bool: ...

    def about(self) -> Json: ...

    def reports(self) -> Iterable[Report]: ...

    def report(self, name: str) -> Report | None: ...

    def healthy(self) -> bool: ...


def fleet(daemon: Watched) -> Json:
    devices = [_summary(*report) for report in daemon.reports()]
    return {
        **daemon.about(),
        **incidents(daemon),
        "attention": _attention(daemon),
        "devices": sorted(devices, key=_worst_first),
    }


def _attention(daemon: Watched) -> list[Json]:
    return [
        {"device": each.device, "excess": rounded(each.excess, 1), "peers": each.peers, "message": message}
        for each, message in daemon.attention.listed()
    ]


def incidents(daemon: Watched, name: str | None = None) -> Json:
    """With a name, only the incidents and mutes of that device."""
    standing, mutes = daemon.desk.incidents(), daemon.desk.mutes()
    if name:
        labels = next((each.labels for each in daemon.config.devices if each.name == name), {})
        standing = [incident for incident in standing if name in incident.devices]
        mutes = [mute for mute in mutes if mute.fits(name, labels)]
    return {
        "now": time.time(),
        "shard": daemon.config.shard and str(daemon.config.shard),
        "incidents": [asdict(incident) for incident in standing],
        "mutes": [mute_fields(mute) for mute in mutes],
    }


def mute_fields(mute: Mute) -> Json:
    return asdict(mute) | {"devices": sorted(mute.devices), "kinds": sorted(mute.kinds)}


def events(daemon: Watched) -> Json:
    return {"events": [event_fields(event) for event in reversed(daemon.history.events)]}


def device(daemon: Watched, report: Report) -> Json:
    state, history = report.snapshot, daemon.history.of(report.snapshot.name)
    return {
        **daemon.about(),
        **incidents(daemon, state.name),
        "device": _summary(*report)
        | {"firmware": state.firmware, "fans": dict(state.fans), "stops": _stops(state)},
        "boards": [_board(board) for board in state.boards],
        "history": {
            name: [rounded(value, 1) for value in values] for name, values in history.series().items()
        },
        "events": [event_fields(event) for event in reversed(history.events)],
    }


def _summary(state: Snapshot, alerts: Sequence[Alert], pending: Sequence[Alert]) -> Json:
    levels = {"down" if alert.kind == "source_down" else alert.severity for alert in alerts}
    levels.add("ok" if state.up or state.planned_downtime else "down")
    tightest = state.headroom()
    return {
        "name": state.name,
        "status": min(levels, key=_URGENCY.index),
        "model": state.model,
        "error": state.error or None,
        "last_read": state.last_read,
        **state_fields(state),
        "tightest": tightest
        and {"board": tightest.board or None, "point": tightest.point, "origin": tightest.origin},
        "alerts": [alert_fields(alert) for alert in alerts],
        "pending": [alert_fields(alert) for alert in pending],
    }


def _worst_first(summary: Json) -> tuple[int, float, str]:
    headroom = summary["headroom"]
    return (
        _URGENCY.index(str(summary["status"])),
        headroom if isinstance(headroom, float) else math.inf,
        str(summary["name"]),
    )


def _stops(state: Snapshot) -> list[Json]:
    """Each stop once, the lowest first, with the parts whose sensors it applies to."""
    parts: dict[Stop, set[str]] = {}
    for board in state.boards:
        for stop, part in zip(board.stops, board.parts, strict=False):
            if stop:
                parts.setdefault(stop, set()).add(part)
    lowest_first = sorted(parts, key=lambda stop: stop.celsius)
    return [_stop(stop) | {"parts": sorted(parts[stop])} for stop in lowest_first]


def _stop(stop: Stop) -> Json:
    return {
        "temperature": rounded(stop.celsius, 1),
        "slows_at": rounded(stop.slows_at, 1),
        "source": stop.source,
    }


def _board(state: BoardSnapshot) -> Json:
    figures = {
        "temperature": state.temperatures,
        "sigma": state.sigmas,
        "forecast": state.forecasts,
        "warning": state.warning,
        "critical": state.critical,
    }
    columns = zip(
        state.names,
        state.parts,
        state.origins,
        [stop for _, stop in zip_longest(state.names, state.stops[: len(state.names)])],
        *(values.tolist() for values in figures.values()),
        strict=True,
    )
    return {
        "id": state.id or None,
        "model": state.model if state.id else None,
        "power": rounded(state.power.watts if state.power else None, 1),
        "power_origin": state.power.origin if state.power else None,
        "cooling": rounded(state.cooling.mean, 2),
        "cooling_sigma": rounded(state.cooling.sigma, 2),
        "inlet_estimate": rounded(state.inlet.mean, 1),
        "inlet_estimate_sigma": rounded(state.inlet.sigma, 1),
        "hottest": state.names[int(state.temperatures.argmax())],
        "points": [
            {"name": name, "part": part, "origin": origin, "stop": stop and _stop(stop)}
            | {figure: rounded(value, 1) for figure, value in zip(figures, values, strict=True)}
            for name, part, origin, stop, *values in columns
        ],
        "layout": _layout(state.board) if state.board and state.id else None,
    }


def _layout(board: Board) -> Json:
    places = {
        point.name: [
            round(figure, 6) for figure in (*point.at, *(point.size if isinstance(point, Source) else (0, 0)))
        ]
        for point in board.points
    }
    return {
        "size": board.size,
        "airflow": board.airflow.direction if board.airflow else None,
        "generic": board.generic,
        "places": places,
    }
