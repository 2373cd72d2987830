"""A limit that a board is about to reach, by its model with the fans at their best, or by how it climbs."""

from collections.abc import Iterator
from dataclasses import replace

from agent.checks.base import MODEL_READY_WITHIN, Check, firing
from agent.core.board_snapshot import Approach, BoardSnapshot, Climb
from agent.core.observation import KeyState, KeyStates, Observation
from agent.core.snapshot import Snapshot

_LEAST_OVERSHOOT = 3.0
_RISE_ERROR = 0.4
"""How far the rise that is yet to come may be off, as a share of it."""
_CLEARS_AT = 3.0
"""Times the lead time."""


class OverheatAhead(Check):
    kind = "overheat_ahead"

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        settings, unjudged = self.context.settings, self.own(states)
        overheated = {key.board for key in firing(states) if key.kind == "overheat"}
        for board in snapshot.boards:
            state = unjudged.pop(self.key(board.id), None) if unjudged else None
            if not (state or board.climb or board.approach):
                continue
            if (board.id or None) in overheated or not settings.ahead:
                yield from _ended(state, board, "handed_over" if settings.ahead else "", 0.0)
            else:
                yield from self._watch(state, board)
        for state in unjudged.values():
            # A board that reports nothing any more is heading nowhere.
            yield state.dismissed("unwatched") if state.rewired else state.recovered(settings.hold)

    def _watch(self, state: KeyState | None, board: BoardSnapshot) -> Iterator[Observation]:
        if board.climb and self._is_climbing(state, board.climb):
            yield self._ahead(board, board.climb)
        elif board.awaits_estimates:
            yield from _ended(state, board, "no_forecast", MODEL_READY_WITHIN)
        elif board.approach is None:
            yield from _ended(state, board, "", self.context.settings.hold)
        # Once the limit is reached, it is for `overheat` to speak when its own hold is up.
        elif board.approach.seconds:
            yield from self._judge(state, board, board.approach)

    def _judge(
        self, state: KeyState | None, board: BoardSnapshot, approach: Approach
    ) -> Iterator[Observation]:
        settings, place, overshoot = self.context.settings, approach.place, approach.settles - approach.limit
        value, sigma = float(board.temperatures[place]), float(board.sigmas[place])
        if state and state.firing:
            bad = overshoot >= 0 and approach.seconds <= _CLEARS_AT * settings.ahead
        else:
            # A reading that is levelling off outweighs a model that has more to come.
            rise = min(approach.settles - value, approach.rate * settings.ahead / 2)
            margin = max(_LEAST_OVERSHOOT, sigma, _RISE_ERROR * rise)
            bad = value + rise - approach.limit >= margin and approach.seconds <= settings.ahead
        if not bad:
            yield from _ended(state, board, "", settings.hold)
            return
        yield self._ahead(board, approach)

    def _is_climbing(self, state: KeyState | None, climb: Climb) -> bool:
        settings = self.context.settings
        if state and state.firing:
            return climb.seconds <= _CLEARS_AT * settings.ahead
        if state:
            return min(climb.excess, climb.over_noise) >= 0 and climb.seconds <= settings.ahead
        # Seconds count here, so the hold begins if the climb will be beyond doubt by the time that it ends.
        in_the_hold = climb.rate * settings.hold
        return min(climb.excess, climb.over_noise) + in_the_hold >= 0 and 0 < climb.seconds <= settings.ahead

    def _ahead(self, board: BoardSnapshot, heading: Approach | Climb) -> Observation:
        place = heading.place
        return Observation(
            self.key(board.id),
            "bad",
            "limit_ahead",
            self.context.settings.hold,
            board.names[place],
            board.origins[place],
            float(board.temperatures[place]),
            heading.limit,
            figures={
                "sigma": float(board.sigmas[place]),
                "in_liquid": float(board.in_liquid),
                "seconds": max(heading.seconds, 1),
            },
            urgent=True,
        )


def _ended(state: KeyState | None, board: BoardSnapshot, reason: str, hold: float) -> Iterator[Observation]:
    """With the announced point as it stands now, and not as it did when it was heading for its limit."""
    if state:
        ended = replace(state.observation, verdict="good", reason=reason, hold=hold)
        if ended.point in board.names:
            place = board.names.index(ended.point)
            ended = replace(ended, origin=board.origins[place], value=float(board.temperatures[place]))
        yield ended
