"""A device that cannot be read."""

import math
from collections.abc import Iterator
from dataclasses import replace

from agent.checks.base import Check
from agent.checks.thermal_stop import last_seen
from agent.core.observation import KeyStates, Observation
from agent.core.snapshot import Snapshot


class SourceDown(Check):
    kind, severities, runs_while_down = "source_down", ("critical",), True

    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        if snapshot.up:
            for state in self.own(states).values():
                yield state.dismissed()
            return
        # Failed reads among good ones do not add up: it is the silence that counts.
        hold = 0.0 if snapshot.silent_for >= self.context.settings.silence else math.inf
        silent = Observation(
            self.key(severity="critical"), "bad", "silent", hold, figures={"cause": snapshot.error}
        )
        overheats = [state.observation for key, state in states.items() if key.kind == "overheat"]
        if snapshot.near_stop:
            yield last_seen(silent, snapshot.near_stop)
        elif overheats:
            worst = max(overheats, key=lambda each: each.value or 0)
            figures = {**worst.figures, **silent.figures, "on_board": worst.key.board or ""}
            yield replace(
                worst,
                key=silent.key,
                verdict="bad",
                reason="silent_over_limit",
                hold=hold,
                count=1,
                figures=figures,
                urgent=False,
                renews=False,
            )
        else:
            yield silent
