"""What is still to be sent: every event in order, and the latest value of each retained topic."""

import logging
import threading
import zlib
from collections import deque
from collections.abc import Callable, Sequence

from msgspec import Struct

log = logging.getLogger(__name__)

MOST_EVENTS = 10_000
_PACKED_FROM = 2048
"""Bytes. A farm's discovery messages would take a tenth of the daemon's memory."""


class Message(Struct, frozen=True, eq=False, gc=False):
    topic: str
    payload: bytes
    retain: bool

    @property
    def packet_size(self) -> int:
        """In bytes, as an MQTT 5 PUBLISH at QoS 1."""
        # The topic's length, the packet's id and the empty properties take five.
        rest = len(self.topic.encode()) + len(self.payload) + 5
        return 1 + (rest.bit_length() + 6) // 7 + rest


class EventQueue:
    """An event stays until the broker has acknowledged it. When full, the oldest makes room.

    Any thread may call it.
    """

    def __init__(self) -> None:
        self.dropped = 0
        self.first = 0
        """The number of the oldest, which is how many have left."""
        self.on_append: Callable[[], None] = lambda: None
        self._payloads: deque[bytes] = deque(maxlen=MOST_EVENTS)
        self._overflowing = False
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._payloads)

    def restore(self, payloads: Sequence[bytes], dropped: int) -> None:
        self.dropped = dropped
        for payload in payloads:
            self.append(payload)

    def append(self, payload: bytes) -> None:
        with self._lock:
            if len(self._payloads) == self._payloads.maxlen:
                self.dropped += 1
                self.first += 1
                if not self._overflowing:
                    log.error("MQTT: %d alert events are waiting. The oldest are being dropped.", len(self))
                self._overflowing = True
            self._payloads.append(payload)
        self.on_append()

    def oldest(self) -> bytes | None:
        with self._lock:
            return self._payloads[0] if self._payloads else None

    def waiting(self) -> tuple[int, list[bytes]]:
        """All of them, and the number of the first."""
        with self._lock:
            return self.first, list(self._payloads)

    def delivered(self, payload: bytes, *, lost: bool = False) -> None:
        """One that is `lost` leaves too, and counts as dropped."""
        with self._lock:
            # It may have been dropped while on its way.
            if self._payloads and self._payloads[0] is payload:
                self._payloads.popleft()
                self.first += 1
                self.dropped += lost
            if self._overflowing and not self._payloads:
                self._overflowing = False
                log.warning("MQTT: caught up. %d alert events were dropped in all.", self.dropped)

    def discard(self) -> None:
        with self._lock:
            if self._payloads:
                log.warning("MQTT is off, so %d waiting alert events are dropped.", len(self))
            self.first += len(self)
            self.dropped += len(self)
            self._payloads.clear()


class RetainedTopics:
    """What the broker should hold. An empty payload erases a topic, and is forgotten once it has.

    Its owner does the locking.
    """

    def __init__(self) -> None:
        self._latest: dict[str, Message] = {}
        # Ordered, and a topic keeps its place, so one that changes often starves no other.
        self._unsent: dict[str, None] = {}
        self._withheld: dict[str, Message] = {}
        self._packed: set[str] = set()
        """The topics whose latest payload is large and delivered, and so is kept compressed."""
        self._example = b""
        """The first of those. The others differ from it in little but a name."""

    def set(self, topic: str, payload: bytes) -> None:
        self._latest[topic] = Message(topic, payload, retain=True)
        self._unsent[topic] = None
        self._packed.discard(topic)

    def release(self, topic: str) -> None:
        """Leave it to another writer."""
        self._latest.pop(topic, None)
        self._unsent.pop(topic, None)
        self._packed.discard(topic)

    def move(self, old_prefix: str, new_prefix: str) -> None:
        for topic, message in list(self._latest.items()):
            if topic.startswith(old_prefix) and message.payload:
                payload = self._unpacked(topic).payload
                self.set(topic, b"")
                self.set(new_prefix + topic.removeprefix(old_prefix), payload)

    def send_again(self, topic: str) -> None:
        if topic in self._latest:
            self._unsent[topic] = None

    def withhold(self, message: Message) -> None:
        """The broker cannot take it. Erase the older value, which would pass for the present one."""
        if message.payload and self._latest.get(message.topic) is message:
            self._withheld[message.topic] = message
            self._unsent[message.topic] = None

    def send_all_again(self) -> None:
        self._withheld.clear()
        self._unsent = dict.fromkeys(self._latest)

    def take(self, erasures_only: bool = False) -> Message | None:
        for topic in self._unsent:
            if not (erasures_only and self._latest[topic].payload):
                del self._unsent[topic]
                latest = self._unpacked(topic)
                return (
                    Message(topic, b"", retain=True) if self._withheld.pop(topic, None) is latest else latest
                )
        return None

    def delivered(self, message: Message) -> None:
        topic = message.topic
        if self._latest.get(topic) is not message:
            return
        if not message.payload:
            self.release(topic)
        elif len(message.payload) >= _PACKED_FROM:
            self._example = self._example or message.payload
            packer = zlib.compressobj(zdict=self._example)
            self._latest[topic] = Message(
                topic, packer.compress(message.payload) + packer.flush(), retain=True
            )
            self._packed.add(topic)

    def _unpacked(self, topic: str) -> Message:
        if topic in self._packed:
            self._packed.remove(topic)
            payload = zlib.decompressobj(zdict=self._example).decompress(self._latest[topic].payload)
            self._latest[topic] = Message(topic, payload, retain=True)
        return self._latest[topic]
