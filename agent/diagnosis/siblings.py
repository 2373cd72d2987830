"""A board that is hotter than every sibling, by more than it used to be."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from agent.core.snapshot import Finding
from agent.diagnosis.evidence import Evidence
from agent.diagnosis.learnt import Learnt
from agent.diagnosis.standing import Standing
from agent.diagnosis.steady import Steady

_LEARNING = 2 * 3600.0
_FILTER = 600.0
_CONFIRM = 300.0
_LIKE_POWER = 1.15
_OVER_BASELINE = 8.0
_OVER_ANY = 30.0
"""K. Healthy machines have shown 19 between their boards."""
_VISIBLY = 4.0
"""K. A board that has merely lost its lead, as when a hot sibling is repaired, is not hot."""
_CLEARS = 0.6
_STEADY = 4.0
"""K, from one look to the next."""


class _Lead(NamedTuple):
    score: float
    """1 at the threshold."""
    kelvin: float


class SiblingCheck:
    def __init__(self, learnt: Learnt) -> None:
        self.standing: Standing[str] = Standing()
        self._learnt = learnt
        self._restored: set[str] = set()
        self._resumed: set[str] = set()
        self._steady: dict[tuple[str, str], Steady] = defaultdict(lambda: Steady(_STEADY))

    def restore(self, finding: Finding) -> None:
        self.standing.findings[finding.board or ""] = finding
        self._restored.add(finding.board or "")

    def judge(self, boards: Sequence[Evidence], now: float) -> None:
        leads: dict[str, list[_Lead]] = {}
        for first, second in combinations(sorted(boards, key=lambda each: each.board), 2):
            for each, lead in zip((first, second), self._compare(first, second), strict=False):
                leads.setdefault(each.board, []).append(lead)
        suspects, sound = {}, []
        for board, over_each in leads.items():
            score, kelvin = min(over_each)
            if score >= 1:
                fact = f"it runs {kelvin:.0f} K hotter than another board at like power"
                advice = "Check its heat sinks for dust or a loose one, and the air that reaches it."
                suspects[board] = Finding(board, "board_hot", fact, advice, value=kelvin), _CONFIRM
            elif score < _CLEARS:
                sound.append(board)
        self.standing.update(now, suspects, sound)

    def _compare(self, first: Evidence, second: Evidence) -> list[_Lead]:
        """The lead of each over the other, or nothing if they cannot be compared."""
        one, other = first.tracked, second.tracked
        board, watts = one.estimator.model.board, (first.power.watts, second.power.watts)
        unknown_cards = board.generic and board.memory_rail
        if unknown_cards or first.model_key != second.model_key or max(watts) > _LIKE_POWER * min(watts):
            return []
        _, mine, theirs = np.intersect1d(one.estimator.sensed, other.estimator.sensed, return_indices=True)
        gaps = first.residuals[mine] - second.residuals[theirs]
        if not (both := np.isfinite(gaps)).any():
            return []
        seen = float((one.readings[mine] - other.readings[theirs])[both].mean())
        # Boards differ in proportion to their rise, so the baseline is a share of it.
        rise = max(float(first.at_sensors(one.estimate.open_loop.plate).mean()), 1.0)
        share = float(gaps[both].mean()) / rise
        sensors = f"{first.sensor_key()} {second.sensor_key()}"
        key = f"boards {first.board} {second.board}: {first.model_key} {sensors}"
        if not self._steady[first.board, second.board].agrees(key, seen):
            return []
        baseline = self._learnt.baseline(key, share)
        if self._restored & {first.board, second.board} and key not in self._resumed:
            # The filter is saved far less often than the alert, and may date from before the fault.
            self._resumed.add(key)
            baseline.recent = share
        baseline.recent += (share - baseline.recent) * -math.expm1(-first.seconds / _FILTER)
        grown = (baseline.recent - baseline.value) * rise
        if baseline.seconds < _LEARNING:
            if (
                self.standing.findings.keys() & {first.board, second.board}
                and abs(seen) < _OVER_ANY * _CLEARS
            ):
                # A change of sensors must not make a known fault the new baseline.
                share = 0.0
            baseline.seconds += first.seconds
            baseline.value += (share - baseline.value) * first.seconds / baseline.seconds
            self._learnt.news |= baseline.seconds >= _LEARNING
            grown = grown if baseline.seconds > _LEARNING / 4 else 0.0
        return [
            _Lead(
                max(min(sign * grown / _OVER_BASELINE, sign * seen / _VISIBLY), sign * seen / _OVER_ANY),
                sign * seen,
            )
            for sign in (1, -1)
        ]
