"""A device that cannot be read."""

import math
from collections.abc import Iterator

from agent.checks.base import Check
from agent.core.observation import KeyStates, Observation
from agent.core.snapshot import Snapshot


class SourceDown(Check):
    kind, severities, runs_while_down = "source_down", ("critical",), True

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        if snapshot.up:
            yield from (state.dismissed() for state in self.own(states).values())
            return
        # Failed reads among good ones do not add up: it is the silence that counts.
        hold = 0.0 if snapshot.silent_for >= self.context.settings.silence else math.inf
        yield Observation(
            self.key(severity="critical"), "bad", "silent", hold, figures={"cause": snapshot.error}
        )
