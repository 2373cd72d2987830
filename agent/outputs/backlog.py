"""Which event's command runs next. It does not lock: its owner does."""

from itertools import count

from agent.core.alert import Event

MOST_WAITING = 10_000
MOST_RUNNING = (4, 8, 16)
"""By urgency: an event starts only while fewer than this run, which keeps room for the more urgent."""


class Backlog:
    """A device's events run one at a time, in order. Those ahead of an urgent one share its urgency."""

    def __init__(self) -> None:
        self.running: set[str] = set()
        self._numbers = count()
        self._by_urgency: tuple[dict[int, str], ...] = tuple({} for _ in MOST_RUNNING)
        self._by_device: dict[str, dict[int, Event]] = {}

    def __len__(self) -> int:
        return sum(map(len, self._by_urgency))

    def add(self, event: Event) -> Event | None:
        """Returns what was dropped to make room: the oldest of the least urgent."""
        number, device = next(self._numbers), event.alert.device
        self._by_urgency[_urgency(event)][number] = device
        self._by_device.setdefault(device, {})[number] = event
        if len(self) <= MOST_WAITING:
            return None
        return self._remove(*next(entry for waiting in self._by_urgency for entry in waiting.items()))

    def take(self) -> Event | None:
        """An event that may start now. Its device is busy until `done`."""
        for most, waiting in zip(reversed(MOST_RUNNING), reversed(self._by_urgency), strict=True):
            if len(self.running) >= most:
                break
            for device in waiting.values():
                if device not in self.running:
                    self.running.add(device)
                    return self._remove(next(iter(self._by_device[device])), device)
        return None

    def done(self, event: Event) -> None:
        self.running.remove(event.alert.device)

    def clear(self) -> None:
        self._by_device.clear()
        for waiting in self._by_urgency:
            waiting.clear()

    def _remove(self, number: int, device: str) -> Event:
        event = self._by_device[device].pop(number)
        if not self._by_device[device]:
            del self._by_device[device]
        del self._by_urgency[_urgency(event)][number]
        return event


def _urgency(event: Event) -> int:
    if (event.state, event.alert.severity) != ("firing", "critical"):
        return 0
    # One dead switch makes hundreds of these at once, and an overheat must not queue behind them.
    return 1 if event.alert.kind == "source_down" else 2
