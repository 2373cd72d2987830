"""Sensors that were stuck or cold before a restart. To find that again can take a change of load."""

from collections.abc import Iterable

from agent.core.readings import Sample
from agent.core.snapshot import Finding

STUCK = "has been stuck at"
_FOUND_AGAIN_WITHIN = 180.0
"""Seconds. A cold sensor may wander, so its own check is given the time to speak."""


class CarriedSensors:
    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = {(finding.board, finding.point): finding for finding in findings}
        self._first_read: dict[object, float] = {}

    def judge(self, sample: Sample, now: float) -> None:
        for reading in sample.readings if self.findings else ():
            key = reading.board, reading.point or reading.name
            finding = self.findings.get(key)
            if not finding or finding.value is None or reading.origin != "measured":
                continue
            waited = now - self._first_read.setdefault(key, now) >= _FOUND_AGAIN_WITHIN
            if STUCK in finding.fact:
                over = reading.value != finding.value
            else:
                over = waited and reading.value > finding.value + 1
            if over:
                del self.findings[key]
