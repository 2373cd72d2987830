"""Hands each read to the page's recent history and to the history on disk."""

from collections.abc import Sequence

from agent.config.file import Config
from agent.core.alert import Event
from agent.core.past import Figures, Past
from agent.core.snapshot import Snapshot
from agent.outputs.payloads import encode, event_fields
from agent.outputs.web.history import History
from agent.store.archive import Archive
from agent.store.steps import KeptEvent

_FILE = "history.sqlite"


class Chronicle(History):
    def __init__(self) -> None:
        super().__init__()
        self.archive = Archive()
        self._interval = 0.0

    def configure(self, config: Config) -> None:
        self._interval = config.interval
        self.archive.use(config.state_dir / _FILE if config.history else None)

    def keep(self, state: Snapshot, figures: Figures, events: Sequence[Event], unix_time: float) -> None:
        if not self.archive.path:
            return
        if state.up:
            self.archive.minutes.add(state.name, figures, unix_time)
        for event in events:
            self.archive.minutes.add_event(state.name, KeptEvent(unix_time, encode(event_fields(event))))

    async def past(self, name: str, seconds: float, now: float) -> Past | None:
        return await self.archive.read(name, seconds, now, self._interval) if self.archive.path else None
