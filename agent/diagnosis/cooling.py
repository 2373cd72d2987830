"""Cooling that is worse than the board's own baseline.

The index is the logarithm of the rise that the sensors show over the one that the model gives, in the pattern
that a loss of airflow makes. It grows by about 0.29 when a quarter of the air is lost.
"""

import math

import numpy as np

from agent.core.snapshot import Finding
from agent.diagnosis.evidence import Evidence
from agent.diagnosis.learnt import Baseline, Learnt
from agent.diagnosis.steady import Steady

_LEARNING = 2 * 3600.0
_FILTER = 3600.0
_IMPROVING = 12 * 3600.0
_FIRES, _CLEARS = 0.15, 0.09
_STEADY = 0.15
"""From one look to the next."""
_LEAST_PATTERN = 2.5
"""K rms. Whole-degree sensors say nothing of a smaller one."""
_BY_FAN = 0.2
"""How far the model's dependence on fan speed may be off, as an exponent."""
_BY_POWER = {"measured": 0.1, "derived": 0.15, "estimated": 0.4}


def cooling_index(evidence: Evidence) -> float | None:
    """None where a loss of cooling cannot be told from a warm room, or from slower fans."""
    open_loop, conditions = evidence.tracked.estimate.open_loop, evidence.tracked.conditions
    board, read = evidence.tracked.estimator.model.board, np.isfinite(evidence.residuals)
    air = board.airflow
    if not read.any() or (air and air.fan_speed and np.isnan(conditions.fan[0])):
        return None
    share = open_loop.film_share * (air.exponent if air else 1) + open_loop.flow_share
    pattern = evidence.at_sensors(open_loop.plate * share)[read]
    if np.isnan(conditions.inlet[0]):
        # A card's sensors differ by what it computes, not by the air.
        if board.memory_rail:
            return None
        inlet = evidence.at_sensors(open_loop.inlet_weight)[read]
        pattern -= inlet * (pattern @ inlet) / max(float(inlet @ inlet), 1e-9)
    if np.mean(pattern**2) < _LEAST_PATTERN**2:
        return None
    ratio = 1 + float(pattern @ evidence.residuals[read] / (pattern @ pattern))
    # Real dies may show no trace of the modelled pattern, and the logarithm of a mere remnant is noise.
    return math.log(ratio) if ratio > 0.5 else math.log(0.5) + ratio - 0.5


class CoolingCheck:
    """For one board."""

    def __init__(self, learnt: Learnt) -> None:
        self.finding: Finding | None = None
        self._learnt = learnt
        self._model = ""
        self._excess = self._allowance = 0.0
        self._restored = False
        self._steady = Steady(_STEADY)
        self._judged_run: float | None = None
        """The `loaded_since` of the last evidence that was held against a baseline."""
        self._sound: dict[str, float] = {}
        """For each baseline that is being learnt, the index that is taken to show no loss."""

    def restore(self, finding: Finding) -> None:
        self.finding, self._restored = finding, True
        self._excess = -math.log1p(-min(finding.value or 0, 99) / 100)

    def judge(self, evidence: Evidence, fans: str) -> None:
        """`fans` tells one set of fitted fans from another."""
        index = cooling_index(evidence)
        if index is None:
            return
        conditions, seconds = evidence.tracked.conditions, evidence.seconds
        model = f"cooling {evidence.board}: {evidence.model_key} {fans} "
        inlet = "no inlet" if np.isnan(conditions.inlet[0]) else "inlet"
        key = f"{model}{evidence.sensor_key()} {evidence.power.origin} {inlet}"
        if not self._steady.agrees(key, index):
            return
        if model != self._model and not self._restored:
            self._excess, self.finding = 0.0, None
        self._model = model
        baseline = self._learnt.baseline(key, index)
        if self._restored and baseline.seconds >= _LEARNING:
            # The filter is saved far less often than the alert.
            baseline.recent = max(baseline.recent, baseline.value + self._excess)
        self._restored = False
        log_fan, log_power = math.log(np.fmax(conditions.fan[0], 1)), math.log(evidence.power.watts)
        baseline.recent += (index - baseline.recent) * -math.expm1(-seconds / _FILTER)
        if baseline.seconds < _LEARNING:
            self._learn(baseline, self._without_loss(index, key, evidence), log_fan, log_power, seconds)
            return
        self._judged_run, self._sound = evidence.loaded_since, {}
        allowance = _BY_FAN * abs(log_fan - baseline.log_fan)
        allowance += _BY_POWER[evidence.power.origin] * abs(log_power - baseline.log_power)
        # It fades no faster than the filter forgets that operating point.
        allowance = self._allowance = max(allowance, self._allowance * math.exp(-seconds / _FILTER))
        baseline.value += min(baseline.recent + allowance - baseline.value, 0) * seconds / _IMPROVING
        self._excess = baseline.recent - baseline.value
        if self._excess - allowance >= _FIRES or (self.finding and self._excess >= _CLEARS + allowance / 2):
            loss = -100 * math.expm1(-self._excess)
            self.finding = Finding(
                evidence.board,
                "cooling_degraded",
                f"its cooling is about {loss:.0f} % worse than its own baseline",
                "Check for dust in the heat sinks, a blocked inlet or filter, and a restricted exhaust.",
                value=loss,
            )
        else:
            self.finding = None

    def _without_loss(self, index: float, key: str, evidence: Evidence) -> float:
        """A loss that was seen before a sensor or a meter came or went is carried over, while it lasts."""
        loss = max(self._excess - self._allowance, 0)
        if key not in self._sound:
            olds = [
                old.value
                for name, old in self._learnt.baselines.items()
                if name.startswith(self._model) and old.seconds >= _LEARNING
            ]
            # During a stop it may have been cleaned too, and only the baseline last used can tell.
            stopped = evidence.loaded_since != self._judged_run
            self._sound[key] = olds[-1] if olds and stopped else index - loss
        return min(max(self._sound[key], index - loss), index)

    def _learn(
        self, baseline: Baseline, index: float, log_fan: float, log_power: float, seconds: float
    ) -> None:
        baseline.seconds += seconds
        weight = seconds / baseline.seconds
        baseline.value += (index - baseline.value) * weight
        baseline.log_fan += (log_fan - baseline.log_fan) * weight
        baseline.log_power += (log_power - baseline.log_power) * weight
        self._learnt.news |= baseline.seconds >= _LEARNING
