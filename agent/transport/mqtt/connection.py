"""A thread that keeps a broker connected and up to date with the outbox."""

import contextlib
import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from agent.config.mqtt import MqttSettings
from agent.transport.mqtt.health import Health
from agent.transport.mqtt.link import TOO_LARGE, Link, Receipt, open_link
from agent.transport.mqtt.outbox import EventQueue, Message, RetainedTopics
from agent.transport.mqtt.reconnect import ReconnectingThread

log = logging.getLogger(__name__)

RETRY_REFUSED_AFTER = 10.0
FLUSH_TIMEOUT = 2.0
FAREWELL_TIMEOUT = 0.8
_GATHER = 0.05
"""Seconds for which states gather before they are sent, since waking for each is costly on a farm."""


@dataclass(frozen=True, slots=True)
class Target:
    settings: MqttSettings
    client_id: str
    prefix: str
    """What the daemon's own topics begin with, up to and including the last `/`."""
    shard: str = ""
    """What the topics that each shard has for itself end with."""

    def status(self, payload: bytes) -> Message:
        return Message(f"{self.prefix}status{self.shard}", payload, retain=True)


class Connection(ReconnectingThread):
    """Any thread may call the public methods. Only `stop` waits."""

    def __init__(
        self, target: Target, events: EventQueue, on_connect: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__("mqtt", Health(target.settings.address, target.client_id))
        self._on_connect = on_connect
        self._target = target
        self._linked = target
        """The target of the present link, which lags behind after `retarget`."""
        self._events = events
        self._dropped = 0
        self._retained = RetainedTopics()
        self._last_try = False
        self._leave_by = math.inf
        self._event_in_flight = False
        self._refused: dict[str, float] = {}
        """When to try each refused topic again."""
        self.retain(target.status(b"").topic, b"online")
        events.on_append = self._notice_events
        self._notice_events()

    def start(self) -> None:
        self._thread.start()

    def retain(self, topic: str, payload: bytes) -> None:
        """Keep this value on the broker. An empty one erases the topic."""
        with self._lock:
            self._retained.set(topic, payload)
            self._wake()

    def release(self, topic: str) -> None:
        with self._lock:
            self._retained.release(topic)

    def send_event(self, payload: bytes) -> None:
        self._events.append(payload)

    def _notice_events(self) -> None:
        with self._lock:
            if self._dropped != self._events.dropped:
                self._dropped = self._events.dropped
                self._retained.set(f"{self._target.prefix}dropped{self._target.shard}", b"%d" % self._dropped)
            self._wake()

    def retarget(self, target: Target) -> None:
        with self._lock:
            if target == self._target:
                return
            if target.prefix != self._target.prefix:
                self._retained.move(self._target.prefix, target.prefix)
            self._target = target
            self._interrupted.set()
            self._wake()

    def stop(self) -> None:
        with self._lock:
            self._leave_by = min(self._leave_by, time.monotonic() + FLUSH_TIMEOUT)
            self._interrupted.set()
            self._wake()
        if self._thread.is_alive():
            # A name lookup cannot be interrupted. The thread then ends by itself, or with the process.
            self._thread.join(FLUSH_TIMEOUT + FAREWELL_TIMEOUT + 0.2)
        if self._events:
            log.warning("MQTT: stopping with %d alert events undelivered.", len(self._events))

    def _next_link(self) -> contextlib.AbstractContextManager[Link] | None:
        if self._leave_by == math.inf:
            self._interrupted.clear()
        elif self._last_try or not self._events or time.monotonic() >= self._leave_by:
            return None
        self._last_try = self._leave_by < math.inf
        if (target := self._target) is not self._linked:
            self._linked, self.health = target, Health(target.settings.address, target.client_id)
        return open_link(target.settings, target.client_id, target.status(b"offline"))

    def _serve(self, link: Link) -> None:
        self.health.offers(link.features)
        self._on_connect()
        with self._lock:
            self._retained.send_all_again()
        began = time.monotonic()
        self._event_in_flight = False
        self._refused.clear()
        while (now := time.monotonic()) < self._leave_by:
            if self._woken and link.idle and not self._events:
                self._interrupted.wait(_GATHER)
            with self._lock:
                self._woken = False
                if self._target is not self._linked:
                    break
                stopping = self._leave_by < math.inf
                messages = self._next_messages(link.room, now)
            for message in messages:
                link.publish(message)
            if stopping and link.idle:
                break
            retry_at = next(iter(self._refused.values()), math.inf) if link.room else math.inf
            self._settle(link.exchange(min(self._leave_by, retry_at) - now))
            self.health.lasted(now - began)
        self._leave(link, self._linked)

    def _next_messages(self, room: int, now: float) -> list[Message]:
        while (due := next(iter(self._refused.items()), None)) and due[1] <= now:
            del self._refused[due[0]]
            self._retained.send_again(due[0])
        messages = []
        events_topic = f"{self._linked.prefix}events"
        # One event at a time: then neither a repeat nor a refusal can put them out of order.
        may_send = room and not self._event_in_flight and events_topic not in self._refused
        if may_send and (payload := self._events.oldest()):
            self._event_in_flight = True
            messages.append(Message(events_topic, payload, retain=False))
        while len(messages) < room and (message := self._retained.take()):
            messages.append(message)
        return messages

    def _settle(self, receipts: list[Receipt]) -> None:
        for message, refusal in receipts:
            if not message.retain:
                self._event_in_flight = False
            if refusal is TOO_LARGE:
                self.health.too_large(message.topic, message.packet_size)
                self._skip(message)
                continue
            if refusal:
                self.health.refused(message.topic, str(refusal).lower())
                self._refused.setdefault(message.topic, time.monotonic() + RETRY_REFUSED_AFTER)
                continue
            self.health.accepted(message.topic)
            with self._lock:
                if message.retain:
                    self._retained.delivered(message)
                else:
                    self._events.delivered(message.payload)

    def _skip(self, message: Message) -> None:
        if not message.retain:
            self._events.delivered(message.payload, lost=True)
            self._notice_events()
        # An older discovery message still serves, and erasing it would remove the device.
        elif message.topic.startswith(self._target.prefix):
            with self._lock:
                self._retained.withhold(message)

    def _leave(self, link: Link, target: Target) -> None:
        """Erase what is orphaned and say goodbye. If that takes too long, the will says it."""
        deadline = time.monotonic() + FAREWELL_TIMEOUT
        farewell: Message | None = target.status(b"offline" if self._target.prefix == target.prefix else b"")
        while (left := deadline - time.monotonic()) > 0:
            with self._lock:
                erasure = self._retained.take(erasures_only=True) if link.room and farewell else None
            if erasure:
                link.publish(erasure)
            elif farewell and link.room:
                link.publish(farewell)
                farewell = None
            elif link.idle:
                link.disconnect()
                return
            else:
                self._settle(link.exchange(left))
