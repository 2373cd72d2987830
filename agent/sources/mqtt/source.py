"""`MqttSource`. All of them share one connection to a broker, and those of one topic its values."""

import asyncio
import time
from collections import Counter

from agent.config.mqtt import MqttSettings
from agent.core.readings import Reading, Sample
from agent.sources.base import Source, SourceError
from agent.sources.mqtt.topic import MAX_AGE, Received, Topic, default_max_age, plausible
from agent.transport.mqtt.subscriber import Subscriber

FIRST_WAIT = 10.0


class _Broker:
    def __init__(self, settings: MqttSettings) -> None:
        self.subscriber = Subscriber(settings)
        self.topics: dict[str, Topic] = {}
        self.users: Counter[str] = Counter()

    def join(self, name: str) -> Topic:
        self.users[name] += 1
        if name not in self.topics:
            topic = self.topics[name] = Topic(name)
            self.subscriber.add(name, lambda payload, kept: topic.hear(payload, kept, time.monotonic()))
        return self.topics[name]

    def leave(self, name: str) -> None:
        self.users[name] -= 1
        if not self.users[name]:
            del self.users[name], self.topics[name]
            self.subscriber.remove(name)


_brokers: dict[MqttSettings, _Broker] = {}


class MqttSource(Source):
    def __init__(self, topic: str, broker: MqttSettings) -> None:
        self.max_age: float | None = None
        """None goes by the kind of each reading."""
        self._name, self._settings = topic, broker
        self._topic: Topic | None = None
        self._since = 0.0

    def listen(self) -> Topic:
        """Subscribes on the first call. Never waits."""
        if self._topic is None:
            if self._settings not in _brokers:
                _brokers[self._settings] = _Broker(self._settings)
            self._topic, self._since = _brokers[self._settings].join(self._name), time.monotonic()
        return self._topic

    @property
    def problem(self) -> str:
        """Why no message can arrive or be read, if that is known."""
        if self._topic is None:
            return ""
        return _brokers[self._settings].subscriber.problem(self._name) or self._topic.problem

    @property
    def awaited(self) -> bool:
        """Nothing is known to be wrong, and the first report may be still to come."""
        silent = not self.listen().latest and not self.problem
        return silent and time.monotonic() - self._since < (self.max_age or MAX_AGE)

    def why_empty(self) -> str:
        """Why there are no numbers."""
        topic = self.listen()
        if topic.messages and not self.problem:
            return f"the messages on {self._name} hold no number. Check the topic"
        return self.problem or (
            f"no message has come on {self._name} yet. Check the topic, that this user may read it, "
            "and how often the sensor reports"
        )

    async def first_message(self) -> None:
        """Returns at once, but for a short while after subscribing."""
        while self.awaited and time.monotonic() - self._since < FIRST_WAIT:  # noqa: ASYNC110
            await asyncio.sleep(0.05)

    async def read(self) -> Sample:
        await self.first_message()
        latest, now = self.listen().latest, time.monotonic()
        if not latest:
            raise SourceError(self.why_empty())
        if not any(heard.figure.kind for heard in latest.values()):
            numbers = ", ".join(f"{name} = {heard.figure.value:g}" for name, heard in [*latest.items()][:10])
            raise SourceError(f"no number is of a known kind ({numbers}). Name one under `inputs:`")
        readings = [reading for name, heard in latest.items() if (reading := self._reading(name, heard, now))]
        if not readings:
            raise SourceError(
                self.problem or f"no plausible value has come on {self._name} for longer than `max_age`"
            )
        return Sample(tuple(readings))

    def _reading(self, name: str, heard: Received, now: float) -> Reading | None:
        kind, value = heard.figure.kind, heard.figure.value_as(heard.figure.kind)
        max_age = self.max_age or default_max_age(kind)
        if kind is None or now - heard.at > max_age or not plausible(value, kind):
            return None
        return Reading(
            name,
            kind,
            value,
            part="input" if kind == "power" and not heard.figure.spare else "other",
            note=heard.note,
        )

    async def close(self) -> None:
        if self._topic is None:
            return
        self._topic, broker = None, _brokers[self._settings]
        broker.leave(self._name)
        if not broker.topics:
            del _brokers[self._settings]
            await asyncio.to_thread(broker.subscriber.stop)
