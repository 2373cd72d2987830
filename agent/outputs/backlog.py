"""Which event's command runs next. It does not lock: its owner does."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from agent.core.alert import Event

MOST_WAITING = 10_000
MOST_RUNNING = (4, 8, 16)
"""By urgency: an event starts only while fewer than this run, which keeps room for the more urgent."""


@dataclass(frozen=True, slots=True)
class Job:
    """An event that the command has yet to succeed on. It is stored like this."""

    event: Event
    failures: int = 0


class Backlog:
    """A device's events run one at a time, in order. Those ahead of an urgent one share its urgency."""

    def __init__(self) -> None:
        self.running: dict[str, Job] = {}
        self._numbers = count()
        self._by_urgency: tuple[dict[int, str], ...] = tuple({} for _ in MOST_RUNNING)
        self._by_device: dict[str, dict[int, Job]] = {}

    def __len__(self) -> int:
        return sum(map(len, self._by_urgency))

    def __iter__(self) -> Iterator[Job]:
        """Those that wait, each device's in order."""
        return (job for jobs in self._by_device.values() for job in jobs.values())

    def add(self, job: Job) -> Job | None:
        """Returns what was dropped to make room: the oldest of the least urgent."""
        number, device = next(self._numbers), job.event.alert.device
        self._by_urgency[_urgency(job)][number] = device
        self._by_device.setdefault(device, {})[number] = job
        if len(self) <= MOST_WAITING:
            return None
        return self._remove(*next(entry for waiting in self._by_urgency for entry in waiting.items()))

    def take(self) -> Job | None:
        """A job that may start now. Its device is busy until `done`."""
        for most, waiting in zip(reversed(MOST_RUNNING), reversed(self._by_urgency), strict=True):
            if len(self.running) >= most:
                break
            for device in waiting.values():
                if device not in self.running:
                    self.running[device] = self._remove(next(iter(self._by_device[device])), device)
                    return self.running[device]
        return None

    def done(self, job: Job) -> None:
        del self.running[job.event.alert.device]

    def clear(self) -> None:
        self._by_device.clear()
        for waiting in self._by_urgency:
            waiting.clear()

    def _remove(self, number: int, device: str) -> Job:
        job = self._by_device[device].pop(number)
        if not self._by_device[device]:
            del self._by_device[device]
        del self._by_urgency[_urgency(job)][number]
        return job


def fires_critical(event: Event) -> bool:
    return (event.state, event.alert.severity) == ("firing", "critical")


def _urgency(job: Job) -> int:
    if not fires_critical(job.event):
        return 0
    # One dead switch makes hundreds of these at once, and an overheat must not queue behind them.
    first = 1 if job.event.alert.kind == "source_down" and not job.event.alert.about_heat else 2
    # Nor behind repeats of a command that hangs.
    return first - 1 if job.failures else first
