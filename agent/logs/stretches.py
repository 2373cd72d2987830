"""A replay many rows at a time. The model runs in arrays, and the checks see each row that may matter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from agent.core.alert import Event
from agent.core.board_snapshot import HORIZON
from agent.estimate.batch import Step
from agent.estimate.machine import Prepared
from agent.estimate.results import StepResult
from agent.logs.log import Log
from agent.logs.lookahead import Lookahead
from agent.logs.replay import SLOT, Player
from model.arrays import Floats, Indices
from model.board import Board

_FEWEST_ROWS, _FIRST_ROWS = 4, 32
_MOST_ROWS, _MOST_FIGURES = 2048, 100_000
"""Of a stretch. The figures are its rows times the board's points, which bounds the memory."""
_FIRST_POLLS = 4
"""Of a new set of sensors. The checks count them, to learn which sensors there are."""


@dataclass(frozen=True, slots=True)
class Stretch:
    """Rows in which the same points are read."""

    rows: slice
    stamps: Sequence[str]
    names: tuple[str, ...]
    figures: Floats
    """[rows, names, (temperature, sigma, forecast)]"""
    events: list[tuple[str, Event]]
    """Each with the stamp of its row."""
    model_error: str = ""


def replay_in_stretches(log: Log, board: Board, horizon: float = HORIZON) -> Iterator[Stretch]:
    player = Player(log, board, horizon)
    most = max(min(_MOST_ROWS, _MOST_FIGURES // len(board.points)), _FIRST_ROWS)
    starts = _changes(player).tolist()
    for start, end in zip(starts, [*starts[1:], len(log.recording)], strict=True):
        row, length, prepared = start, _FIRST_ROWS, None
        while row < end:
            prepared = prepared or player.prepare(row)
            yield _polled(player, row, prepared)
            row, step, prepared = row + 1, prepared.steps.get(SLOT), None
            rows = slice(row, min(row + length, end))
            if row - start < _FIRST_POLLS or not (ahead := _look_ahead(player, step, rows)):
                continue
            stretch, prepared = _run(player, ahead, row)
            if stretch.stamps:
                yield stretch
            # Steps that were taken in vain must stay few, where a sensor is in and out of doubt.
            row, length = stretch.rows.stop, _FIRST_ROWS if prepared else min(2 * length, most)


def _changes(player: Player) -> Indices:
    """The rows that follow a break, or that have other kinds of reading than the row before."""
    conditions, changed = player.log.recording.conditions, player.breaks.copy()
    for column in (*conditions.table.T, *player.temperatures.values()):
        changed[1:] |= np.diff(np.isnan(column))
    for column in (conditions.power_sigma, player.offsets):
        changed[1:] |= np.diff(column) != 0
    return np.flatnonzero(changed)


def _polled(player: Player, row: int, prepared: Prepared) -> Stretch:
    one = player.finish(row, prepared)
    figures = np.array([one.state.temperatures, one.state.sigmas, one.state.forecasts]).T[None]
    events = [(one.stamp, event) for event in one.events]
    return Stretch(slice(row, row + 1), [one.stamp], one.state.names, figures, events, one.model_error)


def _look_ahead(player: Player, last: Step | None, rows: slice) -> Lookahead | None:
    snapshot = player.pipeline.snapshot
    if rows.stop - rows.start < _FEWEST_ROWS or not (last and isinstance(last.outcome, StepResult)):
        return None
    if last.layout.pools or snapshot.model_error or snapshot.sample.cooling != "air":
        return None
    try:
        return Lookahead(player, last, rows)
    except Exception:
        # Row by row, the daemon's estimator finds the row at fault, and says what is wrong.
        return None


def _run(player: Player, ahead: Lookahead, start: int) -> tuple[Stretch, Prepared | None]:
    """The rows for which the lookahead holds, and the begun poll of the first for which it does not."""
    estimator, states = player.pipeline.estimator, player.pipeline.keys
    events: list[tuple[str, Event]] = []
    done, unforeseen = 0, None
    for row, (calm, now) in enumerate(zip(ahead.calm, ahead.times, strict=True)):
        result = ahead.result(row)
        quiet = calm and not states.states and not estimator.review_due(now)
        if not (quiet and estimator.pass_over(SLOT, ahead.values[row], result, now)):
            if row:
                ahead.resume_after(row - 1)
            prepared = player.prepare(start + row)
            if not ((step := prepared.steps.get(SLOT)) and ahead.foresaw(row, step)):
                unforeseen = prepared
                break
            step.outcome = result
            polled = player.finish(start + row, prepared)
            events += [(polled.stamp, event) for event in polled.events]
        done += 1
    else:
        ahead.resume_after(done - 1)
    rows = slice(start, start + done)
    return Stretch(rows, player.log.stamps[rows], ahead.names, ahead.figures[:done], events), unforeseen
