"""What is still to be sent: every event in order, and the latest value of each retained topic.

Neither class locks. Their owner holds one lock for both.
"""

import logging
from collections import deque
from dataclasses import dataclass

log = logging.getLogger(__name__)

MOST_EVENTS = 10_000


@dataclass(frozen=True, slots=True, eq=False)
class Message:
    topic: str
    payload: bytes
    retain: bool


class EventQueue:
    """An event stays until the broker has acknowledged it. When full, the oldest makes room."""

    def __init__(self) -> None:
        self.dropped = 0
        self._payloads: deque[bytes] = deque(maxlen=MOST_EVENTS)
        self._overflowing = False

    def __len__(self) -> int:
        return len(self._payloads)

    def append(self, payload: bytes) -> None:
        if len(self._payloads) == self._payloads.maxlen:
            self.dropped += 1
            if not self._overflowing:
                log.error("MQTT: %d alert events are waiting. The oldest are being dropped.", len(self))
            self._overflowing = True
        self._payloads.append(payload)

    def oldest(self) -> bytes | None:
        return self._payloads[0] if self._payloads else None

    def delivered(self, payload: bytes) -> None:
        # It may have been dropped while on its way.
        if self.oldest() is payload:
            self._payloads.popleft()
        if self._overflowing and not self._payloads:
            self._overflowing = False
            log.warning("MQTT: caught up. %d alert events were dropped since the start.", self.dropped)


class RetainedTopics:
    """What the broker should hold. An empty payload erases a topic, and is forgotten once it has."""

    def __init__(self) -> None:
        self._latest: dict[str, Message] = {}
        # Ordered, and a topic keeps its place, so one that changes often starves no other.
        self._unsent: dict[str, None] = {}

    def set(self, topic: str, payload: bytes) -> None:
        self._latest[topic] = Message(topic, payload, retain=True)
        self._unsent[topic] = None

    def move(self, old_prefix: str, new_prefix: str) -> None:
        for topic, message in list(self._latest.items()):
            if topic.startswith(old_prefix) and message.payload:
                self.set(topic, b"")
                self.set(new_prefix + topic.removeprefix(old_prefix), message.payload)

    def send_again(self, topic: str) -> None:
        if topic in self._latest:
            self._unsent[topic] = None

    def send_all_again(self) -> None:
        self._unsent = dict.fromkeys(self._latest)

    def take(self, erasures_only: bool = False) -> Message | None:
        for topic in self._unsent:
            if not (erasures_only and self._latest[topic].payload):
                del self._unsent[topic]
                return self._latest[topic]
        return None

    def delivered(self, message: Message) -> None:
        if not message.payload and self._latest.get(message.topic) is message:
            del self._latest[message.topic]
            self._unsent.pop(message.topic, None)
