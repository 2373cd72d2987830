"""The routes that give a device's history, as JSON and as CSV."""

import contextlib
import json
import math
import time
from datetime import UTC, datetime
from typing import Any

from aiohttp import web

from agent.config.delimited import header_line
from agent.core.past import HOUR, KEPT_FOR, Figures, Past
from agent.outputs.payloads import encode, rounded, significant
from agent.outputs.web.api import Watched

_HEADINGS = (
    "hottest (C)",
    "sigma (K)",
    "sensor (C)",
    "inlet (C)",
    "inlet sigma (K)",
    "power (W)",
    "hashrate (TH/s)",
    "fan (rpm)",
)


def routes(daemon: Watched) -> list[web.RouteDef]:
    async def serve(request: web.Request) -> web.Response:
        name, now = request.match_info["name"], time.time()
        if not daemon.report(name):
            return _refusal("no such device", 404)
        try:
            seconds = float(request.query.get("seconds", HOUR))
        except ValueError:
            seconds = math.nan
        if not 0 < seconds < math.inf:
            return _refusal("`seconds` must be a number above 0, such as 3600 for an hour.", 400)
        past = await daemon.history.past(name, min(seconds, KEPT_FOR[HOUR]), now)
        if past is None:
            return _refusal("No history is kept. `history: true` in the configuration turns it on.", 404)
        if not request.path.endswith(".csv"):
            content = {"now": now, "step": past.step, "complete": past.complete, **_series(past)}
            body = encode(content | {"events": _events(past)[::-1]})
            return web.Response(body=body, content_type="application/json")
        if not past.complete:
            return _refusal("The history on disk cannot be read just now. Try again, or see the log.", 503)
        headers = {"Content-Disposition": f'attachment; filename="{name}-history.csv"'}
        # Without the byte order mark, Excel garbles the degree signs in messages.
        body = _csv(past).encode("utf-8-sig", "replace")
        return web.Response(body=body, content_type="text/csv", charset="utf-8", headers=headers)

    return [web.get(f"/api/devices/{{name}}/history{suffix}", serve) for suffix in ("", ".csv")]


def _refusal(reason: str, status: int) -> web.Response:
    return web.json_response({"error": reason}, status=status)


def _series(past: Past) -> dict[str, list[Any]]:
    series: dict[str, list[Any]] = {"time": past.time.astype(int).tolist()}
    for name, values in zip(Figures._fields, past.figures.T.tolist(), strict=True):
        series[name] = [significant(each) if name == "hashrate" else rounded(each, 1) for each in values]
    return series


def _events(past: Past) -> list[dict[str, Any]]:
    events = []
    for content in past.events:
        with contextlib.suppress(ValueError, TypeError):  # One that is damaged costs only itself.
            events.append(dict(json.loads(content)))
    return events


def _csv(past: Past) -> str:
    """A row for each step and for each event, in order of time."""
    rows = [
        (f"{datetime.fromtimestamp(start, UTC):%Y-%m-%dT%H:%M:%S}", figures, ["", "", "", ""])
        for start, *figures in zip(*_series(past).values(), strict=True)
    ]
    for event in _events(past):
        words = [str(event.get(key, "")) for key in ("kind", "state", "severity", "message")]
        rows.append((str(event.get("time"))[:19], [None] * len(_HEADINGS), words))
    lines = [header_line(["time", *_HEADINGS, "event", "state", "severity", "message"])]
    for stamp, figures, words in sorted(rows, key=lambda row: row[0]):
        numbers = ",".join("" if figure is None else str(figure) for figure in figures)
        lines.append(f"{stamp}Z,{numbers},{header_line(words)}")
    return "".join(lines)
