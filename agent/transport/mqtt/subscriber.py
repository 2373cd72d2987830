"""A thread that keeps a set of topics subscribed, on a connection apart from the one that alerts leave by."""

import contextlib
import logging
import time
from collections.abc import Callable
from itertools import islice

from agent.config.mqtt import MqttSettings
from agent.transport.mqtt.causes import refused_subscription
from agent.transport.mqtt.health import Health
from agent.transport.mqtt.identity import passing_client_id
from agent.transport.mqtt.link import KEEP_ALIVE, Link, open_link
from agent.transport.mqtt.reconnect import ReconnectingThread

log = logging.getLogger(__name__)

Listener = Callable[[bytes, bool], None]
"""Is given a payload and whether it was retained, on the network thread."""

_TOPICS_AT_ONCE = 100
"""Each may bring a retained message, and a broker drops those that overflow its queue."""
_RETRY_REFUSED_AFTER = 30.0


class Subscriber(ReconnectingThread):
    """Connects when it is given its first topic. Only `stop` waits."""

    def __init__(self, settings: MqttSettings) -> None:
        super().__init__("mqtt-in", Health(settings.address, quiet=True))
        self._settings = settings
        self._listeners: dict[str, Listener] = {}
        self._changed: dict[str, None] = {}
        self._refused: dict[str, str] = {}
        self._fault_logged = False

    def add(self, topic: str, listener: Listener) -> None:
        with self._lock:
            self._listeners[topic] = listener
            self._changed[topic] = None
            self._wake()
            if self._thread.ident is None:
                self._thread.start()

    def remove(self, topic: str) -> None:
        with self._lock:
            del self._listeners[topic]
            self._changed[topic] = None
            self._wake()

    def problem(self, topic: str) -> str:
        cause = str(self.health.error or "")
        if not cause and (reason := self._refused.get(topic)):
            cause = refused_subscription(topic, reason)
        return cause and f"MQTT broker {self._settings.address}: {cause}"

    def stop(self) -> None:
        with self._lock:
            self._interrupted.set()
            self._wake()
        if self._thread.is_alive():
            self._thread.join(0.5)  # One that is still connecting ends by itself.

    def _next_link(self) -> contextlib.AbstractContextManager[Link] | None:
        if self._interrupted.is_set():
            return None
        self._changed, self._refused = dict.fromkeys(self._listeners), {}
        return open_link(self._settings, passing_client_id(self._settings), None)

    def _serve(self, link: Link) -> None:
        link.listen(self._deliver, self._answered)
        began = time.monotonic()
        retry_at = began + _RETRY_REFUSED_AFTER
        while True:
            with self._lock:
                self._woken = False
                if self._interrupted.is_set():
                    break
                if time.monotonic() > retry_at:
                    retry_at = time.monotonic() + _RETRY_REFUSED_AFTER
                    self._changed |= dict.fromkeys(self._refused)
                batch = [] if link.subscribing else list(islice(self._changed, _TOPICS_AT_ONCE))
                wanted = [topic for topic in batch if topic in self._listeners]
                for topic in batch:
                    del self._changed[topic]
            for topic in set(batch).difference(wanted):
                self._refused.pop(topic, None)
                link.unsubscribe(topic)
            if wanted:
                link.subscribe(wanted)
            link.exchange(0 if batch else KEEP_ALIVE)
            self.health.lasted(time.monotonic() - began)
        link.disconnect()

    def _answered(self, topic: str, refusal: str | None) -> None:
        if refusal:
            self._refused[topic] = refusal
        else:
            self._refused.pop(topic, None)

    def _deliver(self, topic: str, payload: bytes, retained: bool) -> None:
        try:
            if listener := self._listeners.get(topic):
                listener(payload, retained)
        except Exception:  # Or one retained message would end every connection, for every topic.
            if not self._fault_logged:
                self._fault_logged = True
                log.exception("MQTT: a message on %s could not be read. Please report this fault.", topic)
