"""Learning which topics a broker retains, and which of them someone still writes.

It has a passing connection of its own: a flood of retained messages, or a broker that hangs up on a denied
subscription, must not hold up an alert.
"""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from agent.config.mqtt import MqttSettings
from agent.transport.mqtt.causes import LinkError
from agent.transport.mqtt.identity import passing_client_id
from agent.transport.mqtt.link import open_link

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True, eq=False)
class Question:
    settings: MqttSettings
    filters: tuple[str, ...]
    listen_for: float
    """Seconds after the last retained message."""


Answer = Callable[[Question, dict[str, bool]], None]
"""Is given each topic found, and whether it was written meanwhile."""


class Census:
    """Takes one at a time, on its own thread. A new question replaces the one before."""

    def __init__(self, answer: Answer) -> None:
        self._answer = answer
        self._question: Question | None = None
        self._asked = threading.Event()
        self._stopping = False
        self._complained = False
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, name="mqtt-census", daemon=True)

    def ask(self, question: Question) -> None:
        with self._lock:
            self._question = question
            self._asked.set()
            if self._thread.ident is None:
                self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._asked.set()
        if self._thread.is_alive():
            self._thread.join(0.3)  # One that is still connecting ends by itself.

    def _run(self) -> None:
        while self._asked.wait():
            with self._lock:
                self._asked.clear()
                question = self._question
            if self._stopping or question is None:
                return
            try:
                found = self._listen(question)
                if not self._asked.is_set():
                    self._answer(question, found)
            except Exception as error:
                self._complain(str(error) if isinstance(error, LinkError) else repr(error))

    def _listen(self, question: Question) -> dict[str, bool]:
        found: dict[str, bool] = {}
        heard_at = time.monotonic()

        def deliver(topic: str, payload: bytes, retained: bool) -> None:
            nonlocal heard_at
            if retained:
                heard_at = time.monotonic()
            if payload:
                found[topic] = found.get(topic, False) or not retained
            else:
                found.pop(topic, None)

        def answered(topic: str, refusal: str | None) -> None:
            nonlocal heard_at
            heard_at = time.monotonic()
            if refusal:
                self._complain(f"it refused a subscription to {topic} ({refusal}). Let this user read there")

        with open_link(question.settings, passing_client_id(question.settings), None) as link:
            link.listen(deliver, answered)
            # One by one, because a broker drops the retained messages that overflow its queue.
            waiting = list(question.filters)
            while not self._asked.is_set():
                if not link.subscribing:
                    quiet = time.monotonic() - heard_at
                    if waiting and (quiet > 0.1 or len(waiting) == len(question.filters)):
                        link.subscribe([waiting.pop(0)])
                    elif not waiting and quiet > question.listen_for:
                        break
                link.exchange(0.1)
            link.disconnect()
        return found

    def _complain(self, cause: str) -> None:
        if not self._complained and not self._stopping:
            self._complained = True
            log.warning("MQTT: could not look for the topics of removed devices: %s.", cause)
