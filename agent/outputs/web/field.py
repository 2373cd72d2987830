"""The route that gives a board's temperature field."""

import asyncio
from collections.abc import Mapping

import numpy as np

from agent.core.board_snapshot import HORIZON, BoardSnapshot
from agent.core.readings import Slot
from agent.core.snapshot import Snapshot
from agent.outputs.payloads import rounded
from agent.outputs.web.api import Json, Watched
from model.arrays import Floats
from model.compiled_field import CompiledField
from model.estimation.field import FieldEstimate

_PATIENCE = 25.0
"""Seconds that a request waits for a model and its field."""
_AHEAD = {"now": 0.0, "forecast": HORIZON}


class _RefusedError(Exception):
    """The reason, and the HTTP status."""


async def field_reply(daemon: Watched, name: str, query: Mapping[str, str]) -> tuple[Json, int]:
    try:
        if (view := query.get("view", "now")) not in _AHEAD:
            raise _RefusedError(f"`view` must be one of: {', '.join(_AHEAD)}.", 400)
        async with asyncio.timeout(_PATIENCE):
            board_id, estimate, field = await _ready(daemon, name, query.get("board"))
    except _RefusedError as refusal:
        return {"error": refusal.args[0]}, refusal.args[1]
    except TimeoutError:
        return {"error": "The field is still being worked out. Ask again in a moment."}, 503
    model = estimate.model
    rows = estimate.temperatures(field, _AHEAD[view]).round(2)
    return {
        "board": board_id,
        "view": view,
        "plane": model.board.busiest_plane,
        "x": field.x.round(7).tolist(),
        "y": field.y.round(7).tolist(),
        "temperature": np.where(np.isfinite(rows), rows.astype(object), np.array(None)).tolist(),
        "departure": _by_name(model.names, estimate.departures),
        "own_departure": _by_name(model.names, estimate.own_departures()),
    }, 200


async def _ready(daemon: Watched, name: str, wanted: str | None) -> tuple[str, FieldEstimate, CompiledField]:
    """The estimate is that of the request's moment, so a miner that stops during the wait costs no answer."""
    while True:
        board = _board(daemon, name, wanted)
        if board and board.last_step:
            estimate = FieldEstimate(board.last_step)
            try:
                return board.id, estimate, await daemon.compiled_field(estimate.model)
            except Exception as error:
                raise _RefusedError(f"The field could not be compiled ({error}).", 503) from error
        await asyncio.sleep(0.2)


def _board(daemon: Watched, name: str, wanted: str | None) -> BoardSnapshot | None:
    """The board, which has an estimate or is about to. None while it has nothing to show."""
    report = daemon.report(name)
    if report is None:
        raise _RefusedError("no such device", 404)
    state = report.snapshot
    if not state.up:
        raise _RefusedError(f"{name} has no readings just now: {state.error}", 503)
    slot = _slot(state, wanted)
    board = next((board for board in state.boards if board.id == slot.id), None)
    if not (board and board.last_step):
        if not slot.running:
            raise _RefusedError(f"Board {slot.id} is not running, so it has no field.", 409)
        if state.model_error:
            raise _RefusedError(f"Board {slot.id} has no estimates: {state.model_error}", 503)
        if board and board.conditions is None:
            raise _RefusedError(f"Board {slot.id} has no model or no power reading, so it has no field.", 409)
    return board


def _slot(state: Snapshot, wanted: str | None) -> Slot:
    slots = {slot.id: slot for slot in state.sample.slots}
    name, ids = state.name, ", ".join(slots)
    if wanted and wanted not in slots:
        raise _RefusedError(f"{name} has no such board. It has: {ids or 'none'}.", 404)
    if not slots:
        raise _RefusedError(f"{name} has no board with a model, so it has no field.", 409)
    if not wanted and len(slots) > 1:
        raise _RefusedError(f"{name} has several boards. Add ?board= with one of: {ids}.", 409)
    return slots[wanted or next(iter(slots))]


def _by_name(names: tuple[str, ...], values: Floats) -> Json:
    return {name: rounded(v, 1) for name, v in zip(names, values.tolist(), strict=True) if np.isfinite(v)}
