"""All the diagnoses of one machine. The slow ones look at it only now and then."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache

import numpy as np

from agent.core.snapshot import Finding, Power
from agent.diagnosis.chips import ChipCheck
from agent.diagnosis.cooling import CoolingCheck
from agent.diagnosis.evidence import Evidence
from agent.diagnosis.fans import FanCheck
from agent.diagnosis.learnt import Learnt
from agent.diagnosis.missing import MissingCheck
from agent.diagnosis.siblings import SiblingCheck
from agent.estimate.tracker import Tracked
from model.compiled import CompiledModel

_EVERY = 30.0
_WARM_UP = 300.0
_LONGEST_STEP = 600.0
_GAP = 3.0
"""Times the step before. A miner that was silent for so long may have been off."""
_REAL_LOAD = 0.35
_SETTLED_WITHIN = 2.0


def at_real_load(tracked: Tracked, power: Power) -> bool:
    return power.watts > _real_load(tracked.estimator.model)


@lru_cache(maxsize=128)
def _real_load(model: CompiledModel) -> float:
    return _REAL_LOAD * model.board.power


class Diagnosis:
    def __init__(self, learnt: Learnt, *, miner: bool) -> None:
        self.fans = FanCheck(learnt, miner=miner)
        restored, learnt.standing = learnt.standing, []
        self.missing = MissingCheck([finding for finding in restored if finding.kind == "sensor_fault"])
        self._siblings = SiblingCheck(learnt)
        self._cooling: dict[str, CoolingCheck] = defaultdict(lambda: CoolingCheck(learnt))
        self._chips: dict[str, ChipCheck] = defaultdict(ChipCheck)
        self._loaded_since: dict[str, float] = {}
        self._time, self._step = -math.inf, math.inf
        for finding in restored:
            self._restore(finding)

    def _restore(self, finding: Finding) -> None:
        """It stands, like any other, until it is seen to be over."""
        if finding.kind == "fan_stopped":
            self.fans.restore(finding)
        elif finding.kind == "board_hot":
            self._siblings.restore(finding)
        elif finding.kind == "chip_hot":
            self._chips[finding.board or ""].standing.findings[finding.point or ""] = finding
        elif finding.kind == "cooling_degraded":
            self._cooling[finding.board or ""].restore(finding)

    def judge_boards(
        self, boards: Mapping[str, tuple[Power, Tracked]], now: float, removed_fans: Collection[str]
    ) -> None:
        seconds = now - self._time
        if 0 <= seconds < _EVERY:
            return
        if seconds > _GAP * self._step:
            self._loaded_since = {}
        self._time, self._step = now, seconds
        self._loaded_since = {
            board: self._loaded_since.get(board, now)
            for board, (power, tracked) in boards.items()
            if at_real_load(tracked, power)
        }
        settled = []
        for board, since in self._loaded_since.items():
            power, tracked = boards[board]
            self._chips[board].judge(board, tracked, now)
            if now - since >= _WARM_UP and seconds > 0 and _is_settled(tracked):
                settled.append(Evidence(board, power, tracked, min(seconds, _LONGEST_STEP), since))
        # A stopped fan explains poor cooling, and what is seen meanwhile is no baseline.
        stopped = {finding.board for finding in self.fans.standing.findings.values()}
        settled = [each for each in settled if not stopped & {None, each.board}]
        for evidence in settled:
            self._cooling[evidence.board].judge(evidence, "-".join(sorted(removed_fans)))
        self._siblings.judge(settled, now)

    def findings(self) -> Iterator[Finding]:
        yield from self.fans.standing.findings.values()
        yield from self.missing.standing.findings.values()
        yield from self.missing.carried.findings.values()
        yield from self._siblings.standing.findings.values()
        for chips in self._chips.values():
            yield from chips.standing.findings.values()
        yield from (check.finding for check in self._cooling.values() if check.finding)


def _is_settled(tracked: Tracked) -> bool:
    return bool(np.abs(tracked.to_settled).max() < _SETTLED_WITHIN)
