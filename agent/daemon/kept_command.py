"""The alert command, with its backlog kept in the store."""

import asyncio
from collections.abc import Sequence

from agent.config.command import CommandSettings
from agent.core.alert import Event
from agent.outputs.backlog import Job, fires_critical
from agent.outputs.command import CommandOutput
from agent.store.journal import Journal

_RECORD = "command"
_FEW, _KEPT_WITHIN = 100, 1.0
"""Jobs and seconds. To write a long backlog anew for every event of an outage would stall the loop."""


class KeptCommand:
    """For the event loop alone."""

    def __init__(self, journal: Journal) -> None:
        self.output = CommandOutput(self._on_progress)
        self._journal = journal
        self._loop: asyncio.AbstractEventLoop | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._kept = 0

    def configure(self, settings: CommandSettings | None) -> None:
        """The first call, with the journal open, takes up what the last run left."""
        self.output.configure(settings)
        if not self._loop:
            self._loop = asyncio.get_running_loop()
            self.output.resume(self._journal.recall(_RECORD, list[Job]) or ())
        self.keep()

    def send(self, events: Sequence[Event]) -> None:
        """A cut-off is stored in the same transaction as its alert, which will not fire again."""
        if not self.output.settings:
            return
        self.output.send(events)
        if self._kept < _FEW or any(fires_critical(each) and each.alert.about_heat for each in events):
            self.keep()
        else:
            self._keep_soon()

    def keep(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._loop:
            jobs = self.output.unfinished()
            self._timer, self._kept = None, len(jobs)
            self._journal.keep(_RECORD, jobs)

    def _keep_soon(self) -> None:
        if self._loop and not self._timer:
            self._timer = self._loop.call_later(_KEPT_WITHIN if self._kept >= _FEW else 0, self.keep)

    def _on_progress(self) -> None:
        if self._loop:
            self._loop.call_soon_threadsafe(self._keep_soon)
