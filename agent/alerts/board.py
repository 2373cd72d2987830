"""The latches of one board."""

from dataclasses import dataclass, field

from agent.alerts.ahead import Ahead
from agent.alerts.memory import BoardMemory
from agent.alerts.threshold import Threshold


@dataclass(slots=True)
class BoardThresholds:
    warning: Threshold = field(default_factory=lambda: Threshold(1))
    critical: Threshold = field(default_factory=lambda: Threshold(1))
    low: Threshold = field(default_factory=lambda: Threshold(-1))
    ahead: Ahead = field(default_factory=Ahead)

    def all(self) -> tuple[Threshold, ...]:
        return self.warning, self.critical, self.low

    def memory(self, board: str) -> BoardMemory:
        ahead = self.ahead.breach if self.ahead.latch.on else None
        return BoardMemory(
            board, self.warning.held(), self.critical.held(), self.low.held(), ahead, self.ahead.seconds
        )

    def restore(self, memory: BoardMemory) -> None:
        for threshold, held in zip(self.all(), (memory.warning, memory.critical, memory.low), strict=True):
            if held:
                threshold.restore(held)
        if memory.ahead:
            self.ahead.restore(memory.ahead, memory.ahead_seconds)
