"""Cooling that is worse than the board's own baseline.

The index is the logarithm of the rise that the sensors show over the one that the model gives, in the pattern
that a loss of airflow makes. It grows by about 0.29 when a quarter of the air is lost.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from sys import intern

from agent.checks.base import Check, Context
from agent.checks.baselines import BY_POWER, IMPROVING, model_key, scale_key, sensor_key, steady_boards
from agent.checks.flow_lost import FlowLost
from agent.core.board_snapshot import Review
from agent.core.observation import Key, KeyState, KeyStates, Observation
from agent.core.snapshot import Snapshot

_FILTER = 3600.0
_FIRES, _CLEARS = 0.15, 0.09
BY_FAN = 0.2
"""How far the model's dependence on fan speed may be off, as an exponent."""


@dataclass(slots=True)
class _Trend:
    """How one board last stood against its baseline."""

    model: str
    """Starts the keys of the baselines that apply to it."""
    excess: float = 0.0
    allowance: float = 0.0
    """Of the index, for being far from the operating point of the baseline."""
    loaded_since: float | None = None
    sound: dict[str, float] = field(default_factory=dict)
    """For each baseline that is being learnt, the index that is taken to show no loss."""


class CoolingDegraded(Check):
    kind, slow = "cooling_degraded", True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._trends: dict[str, _Trend] = {}

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        removed_fans = "-".join(sorted(self.context.settings.removed_fans.get(snapshot.name, ())))
        # A loss of flow explains poor cooling, and what is seen meanwhile is no baseline.
        starved = {key.board for key in states if key.check == FlowLost.__name__}
        scales = {board.id: scale_key(board) for board in snapshot.boards}
        for board, review in steady_boards(snapshot):
            if starved & {None, board} or (index := cooling_index(review)) is None:
                continue
            model, state = (
                intern(f"cooling {board}: {model_key(review.seen.model)}{scales[board]} {removed_fans} "),
                states.get(self.key(board)),
            )
            if board not in self._trends:
                loss = (state.observation.value or 0) if state else 0
                self._trends[board] = _Trend(model, -math.log1p(-min(loss, 99) / 100))
            elif self._trends[board].model != model:
                self._trends[board] = _Trend(model)
                yield from [state.dismissed()] if state else ()
                continue
            yield from self._judge(self.key(board), state, self._trends[board], review, index)

    def _judge(
        self, key: Key, state: KeyState | None, trend: _Trend, review: Review, index: float
    ) -> Iterator[Observation]:
        seconds, inlet = review.seconds, "inlet" if review.seen.inlet_read else "no inlet"
        name = intern(f"{trend.model}{sensor_key(review)} {review.power.origin} {inlet}")
        baseline = self.context.learnt.baseline(name, index)
        recent = baseline.follow(index, seconds, _FILTER)
        log_fan, log_power = review.seen.log_fan, math.log(review.power.watts)
        if not baseline.complete:
            baseline.learn(self._without_loss(trend, name, review, index), seconds, log_fan, log_power)
            return
        trend.loaded_since, trend.sound = review.loaded_since, {}
        allowance = BY_FAN * abs(log_fan - baseline.log_fan)
        allowance += BY_POWER[review.power.origin] * abs(log_power - baseline.log_power)
        # It fades no faster than the filter forgets that operating point.
        allowance = trend.allowance = max(allowance, trend.allowance * math.exp(-seconds / _FILTER))
        baseline.value += min(recent + allowance - baseline.value, 0) * seconds / IMPROVING
        trend.excess = recent - baseline.value
        if trend.excess >= (_CLEARS + allowance / 2 if state else _FIRES + allowance):
            reason = "liquid_cooling_worse" if review.seen.model.board.liquid_cooled else "cooling_worse"
            yield Observation(key, "bad", reason, value=-100 * math.expm1(-trend.excess))
        elif state:
            yield state.recovered()

    def _without_loss(self, trend: _Trend, name: str, review: Review, index: float) -> float:
        """A loss that was seen before a sensor or a meter came or went is carried over, while it lasts."""
        loss = max(trend.excess - trend.allowance, 0)
        if name not in trend.sound:
            baselines = self.context.learnt.baselines.items()
            olds = [old.value for key, old in baselines if key.startswith(trend.model) and old.complete]
            # During a stop it may have been cleaned too, and only the baseline last used can tell.
            stopped = review.loaded_since != trend.loaded_since
            trend.sound[name] = olds[-1] if olds and stopped else index - loss
        return min(max(trend.sound[name], index - loss), index)


def cooling_index(review: Review) -> float | None:
    if (ratio := review.seen.rise_ratio) is None:
        return None
    # Real dies may show no trace of the modelled pattern, and the logarithm of a mere remnant is noise.
    return math.log(ratio) if ratio > 0.5 else math.log(0.5) + ratio - 0.5
