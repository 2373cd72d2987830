"""Which devices are meant to be off: by the weekly windows, and by what controllers have said."""

import asyncio
import logging
import math
import time
from dataclasses import dataclass
from functools import partial

from agent.checks.downtime import Plan
from agent.config.downtime import DowntimeSettings
from agent.config.file import Config
from agent.config.mqtt import MqttSettings
from agent.store.journal import Journal
from agent.transport.mqtt.subscriber import Subscriber

log = logging.getLogger(__name__)

_ON, _OFF = (b"on", b"true", b"1"), (b"off", b"false", b"0", b"")


@dataclass(slots=True)
class Curtailment:
    """The latest on a topic, in Unix times. It is stored, so that a restart does not renew its bound."""

    topic: str
    began: float
    ended: float | None = None


class Planner:
    """For the event loop alone."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self.settings = DowntimeSettings()
        self._curtailments: dict[str, Curtailment] = {}
        self._subscriber: Subscriber | None = None
        self._listening: tuple[MqttSettings | None, set[str]] | None = None
        self._garbled: set[str] = set()

    async def apply(self, config: Config) -> None:
        self.settings = config.downtime
        topics = {topic.name for topic in self.settings.topics}
        if self._listening == (config.mqtt, topics):
            return
        self._listening = config.mqtt, topics
        stored = self._journal.recall("curtailments", list[Curtailment]) or ()
        self._curtailments = {each.topic: each for each in stored if each.topic in topics}
        self._keep()
        await self.stop()
        if config.mqtt and topics:
            self._subscriber = Subscriber(config.mqtt)
            for topic in topics:
                self._subscriber.add(topic, partial(self._hand_over, asyncio.get_running_loop(), topic))

    async def stop(self) -> None:
        retired, self._subscriber = self._subscriber, None
        if retired:
            await asyncio.to_thread(retired.stop)

    def plan(self, device: str, unix: float) -> Plan:
        settings, wait = self.settings, 0.0
        spans = [span for each in settings.windows if device in each.devices for span in each.spans(unix)]
        for topic in settings.topics:
            if device in topic.devices:
                wait = max(wait, topic.wait)
                if last := self._curtailments.get(topic.name):
                    spans.append((last.began, min(last.ended or math.inf, last.began + topic.at_most)))
        return Plan(any(start - settings.early <= unix < end + settings.grace for start, end in spans), wait)

    def hear(self, topic: str, payload: bytes, unix: float) -> None:
        """To say `on` again lengthens nothing, or a controller that is stuck would hide outages for ever."""
        word, last = payload.strip().strip(b'"').lower(), self._curtailments.get(topic)
        if word not in (*_ON, *_OFF) and topic not in self._garbled:
            self._garbled.add(topic)
            log.warning("downtime: a message on %s is neither `on` nor `off`, and counts as `off`.", topic)
        if word in _ON and (last is None or last.ended is not None):
            self._curtailments[topic] = Curtailment(topic, unix)
            log.info("downtime: begun by %s", topic)
        elif word not in _ON and last and last.ended is None:
            last.ended = unix
            log.info("downtime: ended by %s", topic)
        self._keep()

    def _hand_over(self, loop: asyncio.AbstractEventLoop, topic: str, payload: bytes, _kept: bool) -> None:
        loop.call_soon_threadsafe(self.hear, topic, payload, time.time())

    def _keep(self) -> None:
        self._journal.keep("curtailments", list(self._curtailments.values()))
