"""A running board whose parts without a sensor have no estimate."""

from collections.abc import Iterator

from agent.checks.base import MODEL_READY_WITHIN, Check
from agent.core.observation import KeyStates, Observation
from agent.core.snapshot import Snapshot


class EstimateLost(Check):
    kind = "estimate_lost"

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        hold = self.context.settings.silence
        if snapshot.model_error:
            yield Observation(
                self.key(), "bad", "no_estimates", hold, figures={"cause": snapshot.model_error}
            )
            return
        for key, state in self.own(states).items():
            if any(board.awaits_estimates for board in snapshot.boards):
                yield Observation(key, "good", "compiling", MODEL_READY_WITHIN)
            else:
                yield state.recovered(hold)
