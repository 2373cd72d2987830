"""The latest value of each number on one topic, and how long it holds. Time is an argument."""

from dataclasses import dataclass

from agent.core.readings import Kind
from agent.sources import values
from agent.sources.mqtt.payload import MOST_BYTES, MOST_VALUES, Figure, parse

MAX_AGE = 660.0
"""Tasmota reports every 300 s, so one report may be lost."""
_MAX_AGE_OF_AIR = 7500.0
"""A thermometer on a battery may report only hourly while nothing changes."""

_CHECKS = {"temperature": values.celsius, "power": values.watts, "fan": values.rpm}


def default_max_age(kind: Kind | None, role: str | None = None) -> float:
    """Seconds for which a value holds. `role` is the input that it serves, if any.

    A board can overheat in minutes, so the temperature of one of its points holds no longer than a power.
    """
    return _MAX_AGE_OF_AIR if kind == "temperature" and role in (None, "ambient") else MAX_AGE


def plausible(value: float, kind: Kind) -> bool:
    if kind == "load":
        return 0 <= value <= 100
    return _CHECKS.get(kind, values.number)(value) is not None


@dataclass(frozen=True, slots=True)
class Received:
    figure: Figure
    at: float
    """When it arrived, on the steady clock."""
    retained: bool = False
    """The broker had kept it, so it may be any older than that."""

    @property
    def note(self) -> str:
        return "retained, so of unknown age" if self.retained else ""


class Topic:
    """One thread hears, and any may read: `latest` is replaced, never changed."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.latest: dict[str, Received] = {}
        self.messages = 0
        self.problem = ""
        """Why the last message was not read, if it was not."""
        self._last_retained: int | None = None
        self._last: int | None = None

    def hear(self, payload: bytes, retained: bool, now: float) -> None:
        mark = hash(payload)
        # Each new connection brings the retained message again, and that makes it no younger.
        if retained and mark in (self._last, self._last_retained):
            return
        self._last = mark
        if retained:
            self._last_retained = mark
        self.problem = (
            f"the last message on {self.name} has {len(payload)} bytes, and the limit is "
            f"{MOST_BYTES >> 10} KiB. Name a topic with shorter messages"
            if len(payload) > MOST_BYTES
            else ""
        )
        latest = dict(self.latest)
        for name, figure in parse(self.name, payload).items():
            before = latest.pop(name, None)
            if retained and before and before.figure == figure:
                latest[name] = before
            elif figure:
                latest[name] = Received(figure, now, retained)
        self.latest = dict(list(latest.items())[-MOST_VALUES:])
        self.messages += 1

    def spelling(self, name: str) -> str:
        """Shelly's `switch:0.apower` is `params.switch:0.apower` in an event, and `apower` in a status."""
        short = name.removeprefix("params.").removeprefix(f"{self.name.rpartition('/')[2]}.")
        return short if name not in self.latest and short in self.latest else name
