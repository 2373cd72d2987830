"""Which fans a machine has, how fast they can go, and which of them should be turning."""

from collections.abc import Collection, Iterator
from statistics import fmean

from agent.core.learnt import Learnt
from agent.core.peak import SustainedPeak
from agent.core.readings import TURNING_RPM, Reading, Sample, mean_fan_speed
from agent.core.snapshot import Fan

_HELD = 10.0
"""Seconds for which a speed must hold to be believed. A garbled one may be served to several polls."""
_SPIN_UP = 20.0
TOO_HOT_TO_IDLE = 70.0
"""°C. Assumed to be above where any card's zero-rpm mode ends."""
_SURELY_DRIVEN = 50.0
"""%. Some cards report a duty of a third while their fans rest."""


class FanRoster:
    def __init__(self, learnt: Learnt, *, miner: bool) -> None:
        self.fans: tuple[Fan, ...] = ()
        self._learnt, self._miner = learnt, miner
        self._reported: dict[str, Reading] = {}
        self._peaks: dict[str, SustainedPeak] = {}
        self._first_sample = True
        self._idle_at = -_SPIN_UP

    def see(
        self, sample: Sample, now: float, removed: Collection[str], wired_to: Collection[str] | None
    ) -> None:
        """`wired_to` has the boards at real load where `fan` is one of the inputs, and else is None."""
        if sample.cooling == "immersion":  # Fans are removed there, or spoofed.
            removed = {*self._learnt.fans, *(r.name for r in sample.of_kind("fan"))}
        self._reported = {r.name: r for r in sample.of_kind("fan") if r.name not in removed}
        for name in removed:
            self._learnt.fans.pop(name, None)
        self._learn(now)
        if not (running := any(slot.running for slot in sample.slots)):
            self._idle_at = now
        self.fans = tuple(self._judge(sample, wired_to, running and now - self._idle_at >= _SPIN_UP))

    def pass_over(self, rpm: float, now: float) -> None:
        """Learns what `see` would, had the fans of the last sample turned at this speed."""
        if self._peaks or any(rpm > top for top in self._learnt.fans.values()):
            self._reported = {name: Reading(name, "fan", rpm) for name in self._reported}
            self._learn(now)

    def mean_speed(self, board: str, *, is_gpu: bool) -> float | None:
        return mean_fan_speed(self._cooling(board, is_gpu), self._learnt.fans)

    def top_speed(self, board: str, *, is_gpu: bool) -> float | None:
        """The mean rpm of a board's fans, each at its highest. None once one has failed: air leaks back."""
        if any(fan.failed and fan.card in (None, board) for fan in self.fans):
            return None
        known = self._learnt.fans
        return fmean([known[fan.name] for fan in self._cooling(board, is_gpu) if fan.name in known] or [0])

    def _cooling(self, board: str, is_gpu: bool) -> list[Reading]:
        """A card's fans are its own; the host's do not cool it."""
        owners = (board,) if is_gpu else (None, board)
        return [fan for fan in self._reported.values() if fan.board in owners]

    def _learn(self, now: float) -> None:
        known, before, self._peaks = self._learnt.fans, self._peaks, {}
        for name, fan in self._reported.items():
            if fan.value < TURNING_RPM or fan.value <= known.get(name, 0):
                continue
            peak = self._peaks[name] = before.get(name) or SustainedPeak(_HELD, known.get(name, 0.0))
            peak.see(fan.value, now)
            if name in known or peak.level or self._first_sample:
                # Other firmware, or another socket, gives a known fan a new name.
                if name not in known and self._miner and (gone := known.keys() - self._reported.keys()):
                    del known[min(gone)]
                known[name] = peak.level
        self._first_sample = False

    def _judge(self, sample: Sample, wired_to: Collection[str] | None, spun_up: bool) -> Iterator[Fan]:
        for name in self._learnt.fans:
            if (fan := self._reported.get(name)) is None:
                others_report = self._miner and bool(self._reported) and wired_to is None
                yield Fan(name, None, None, spun_up and others_report)
            elif self._miner or fan.board in (wired_to or ()):
                yield Fan(name, None, fan.value, spun_up, fan.duty)
            else:
                yield Fan(name, fan.board, fan.value, spun_up and _driven(sample, fan), fan.duty)


def _driven(sample: Sample, fan: Reading) -> bool:
    """Whether a fan is a card's, and out of its zero-rpm mode."""
    cores = (r for r in sample.readings if r.board == fan.board and (r.point or r.name) == "core")
    hot = any(core.value >= TOO_HOT_TO_IDLE for core in cores)
    return bool(fan.board) and (hot or (fan.duty or 0) >= _SURELY_DRIVEN)
