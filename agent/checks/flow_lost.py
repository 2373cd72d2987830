"""Coolant that warms more for each watt than it used to, so that less of it must be flowing.

The heat balance needs no board model, so this takes minutes where the board's sensors take hours.
"""

import math
from collections.abc import Iterator

from agent.checks.base import Check, Context
from agent.checks.baselines import BY_POWER, IMPROVING
from agent.core.learnt import Baseline
from agent.core.observation import KeyState, KeyStates, Observation
from agent.core.snapshot import LEAST_COOLANT_RISE, CoolantLoop, Snapshot

_WARM_UP, _USABLE, _LEARNT = 240.0, 120.0, 600.0
"""Seconds: at work before a baseline is begun, and in it before it is used and before it is fixed."""
_HOLD, _BACK = 90.0, 300.0
_LONGEST_STEP = 60.0
_FIRES = 0.2
"""Of the expected rise, which is a sixth of the flow."""
_ROUNDING = 1.4
"""K. The difference of two whole-degree sensors moves by 1 K with no change of flow."""
_SAME_LOAD = 0.1
"""Of ln(power). Each load has a baseline of its own, since an estimated power is off by more at some."""


class FlowLost(Check):
    kind = "cooling_degraded"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._time = math.inf

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        seconds, self._time = min(max(snapshot.time - self._time, 0), _LONGEST_STEP), snapshot.time
        unjudged = self.own(states)
        for loop in snapshot.coolant_loops:
            state = unjudged.pop(self.key(loop.board), None)
            baselines = self._baselines(f"flow {loop.board}: {loop.power.origin} ")
            # A loss that stands when a meter comes or goes must not become the new baseline.
            usable = _nearest(baselines, loop, _USABLE) or (
                _nearest(self._baselines(f"flow {loop.board}: "), loop, _USABLE) if state else None
            )
            if usable and (seen := self._judge(loop, usable, state)):
                yield seen
            elif not state and loop.settled and loop.loaded_for >= _WARM_UP:
                self._learn(loop, baselines, seconds)
        for state in unjudged.values():
            if state.rewired or (snapshot.hashing and snapshot.sample.cooling == "air"):
                yield state.dismissed()

    def _baselines(self, prefix: str) -> list[Baseline]:
        """Their values are the coolant's rise in K/W."""
        return [known for name, known in self.context.learnt.baselines.items() if name.startswith(prefix)]

    def _judge(self, loop: CoolantLoop, baseline: Baseline, state: KeyState | None) -> Observation | None:
        expected, distance = baseline.value * loop.power.watts, _distance(baseline, loop)
        # At another load, the rounding in the baseline no longer cancels that in the reading.
        rounding = _ROUNDING + min(distance, 1) * max(loop.power.watts / math.exp(baseline.log_power), 1)
        sound = expected * math.exp(BY_POWER[loop.power.origin] * distance)
        margin = max(_FIRES * expected, rounding)
        if loop.rise - loop.transient >= sound + margin:
            loss = 100 * (1 - expected / loop.rise)
            figures = {"rise": loop.rise, "expected": expected}
            return Observation(self.key(loop.board), "bad", "flow_lost", _HOLD, value=loss, figures=figures)
        if state and loop.settled and (not state.firing or loop.rise <= sound + 0.75 * margin):
            return state.recovered(_BACK if state.firing else 0)
        return None

    def _learn(self, loop: CoolantLoop, baselines: list[Baseline], seconds: float) -> None:
        if loop.rise < LEAST_COOLANT_RISE:
            return
        figure, log_power = loop.rise / loop.power.watts, math.log(loop.power.watts)
        baseline = _nearest(baselines, loop, 0)
        if baseline is None or _distance(baseline, loop) > _SAME_LOAD:
            name = f"flow {loop.board}: {loop.power.origin} {log_power:.2f}"
            baseline = self.context.learnt.baseline(name, figure)
            baseline.log_power = log_power
        if baseline.seconds < _LEARNT:
            baseline.learn(figure, max(seconds, 1e-3), log_power=log_power)
        else:
            best = baseline.follow(figure, seconds, _LEARNT) + _ROUNDING / 2 / loop.power.watts
            baseline.value += min(best - baseline.value, 0) * seconds / IMPROVING


def _distance(baseline: Baseline, loop: CoolantLoop) -> float:
    return abs(math.log(loop.power.watts) - baseline.log_power)


def _nearest(baselines: list[Baseline], loop: CoolantLoop, least_seconds: float) -> Baseline | None:
    ready = (baseline for baseline in baselines if baseline.seconds >= least_seconds)
    return min(ready, key=lambda baseline: _distance(baseline, loop), default=None)
