"""Alert events, handed to the owner's command."""

import logging
import threading
from collections.abc import Sequence

from agent.config.command import CommandSettings
from agent.core.alert import Event
from agent.outputs.backlog import Backlog
from agent.outputs.payloads import event_payload
from agent.transport.process import GRACE, run_command

log = logging.getLogger(__name__)

FINISH_TIMEOUT = 3.0


class CommandOutput:
    """Any thread may call it. Only `stop` waits."""

    def __init__(self) -> None:
        self.settings: CommandSettings | None = None
        self.failures = 0
        self.dropped_events = 0
        self._backlog = Backlog()
        self._overflowing = False
        self._changed = threading.Condition()
        self._abandon = threading.Event()

    def configure(self, settings: CommandSettings | None) -> None:
        """Waiting events go to the new command, or nowhere. One that runs is left to finish."""
        with self._changed:
            self.settings = settings
            if not settings and self._backlog:
                log.warning("on_alert: %d waiting events will not be acted on.", len(self._backlog))
                self._backlog.clear()

    def send(self, events: Sequence[Event]) -> None:
        if not (events and self.settings):
            return
        with self._changed:
            for event in events:
                if self._backlog.add(event):
                    self.dropped_events += 1
                    if not self._overflowing:
                        log.error(
                            "on_alert: the command cannot keep up. The least urgent events are dropped."
                        )
                    self._overflowing = True
            self._start_due()

    def stop(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._backlog.running, FINISH_TIMEOUT)
            self.configure(None)
            self._abandon.set()
            self._changed.wait_for(lambda: not self._backlog.running, 3 * GRACE)

    def _start_due(self) -> None:
        while self.settings and (event := self._backlog.take()):
            runner = threading.Thread(target=self._run, args=(self.settings, event), name="act", daemon=True)
            try:
                runner.start()
            except RuntimeError:
                self._finish(self.settings, event, "the system has no room for another thread")

    def _run(self, settings: CommandSettings, event: Event) -> None:
        try:
            failure = run_command(settings, event_payload(event) + b"\n", self._abandon)
        except Exception as error:  # Or this device would stay busy, and never be acted on again.
            failure = f"unexpected {type(error).__name__}. Please report this fault"
        with self._changed:
            self._finish(settings, event, failure)
            self._start_due()
            self._changed.notify_all()

    def _finish(self, settings: CommandSettings, event: Event, failure: str | None) -> None:
        self._backlog.done(event)
        if not self._backlog:
            self._overflowing = False
        if failure:
            self.failures += 1
            about = f"{event.alert.device} ({event.alert.kind}, {event.alert.severity}, {event.state})"
            log.error("on_alert: %s failed for %s: %s.", settings.program, about, failure)
