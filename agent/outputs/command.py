"""Alert events, handed to the owner's command."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterable, Sequence

from agent.config.command import CommandSettings
from agent.core.alert import Event
from agent.outputs.backlog import Backlog, Job, fires_critical
from agent.outputs.payloads import event_payload
from agent.transport.process import GRACE, run_command

log = logging.getLogger(__name__)

FINISH_TIMEOUT = 3.0
REPEAT_AFTER = (2.0, 5.0, 15.0, 60.0, 180.0)
"""Seconds from each failure on a firing critical event to the next try."""

_AlertKey = tuple[str, str | None, str]


class CommandOutput:
    """Any thread may call it. Only `stop` waits."""

    def __init__(self, on_progress: Callable[[], None] | None = None) -> None:
        """An owner that stores what is `unfinished` gives `on_progress`. Any thread calls it, after a run."""
        self._on_progress = on_progress
        self.settings: CommandSettings | None = None
        self.failures = 0
        self.dropped_events = 0
        self._backlog = Backlog()
        self._standing: dict[_AlertKey, str] = {}
        """The id of each unfinished firing critical event that is the latest of its alert."""
        self._repeats: dict[_AlertKey, tuple[float, Job]] = {}
        """Each with when it is due. They wait outside the backlog, and so hold nothing up."""
        self._repeater: threading.Thread | None = None
        self._left_at_stop: list[Job] | None = None
        self._overflowing = False
        self._changed = threading.Condition()
        self._abandon = threading.Event()

    def configure(self, settings: CommandSettings | None) -> None:
        """Waiting events go to the new command, or nowhere. One that runs is left to finish."""
        with self._changed:
            self.settings = settings
            if not settings:
                if waiting := len(self._backlog) + len(self._repeats):
                    kept = self._on_progress and self._left_at_stop is not None
                    fate = "are kept for the next start" if kept else "will not be acted on"
                    log.warning("on_alert: %d waiting events %s.", waiting, fate)
                self._backlog.clear()
                self._repeats.clear()
                self._standing.clear()
                self._changed.notify_all()

    def send(self, events: Sequence[Event]) -> None:
        self.resume(map(Job, events))

    def resume(self, jobs: Iterable[Job]) -> None:
        """Take what was `unfinished` before a restart."""
        if not self.settings:
            return
        with self._changed:
            for job in jobs:
                key = _key(job)
                self._repeats.pop(key, None)
                self._standing.pop(key, None)
                if fires_critical(job.event):
                    self._standing[key] = job.event.id
                self._queue(job)
            self._start_due()

    def unfinished(self) -> list[Job]:
        """What runs, waits or is to be repeated, each device's in order. A stop leaves it as it was."""
        with self._changed:
            if self._left_at_stop is not None:
                return self._left_at_stop
            repeats = (job for _, job in self._repeats.values())
            jobs = (*repeats, *self._backlog.running.values(), *self._backlog)
            return [job for job in jobs if self._is_wanted(job)] if self.settings else []

    def stop(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._backlog.running, FINISH_TIMEOUT)
            self._left_at_stop = self.unfinished()
            self.configure(None)
            self._abandon.set()
            self._changed.wait_for(lambda: not self._backlog.running, 3 * GRACE)

    def _queue(self, job: Job) -> None:
        if dropped := self._backlog.add(job):
            self._forget(dropped)
            self.dropped_events += 1
            if not self._overflowing:
                log.error("on_alert: the command cannot keep up. The least urgent events are dropped.")
            self._overflowing = True

    def _stands(self, job: Job) -> bool:
        return self._standing.get(_key(job)) == job.event.id

    def _is_wanted(self, job: Job) -> bool:
        return not job.failures or self._stands(job)

    def _forget(self, job: Job) -> None:
        if self._stands(job):
            del self._standing[_key(job)]

    def _start_due(self) -> None:
        while self.settings and (job := self._backlog.take()):
            if not self._is_wanted(job):
                self._backlog.done(job)
                continue
            runner = threading.Thread(target=self._run, args=(self.settings, job), name="act", daemon=True)
            try:
                runner.start()
            except RuntimeError:
                self._finish(self.settings, job, "the system has no room for another thread")
        if self._repeats and not self._repeater:
            repeater = threading.Thread(target=self._repeat, name="act-again", daemon=True)
            with contextlib.suppress(RuntimeError):  # The next event tries again.
                repeater.start()
                self._repeater = repeater

    def _repeat(self) -> None:
        with self._changed:
            while self._repeats:
                self._changed.wait(min(due for due, _ in self._repeats.values()) - time.monotonic())
                for key, (due, job) in list(self._repeats.items()):
                    if due <= time.monotonic():
                        del self._repeats[key]
                        self._queue(job)
                self._start_due()
            self._repeater = None

    def _run(self, settings: CommandSettings, job: Job) -> None:
        try:
            failure = run_command(settings, event_payload(job.event) + b"\n", self._abandon)
        except Exception as error:  # Or this device would stay busy, and never be acted on again.
            failure = f"unexpected {type(error).__name__}. Please report this fault"
        with self._changed:
            self._finish(settings, job, failure)
            self._start_due()
            self._changed.notify_all()

    def _finish(self, settings: CommandSettings, job: Job, failure: str | None) -> None:
        self._backlog.done(job)
        if not self._backlog:
            self._overflowing = False
        event, outlook = job.event, " It is not tried again." if job.failures else ""
        if failure and self._stands(job) and job.failures < len(REPEAT_AFTER):
            wait = REPEAT_AFTER[job.failures]
            self._repeats[_key(job)] = time.monotonic() + wait, Job(event, job.failures + 1)
            outlook = f" It is tried again in {wait:g} s."
        else:
            self._forget(job)
        if failure:
            self.failures += 1
            about = f"{event.alert.device} ({event.alert.kind}, {event.alert.severity}, {event.state})"
            log.error("on_alert: %s failed for %s: %s.%s", settings.program, about, failure, outlook)
        if self._on_progress and self._left_at_stop is None:
            self._on_progress()


def _key(job: Job) -> _AlertKey:
    alert = job.event.alert
    return alert.device, alert.board, alert.kind
