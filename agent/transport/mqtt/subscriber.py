"""A thread that keeps a set of topics subscribed, on a connection apart from the one that alerts leave by."""

import contextlib
import logging
import socket
import threading
import time
from collections.abc import Callable
from itertools import islice

from agent.config.mqtt import MqttSettings
from agent.transport.mqtt.causes import LinkError
from agent.transport.mqtt.health import SETTLED_AFTER, backoff
from agent.transport.mqtt.identity import passing_client_id
from agent.transport.mqtt.link import KEEP_ALIVE, Link, open_link

log = logging.getLogger(__name__)

Listener = Callable[[bytes, bool], None]
"""Is given a payload and whether it was retained, on the network thread."""

_TOPICS_AT_ONCE = 100
"""Each may bring a retained message, and a broker drops those that overflow its queue."""
_RETRY_REFUSED_AFTER = 30.0


class Subscriber:
    """Connects when it is given its first topic. Only `stop` waits."""

    def __init__(self, settings: MqttSettings) -> None:
        self._settings = settings
        self._listeners: dict[str, Listener] = {}
        self._changed: dict[str, None] = {}
        self._refused: dict[str, str] = {}
        self._failure = ""
        self._fault_logged = False
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._bell: socket.socket | None = None
        self._thread = threading.Thread(target=self._run, name="mqtt-in", daemon=True)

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
        cause = self._failure
        if not cause and (reason := self._refused.get(topic)):
            cause = f"it refused a subscription to {topic} ({reason}). Let this user read there"
        return cause and f"MQTT broker {self._settings.address}: {cause}"

    def stop(self) -> None:
        with self._lock:
            self._stopping.set()
            self._wake()
        if self._thread.is_alive():
            self._thread.join(0.5)  # One that is still connecting ends by itself.

    def _wake(self) -> None:
        if self._bell:
            with contextlib.suppress(OSError):
                self._bell.send(b"!")

    def _run(self) -> None:
        failures = 0
        while not self._stopping.is_set():
            began = time.monotonic()
            try:
                self._attempt()
            except Exception as error:
                known = isinstance(error, LinkError)
                self._failure = str(error) if known else f"the exchange broke down ({error!r})"
            failures = failures + 1 if time.monotonic() - began < SETTLED_AFTER else 0
            self._stopping.wait(backoff(failures - 1))

    def _attempt(self) -> None:
        bell, alarm = socket.socketpair()
        with bell, alarm, open_link(self._settings, passing_client_id(self._settings), None) as link:
            bell.setblocking(False)
            alarm.setblocking(False)
            link.listen(self._deliver, self._answered)
            with self._lock:
                self._bell, self._failure = bell, ""
                self._changed, self._refused = dict.fromkeys(self._listeners), {}
            try:
                self._serve(link, alarm)
            finally:
                with self._lock:
                    self._bell = None
            link.disconnect()

    def _serve(self, link: Link, alarm: socket.socket) -> None:
        retry_at = time.monotonic() + _RETRY_REFUSED_AFTER
        while True:
            with contextlib.suppress(BlockingIOError):
                alarm.recv(4096)
            with self._lock:
                if self._stopping.is_set():
                    return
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
            link.exchange(0 if batch else KEEP_ALIVE, alarm)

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
