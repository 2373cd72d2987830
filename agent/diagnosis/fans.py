"""Fans that have turned, and now do not."""

import math
from collections.abc import Collection, Sequence

from agent.core.readings import Reading, Sample
from agent.core.snapshot import Finding
from agent.diagnosis.learnt import Learnt
from agent.diagnosis.standing import Standing

_TURNING = 100.0
"""rpm. A dead fan's tachometer may still count a stray pulse."""
_HELD = 10.0
"""Seconds for which a speed must hold to be believed. A garbled one may be served to several polls."""
_SPIN_UP = 20.0
_ONE_STOPPED, _ALL_STOPPED, _ABSENT, _ON_A_HOT_PART = 4.0, 10.0, 60.0, 30.0
"""Seconds. All the fans of a miner that is going to sleep may stop before it says so."""
_TOO_HOT_TO_IDLE = 70.0
"""°C. Assumed to be above where any card's zero-rpm mode ends."""


class FanCheck:
    def __init__(self, learnt: Learnt, *, miner: bool) -> None:
        self.standing: Standing[str] = Standing()
        self._learnt, self._miner = learnt, miner
        self._speeds: dict[str, Reading] = {}
        self._spells: dict[str, tuple[float, float]] = {}
        """Of each fan that turns: a time, and its lowest speed since."""
        self._on_trial: set[str] = set()
        """New fans, which the model uses at once, but which are forgotten unless they keep turning."""
        self._first_sample = True
        self._idle_at, self._all_still_since = -_SPIN_UP, math.inf

    def restore(self, finding: Finding) -> None:
        name = finding.point or ""
        self.standing.findings[name] = finding
        self._learnt.fans.setdefault(name, 0.0)

    def learn(self, sample: Sample, removed: Collection[str]) -> None:
        known = self._learnt.fans
        self._speeds = {r.name: r for r in sample.readings if r.kind == "fan" and r.name not in removed}
        turning = {name for name, fan in self._speeds.items() if fan.value >= _TURNING}
        for name in (*removed, *(self._on_trial - turning)):
            known.pop(name, None)
        self._on_trial &= turning
        for name in turning - known.keys():
            known[name] = 0.0
            if self._first_sample:
                self._welcome()
            else:
                self._on_trial.add(name)
        self._first_sample = False

    def _welcome(self) -> None:
        self._learnt.news = True
        # Other firmware, or another socket, gives a known fan a new name.
        if self._miner and (gone := self._learnt.fans.keys() - self._speeds.keys()):
            del self._learnt.fans[min(gone)]

    def _follow(self, now: float) -> set[str]:
        """Learns the speeds that have held, and gives the fans that count as turning."""
        known, before, turning = self._learnt.fans, self._spells, set()
        self._spells = {}
        for name, fan in self._speeds.items():
            if fan.value < _TURNING:
                continue
            since, lowest = before.get(name, (now, fan.value))
            lowest = min(lowest, fan.value)
            if held := now - since >= _HELD:
                known[name] = max(known.get(name, 0), lowest)
                since, lowest = now, fan.value
                if name in self._on_trial:
                    self._on_trial.remove(name)
                    self._welcome()
            self._spells[name] = since, lowest
            if held or name not in self.standing.findings:
                turning.add(name)
        return turning

    def judge(self, sample: Sample, now: float, loaded: Collection[str], *, mapped: bool) -> None:
        """`loaded` has the boards at real load that are no graphics cards. `mapped`: `fan` is an input."""
        known, turning = self._learnt.fans, self._follow(now)
        running = any(slot.running for slot in sample.slots)
        if not running:
            self._idle_at = now
        self._all_still_since = min(self._all_still_since, now) if running and not turning else math.inf
        suspects = {}
        for name in known.keys() - self._spells.keys() if running and now - self._idle_at >= _SPIN_UP else ():
            fan = self._speeds.get(name)
            if fan is None:
                if self._miner and self._speeds and not mapped:
                    suspects[name] = _stopped(name, None, None, alone=False), _ABSENT
            elif self._miner or (mapped and fan.board in loaded):
                if name in self.standing.findings and 0 <= now - self._all_still_since < _ALL_STOPPED:
                    continue  # To become critical takes as long as it would with no alert standing.
                seconds = _ONE_STOPPED if turning else _ALL_STOPPED
                suspects[name] = _stopped(name, None, fan.value, alone=not turning), seconds
            elif fan.board and _too_hot_to_idle(sample.readings, fan.board):
                suspects[name] = _stopped(name, fan.board, fan.value, alone=False), _ON_A_HOT_PART
        self.standing.update(now, suspects, turning | (self.standing.findings.keys() - known.keys()))

    def top_speed(self, board: str, *, own_only: bool) -> float | None:
        """The mean rpm of a board's fans, each at its highest. None once one has failed: air leaks back."""
        if any(finding.board in (None, board) for finding in self.standing.findings.values()):
            return None
        known, owners = self._learnt.fans, (board,) if own_only else (None, board)
        tops = [known[name] for name, fan in self._speeds.items() if fan.board in owners and name in known]
        return sum(tops) / len(tops) if tops else 0.0


def _too_hot_to_idle(readings: Sequence[Reading], board: str) -> bool:
    return any(
        reading.value >= _TOO_HOT_TO_IDLE
        for reading in readings
        if reading.board == board and (reading.point or reading.name) == "core"
    )


def _stopped(name: str, board: str | None, speed: float | None, *, alone: bool) -> Finding:
    return Finding(
        board,
        "fan_stopped",
        f"{name} {'is no longer reported' if speed is None else 'has stopped'}",
        "Check its plug and blades, or replace it. If it is gone for good, list it in `alerts.removed_fans`.",
        point=name,
        value=speed,
        severity="critical" if alone else "warning",
    )
