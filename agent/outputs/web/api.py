"""What the JSON API says. What is unknown is an explicit null."""

import asyncio
import math
import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from itertools import zip_longest
from statistics import fmean
from typing import Protocol

from agent.config.file import Config
from agent.core.alert import Alert
from agent.core.board_snapshot import BoardSnapshot
from agent.core.incident import Incident, Mute
from agent.core.readings import Origin, Stop
from agent.core.snapshot import Report, Snapshot
from agent.core.standing import Standing
from agent.outputs.payloads import alert_fields, encode, event_fields, rounded, state_fields
from agent.outputs.web.history import History
from model.board import Board, Source
from model.compiled import CompiledModel
from model.compiled_field import CompiledField

Json = dict[str, object]
_URGENCY = ("critical", "down", "warning", "ok")
_TURN, _LONGEST_TURN = 0.02, 0.1
"""CPU seconds of work on the list of devices, after which the polls get their turn."""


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

    config: Config

    @property
    def history(self) -> History: ...

    @property
    def desk(self) -> IncidentDesk: ...

    @property
    def attention(self) -> AttentionList: ...

    @property
    def kinds(self) -> Sequence[str]: ...

    def reset(self, name: str) -> bool: ...

    def about(self) -> Json: ...

    def report(self, name: str) -> Report | None: ...

    async def compiled_field(self, model: CompiledModel) -> CompiledField: ...

    def healthy(self) -> bool: ...


async def fleet(daemon: Watched) -> bytes:
    """Encoded device by device, since a farm's list in one piece would hold up the polls."""
    devices, until = [], time.thread_time() + _TURN
    for each in daemon.config.devices:
        if report := daemon.report(each.name):
            summary = _summary(*report) | {"labels": dict(each.labels)}
            devices.append((_worst_first(summary), encode(summary)))
        if (paused := time.thread_time()) > until:
            await asyncio.sleep(0)
            # A busy daemon's polls take long turns. With short ones beside them, the page would give up.
            now = time.thread_time()
            until = now + min(max(now - paused, _TURN), _LONGEST_TURN)
    listed = b",".join(text for _, text in sorted(devices))
    return b'%b,"devices":[%b]}' % (encode(_site(daemon)).removesuffix(b"}"), listed)


def _site(daemon: Watched) -> Json:
    return {**daemon.about(), **incidents(daemon), "attention": _attention(daemon)}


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
        "history_kept": daemon.config.history,
        "history": {
            name: [rounded(value, 1) for value in values] for name, values in history.series().items()
        },
        "events": [event_fields(event) for event in reversed(history.events)],
    }


def _summary(state: Snapshot, alerts: Sequence[Alert], pending: Sequence[Alert]) -> Json:
    levels = {"down" if alert.kind == "source_down" else alert.severity for alert in alerts}
    levels.add("ok" if state.up or state.planned_downtime else "down")
    tightest = state.headroom()
    inlet, inlet_origin = _inlet(state)
    return {
        "name": state.name,
        "status": min(levels, key=_URGENCY.index),
        "model": state.model,
        "error": state.error or None,
        "last_read": state.last_read,
        **state_fields(state),
        "inlet": rounded(inlet, 1),
        "inlet_origin": inlet_origin,
        "tightest": tightest
        and {"board": tightest.board or None, "point": tightest.point, "origin": tightest.origin},
        "alerts": [alert_fields(alert) for alert in alerts],
        "pending": [alert_fields(alert) for alert in pending],
    }


def _inlet(state: Snapshot) -> tuple[float | None, Origin | None]:
    """Of whatever cools the machine: its sensors' mean, or else what its boards' models make of it."""
    if not state.up:
        return None, None
    if sensors := state.sample.inlet_sensors():
        return fmean([r.value for r in sensors]), sensors[0].origin
    estimates = [board.inlet.mean for board in state.boards if math.isfinite(board.inlet.mean)]
    return (fmean(estimates), "estimated") if estimates else (None, None)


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
