"""Points that are past an upper or a lower limit. A board has one key for each level of limit."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from agent.checks.base import MODEL_READY_WITHIN, Check, firing, lost_boards
from agent.core.board_snapshot import BoardSnapshot
from agent.core.extremes import Extremes
from agent.core.observation import Key, KeyState, KeyStates, Observation, Verdict
from agent.core.snapshot import Snapshot
from model.arrays import Floats

METERED = " a metered power"
"""A witness too: an estimate must not fall because a smart plug has gone silent."""
SHOWN = "~"
"""Starts a witness that may be an estimate as well as a reading."""
_WITHOUT_ITS_METER = 60.0
"""Seconds. By then the sensors would show the heat that a meter no longer reports."""
_ANOTHER_BREACH_AFTER = 600.0
"""Seconds. A hot sensor that is back sooner than this shows the breach that it showed before."""
_ROUNDING = 1e-6


class _LimitCheck(Check):
    direction: ClassVar[int]
    """1 for upper limits and -1 for lower."""

    @abstractmethod
    def _levels(self, board: BoardSnapshot) -> Iterable[tuple[Floats, Floats]]:
        """For each severity: what is held against the limits, and those limits."""

    @abstractmethod
    def _excess(self, extremes: Extremes) -> float:
        """The K by which the worst point is past its limit."""

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        unjudged = self.own(states)
        reached = np.greater_equal if self.direction > 0 else np.less_equal
        if unjudged:
            yield from _of_lost_boards(unjudged, states, snapshot)
        for board in snapshot.boards:
            if not (unjudged or self.context.settings.sigmas or self._excess(board.extremes) > -_ROUNDING):
                continue
            for severity, (values, limits) in zip(self.severities, self._levels(board), strict=True):
                if unjudged or np.count_nonzero(reached(values, limits)):
                    key = self.key(board.id, severity=severity)
                    yield from self._judge(key, unjudged.pop(key, None), board, values, limits, states)
        for state in unjudged.values():
            if state.rewired:
                yield state.dismissed("unwatched")

    def _judge(
        self,
        key: Key,
        state: KeyState | None,
        board: BoardSnapshot,
        values: Floats,
        limits: Floats,
        states: KeyStates,
    ) -> Iterator[Observation]:
        settings, excess = self.context.settings, np.fmax(self.direction * (values - limits), -np.inf)
        worst, offenders = int(excess.argmax()), [board.names[place] for place in np.flatnonzero(excess >= 0)]
        if not (offenders or state):
            return
        seen = self._seen(key, "bad" if offenders else "good", board, worst, limits[worst], len(offenders))
        if offenders:
            yield _breach(seen, state, board, offenders)
        elif state:
            for inside in _inside(seen, state, board, clear=excess[worst] <= -settings.hysteresis):
                yield _after_a_stop(inside, states)

    def _seen(
        self, key: Key, verdict: Verdict, board: BoardSnapshot, place: int, limit: float, count: int
    ) -> Observation:
        """Of the point that is furthest past its limit, or else the nearest to it."""
        return Observation(
            key,
            verdict,
            "over_limit" if self.direction > 0 else "under_limit",
            self.context.settings.hold,
            board.names[place],
            board.origins[place],
            float(board.temperatures[place]),
            None if np.isnan(limit) else float(limit),
            count,
            {"sigma": float(board.sigmas[place]), "in_liquid": float(board.in_liquid)},
            urgent=True,
        )


class Overheat(_LimitCheck):
    kind, severities = "overheat", ("warning", "critical")
    direction = 1

    def _levels(self, board: BoardSnapshot) -> Iterable[tuple[Floats, Floats]]:
        values, limits = board.temperatures, (board.warning, board.critical)
        if sigmas := self.context.settings.sigmas:
            return zip([values + sigmas * board.sigmas] * 2, limits, strict=True)
        return zip(values - board.leeway, limits, strict=True)

    def _excess(self, extremes: Extremes) -> float:
        return extremes.excess


class TooCold(_LimitCheck):
    kind, direction = "too_cold", -1

    def _levels(self, board: BoardSnapshot) -> Iterable[tuple[Floats, Floats]]:
        sigmas = self.context.settings.sigmas
        return [(board.temperatures - sigmas * board.sigmas if sigmas else board.temperatures, board.low)]

    def _excess(self, extremes: Extremes) -> float:
        return extremes.shortfall


def _of_lost_boards(own: dict[Key, KeyState], states: KeyStates, snapshot: Snapshot) -> Iterator[Observation]:
    """A board that was pulled will never show that it has cooled. What it still reports is judged as ever."""
    for key in own:
        if key.board in lost_boards(states) and not any(
            board.id == key.board and "measured" in board.origins for board in snapshot.boards
        ):
            yield own[key].dismissed("board_now_lost")


def _after_a_stop(inside: Observation, states: KeyStates) -> Observation:
    """To cool down after a stop for heat is no recovery, and is not told as one."""
    stopped = {key.board for key in firing(states) if key.kind == "thermal_stop"}
    if inside.verdict == "good" and stopped & {None, inside.key.board}:
        return replace(inside, reason="now_stopped")
    return inside


def _breach(
    seen: Observation, state: KeyState | None, board: BoardSnapshot, offenders: list[str]
) -> Observation:
    """An estimate past its limit rests on all of the board's readings, and a reading on itself."""
    read = _readings_of(board)
    witnesses = {SHOWN + name for name in offenders} | (
        set(offenders) if read.issuperset(offenders) else read
    )
    if not (state and state.firing):
        return replace(seen, witnesses=frozenset(witnesses))
    long_ago = state.bad_at is not None and state.judged_at - state.bad_at > _ANOTHER_BREACH_AFTER
    renews = state.observation.verdict == "unknown" and (long_ago or not _all_seen(state, board))
    return replace(seen, witnesses=_witnesses(state) | witnesses, renews=renews)


def _inside(
    seen: Observation, state: KeyState, board: BoardSnapshot, *, clear: bool
) -> Iterator[Observation]:
    """No point that can be seen is past its limit. `clear`: nor is any within the hysteresis."""
    if state.rewired and board.awaits_estimates:
        yield replace(seen, reason="compiling", hold=MODEL_READY_WITHIN)
    elif _all_seen(state, board):
        yield seen if clear or not state.firing else replace(seen, verdict="bad", witnesses=_witnesses(state))
    elif clear and _all_seen(state, board, but=METERED):
        yield replace(seen, reason="without_its_meter", hold=_WITHOUT_ITS_METER)
    elif clear:
        yield replace(state.observation, verdict="unknown", renews=False)


def _witnesses(state: KeyState) -> frozenset[str]:
    """A reading that the user has taken away will not come back."""
    return frozenset() if state.rewired else state.observation.witnesses


def _all_seen(state: KeyState, board: BoardSnapshot, but: str = "") -> bool:
    # With no power, the parts of a board are soon as warm as any sensor on it.
    if board.stopped and "measured" in board.origins:
        return True
    return _witnesses(state) - {but} <= _readings_of(board) | {SHOWN + name for name in board.names}


def _readings_of(board: BoardSnapshot) -> set[str]:
    read = {name for name, origin in zip(board.names, board.origins, strict=True) if origin != "estimated"}
    return read | {METERED} if board.power and board.power.origin != "estimated" else read
