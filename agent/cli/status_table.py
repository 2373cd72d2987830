"""What `rigtherm status` prints, from the answers of the JSON API."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.text import Text

from agent.cli.status_client import Json
from agent.cli.status_incidents import incident_line, mute_line, span
from agent.cli.terminal import aligned
from agent.sources.values import printable

_POINTS_SHOWN, _EVENTS_SHOWN = 8, 5
_STYLES = {"critical": "bold red", "down": "bold magenta", "warning": "yellow", "old": "yellow"}
_MARKS = {"estimated": "~", "derived": "*"}
_ACTIVITIES = {"hashing": "hashing", "idle": "idle", "stopped": "stopped for heat"}
_KEY = "~ estimated, * derived from other readings. Times hold at the present power and cooling."


def show(lines: Iterable[Text]) -> None:
    console = Console(soft_wrap=True)
    for line in lines:
        console.print(line)


def fleet_view(answer: Json) -> list[Text]:
    devices = answer["devices"]
    counts = Counter(_status(device, answer) for device in devices)
    tally = ", ".join(f"{count} {status}" for status, count in counts.items())
    lines = [_line(f"{answer['name']}: {tally or 'no devices'}", "bold"), Text(), *_incidents(answer)]
    lines += _summary(devices, answer) + _attention(answer)
    problems = [line for device in devices for line in _problems(device, answer)]
    return [*lines, *([Text(), *problems] if problems else []), Text(), _line(_KEY, "dim")]


def device_view(answer: Json) -> list[Text]:
    device = answer["device"]
    about = ", ".join(filter(None, (device["model"], device["firmware"])))
    lines = [_line(device["name"] + (f": {about}" if about else ""), "bold"), Text()]
    lines += _incidents(answer) + _summary([device], answer)
    if problems := _problems(device, answer):
        lines += [Text(), *problems]
    if device["fans"]:
        fans = ", ".join(f"{name} {rpm:.0f}" for name, rpm in device["fans"].items())
        lines += [Text(), _line(f"Fans, rpm: {fans}")]
    lines += [_line(_stop(stop)) for stop in device.get("stops", ())]
    for board in answer["boards"]:
        lines += [Text(), *_board(board, answer["horizon"])]
    if answer["events"]:
        lines += [Text(), _line("Latest events", "bold")]
    for event in answer["events"][:_EVENTS_SHOWN]:
        label = event["severity"] if event["state"] == "firing" else event["state"]
        lines.append(_line(f"{event['time'][:19]}Z  [{label}] {_message(event)}"))
    return [*lines, Text(), _line(_KEY, "dim")]


def _incidents(answer: Json) -> list[Text]:
    """A daemon of an earlier release tells of none."""
    lines = [_line(incident_line(each), _STYLES[each["severity"]]) for each in answer.get("incidents", ())]
    lines += [_line(mute_line(mute, answer["now"])) for mute in answer.get("mutes", ())]
    return [*lines, Text()] if lines else []


def _attention(answer: Json) -> list[Text]:
    """A daemon of an earlier release lists none."""
    lines = [_line(f"{each['device']}: {each['message']}") for each in answer.get("attention", ())]
    return [Text(), _line("To look at today", "bold"), *lines] if lines else []


def _message(alert: Json) -> str:
    return f"{'(muted) ' if alert.get('muted') else ''}{alert['message']}"


def _stop(stop: Json) -> str:
    slows = "" if stop["slows_at"] is None else f", slows at {stop['slows_at']:g} °C"
    return f"Stops at {stop['temperature']:g} °C{slows} ({', '.join(stop['parts'])}): {stop['source']}"


def _summary(devices: Sequence[Json], answer: Json) -> list[Text]:
    rows: list[tuple[str, ...]] = [
        ("device", "status", "hottest", "°C", "headroom K", "to limit", "W", "alerts")
    ]
    for device in devices:
        hottest = device["hottest"]
        rows.append(
            (
                device["name"],
                _status(device, answer),
                "/".join(filter(None, (hottest["board"], hottest["point"]))) or "-",
                _figure(hottest["temperature"], hottest["origin"]),
                _figure(device["headroom"], _headroom_origin(device, answer)),
                _time_to_limit(device),
                _figure(device["power"], device["power_origin"], 0),
                str(len(device["alerts"])),
            )
        )
    activities = [_ACTIVITIES.get(device.get("activity") or "", "-") for device in devices]
    if set(activities) - {"-"}:
        rows = [(*row, activity) for row, activity in zip(rows, ["activity", *activities], strict=True)]
    return _table(rows, "<<<>><>><"[: len(rows[0])], [_STYLES.get(row[1], "") for row in rows[1:]])


def _headroom_origin(device: Json, answer: Json) -> str:
    """Where the answer does not tell, it must not pass for a measurement."""
    tightest = device["tightest"] or {"board": None, "point": None}
    origins = {(b["id"], p["name"]): p["origin"] for b in answer.get("boards", ()) for p in b["points"]}
    origins[device["hottest"]["board"], device["hottest"]["point"]] = device["hottest"]["origin"]
    return str(tightest.get("origin") or origins.get((tightest["board"], tightest["point"]), "estimated"))


def _age(device: Json, answer: Json) -> float | None:
    """Of the last good read, if that is long enough ago to be said."""
    age = 0 if device["last_read"] is None else answer["now"] - device["last_read"]
    return age if age > max(3 * answer["interval"], 15) else None


def _is_off(device: Json) -> bool:
    """Silent as planned. An older daemon does not say."""
    return bool(device.get("planned_downtime") and device["status"] == "ok" and device["error"])


def _status(device: Json, answer: Json) -> str:
    if _is_off(device):
        return "off"
    return "old" if device["status"] == "ok" and _age(device, answer) else str(device["status"])


def _problems(device: Json, answer: Json) -> list[Text]:
    if _is_off(device):
        return []
    lines = [
        _line(f"[{alert['severity']}] {_message(alert)}", _STYLES.get(alert["severity"], ""))
        for alert in device["alerts"]
    ]
    if device["error"] and all(alert["kind"] != "source_down" for alert in device["alerts"]):
        lines.append(_line(f"[down] {device['name']}: {device['error']}", _STYLES["down"]))
    if age := _age(device, answer):
        lines.append(_line(f"[old] {device['name']} was last read {span(age)} ago.", _STYLES["old"]))
    return lines


def _time_to_limit(device: Json) -> str:
    """To the next limit that lies ahead."""
    times = {level: device[f"time_to_{level}"] for level in ("warning", "critical")}
    if times["critical"] == 0:
        return "past critical"
    for level, seconds in times.items():
        if seconds:
            return f"{level} in ~{span(seconds)}"
    return "past warning" if times["warning"] == 0 else "-"


def _headroom(point: Json) -> float:
    limits = [point[level] for level in ("warning", "critical") if point[level] is not None]
    return float(min(limits, default=math.inf) - point["temperature"])


def _board(board: Json, horizon: float) -> list[Text]:
    watts = None if board["power"] is None else f"{_figure(board['power'], board['power_origin'], 0)} W"
    title = (f"Board {board['id']}" if board["id"] else "The machine's own sensors", board["model"], watts)
    ranked = sorted(board["points"], key=lambda point: (_headroom(point), -point["temperature"]))
    sensors = [point for point in ranked[_POINTS_SHOWN:] if point["origin"] == "measured"]
    # Where every die is measured, they are as many as estimates would be.
    shown = ranked[:_POINTS_SHOWN] + (sensors if len(sensors) <= _POINTS_SHOWN else [])
    rows: list[tuple[str, ...]] = [
        ("point", "part", "°C", "sigma K", f"in {horizon:g} s", "warning", "critical")
    ]
    rows += [
        (
            point["name"],
            point["part"],
            _figure(point["temperature"], point["origin"]),
            _figure(point["sigma"] if point["origin"] == "estimated" else None),
            _figure(point["forecast"], "estimated"),
            *("-" if point[level] is None else f"{point[level]:g}" for level in ("warning", "critical")),
        )
        for point in shown
    ]
    lines = [_line(", ".join(filter(None, title)), "bold")]
    lines += _table(rows, "<<>>>>>", ["bold red" if _headroom(point) < 0 else "" for point in shown])
    if len(shown) < len(ranked):
        lines.append(_line(f"{len(ranked) - len(shown)} more, with no less headroom. --json has all.", "dim"))
    return lines


def _figure(value: float | None, origin: str | None = None, digits: int = 1) -> str:
    return "-" if value is None else f"{_MARKS.get(origin or '', '')}{value:.{digits}f}"


def _line(text: str, style: str = "") -> Text:
    return Text(printable(text, 2000), style)


def _table(rows: Sequence[Sequence[str]], sides: str, styles: Sequence[str]) -> list[Text]:
    lines = aligned([[printable(cell) for cell in row] for row in rows], sides)
    return list(map(Text, map(str.rstrip, lines), ["underline", *styles]))
