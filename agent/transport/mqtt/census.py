"""Learning which topics a broker retains, and which of them someone still writes.

It has a passing connection of its own: a flood of retained messages, or a broker that hangs up on a denied
subscription, must not hold up an alert.
"""

import threading
import time
from collections.abc import Callable

from agent.config.mqtt import MqttSettings
from agent.transport.mqtt.causes import LinkError, refused_subscription
from agent.transport.mqtt.identity import passing_client_id
from agent.transport.mqtt.link import open_link


class Census(threading.Thread):
    """Subscribes to `filters`, and listens until no retained message has come for `seconds`."""

    def __init__(
        self,
        settings: MqttSettings,
        filters: list[str],
        seconds: float,
        report: Callable[["Census", dict[str, bool]], None],
        complain: Callable[[str], None],
    ) -> None:
        """`report` is given each topic found, and whether it was written meanwhile."""
        super().__init__(name="mqtt-census", daemon=True)
        self.cancelled = False
        self._settings, self._filters, self._seconds = settings, filters, seconds
        self._report, self._complain = report, complain

    def run(self) -> None:
        try:
            self._report(self, self._listen())
        except Exception as error:
            if not self.cancelled:
                self._complain(str(error) if isinstance(error, LinkError) else repr(error))

    def _listen(self) -> dict[str, bool]:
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
                self._complain(refused_subscription(topic, refusal))

        with open_link(self._settings, passing_client_id(self._settings), None) as link:
            link.listen(deliver, answered)
            # One by one, because a broker drops the retained messages that overflow its queue.
            waiting = list(self._filters)
            while not self.cancelled:
                if not link.subscribing:
                    quiet = time.monotonic() - heard_at
                    if waiting and (quiet > 0.1 or len(waiting) == len(self._filters)):
                        link.subscribe([waiting.pop(0)])
                    elif not waiting and quiet > self._seconds:
                        break
                link.exchange(0.1)
            link.disconnect()
        return found
