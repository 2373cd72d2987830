"""How the broker has been doing: what to log about it, and how long to wait before the next try."""

import logging
import random

from agent.core.faults import Fault
from agent.transport.mqtt import causes
from agent.transport.mqtt.causes import Cause, LinkError
from agent.transport.mqtt.features import ALL_FEATURES, Feature

log = logging.getLogger(__name__)

FIRST_DELAY = 0.5
LONGEST_DELAY = 10.0
SETTLED_AFTER = 30.0
"""Well above the longest delay, so that two clients with one id never take each other for cured."""
_SUSPICIOUS_LOSSES = 3
_WITHOUT = {
    Feature.RETAIN: "retains no messages, so a new subscriber sees only what is sent from then on. "
    "In Mosquitto, set `retain_available true`",
    Feature.QOS_1: "has no QoS 1, so a subscriber may miss an event. In Mosquitto, remove `max_qos 0`",
}


class Health:
    """Logs each cause once, and the recovery once, unless it is `quiet`."""

    def __init__(self, address: str, client_id: str = "", *, quiet: bool = False) -> None:
        self.error: LinkError | None = None
        """Why there is no connection, if that is known."""
        self._quiet = quiet
        self._broker = f"MQTT broker {address}"
        self._client_id = client_id
        self._logged: set[Cause] = set()
        self._features = ALL_FEATURES
        self._failures = 0
        self._early_losses = 0
        self._refused_topics: set[str] = set()
        self._refused_kinds: set[str] = set()
        self._large_kinds: set[str] = set()

    @property
    def faults(self) -> list[Fault | None]:
        return [
            self.error.fault if self.error else None,
            "mqtt_denied" if self._refused_topics else None,
            "mqtt_duplicate_id" if self._early_losses >= _SUSPICIOUS_LOSSES else None,
        ]

    def delay(self) -> float:
        doublings = min(self._failures + max(self._early_losses - 1, 0), 16)
        return min(FIRST_DELAY * 2.0**doublings, LONGEST_DELAY) * random.uniform(0.5, 1)

    def failed(self, error: LinkError) -> None:
        self._failures += 1
        self.error = error
        self._early_losses = 0  # A broker that is away explains them.
        self._complain(error)

    def connected(self) -> None:
        self._failures, self.error = 0, None
        if self._early_losses < 2:
            self._announce()

    def offers(self, features: Feature) -> None:
        for feature in self._features & ~features:
            log.warning("%s %s.", self._broker, _WITHOUT[feature])
        self._features = features

    def lasted(self, seconds: float) -> None:
        if seconds >= SETTLED_AFTER and self._early_losses:
            if self._early_losses >= 2:
                self._announce()
            self._early_losses = 0

    def lost(self, error: LinkError, after_seconds: float) -> None:
        self.error = error
        self._early_losses += after_seconds < SETTLED_AFTER
        if self._early_losses >= _SUSPICIOUS_LOSSES:
            self._complain(causes.evicted(self._client_id, error))
        elif error.cause is not Cause.CLOSED:
            # A bare close says nothing. The next try follows at once, and finds the cause if there is one.
            self._complain(error)

    def refused(self, topic: str, reason: str) -> None:
        # Once for each kind of topic: not once a device, yet a refused state hides no refused event.
        if (kind := topic.rpartition("/")[2]) not in self._refused_kinds:
            self._refused_kinds.add(kind)
            log.error("%s refused %s (%s). Let this user write there. Retrying.", self._broker, topic, reason)
        self._refused_topics.add(topic)

    def too_large(self, topic: str, size: int) -> None:
        if (kind := topic.rpartition("/")[2]) not in self._large_kinds:
            self._large_kinds.add(kind)
            log.error(
                "%s: %s is too large for it (%d bytes), and such messages are skipped. "
                "Raise its limit: in Mosquitto, `max_packet_size` and `message_size_limit`.",
                self._broker,
                topic,
                size,
            )

    def accepted(self, topic: str) -> None:
        if topic in self._refused_topics:
            self._refused_topics.remove(topic)
            if not self._refused_topics:
                self._refused_kinds.clear()
                log.info("%s no longer refuses messages.", self._broker)

    def _announce(self) -> None:
        again = " again" if self._logged or self._early_losses else ""
        if not self._quiet:
            log.info("%s: connected%s.", self._broker, again)
        self._logged.clear()

    def _complain(self, error: LinkError) -> None:
        if not self._quiet and error.cause not in self._logged:
            self._logged.add(error.cause)
            log.warning("%s: %s. Retrying; alert events are kept meanwhile.", self._broker, error)
