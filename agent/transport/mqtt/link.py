"""One network connection to a broker, from CONNECT to its end.

Each has a paho client of its own, so paho never resends an old message after a newer one. The caller's
thread drives it: paho's own loop hides why a connection failed, and dies unseen with a callback.
"""

import contextlib
import math
import select
import socket
import ssl
import time
from collections.abc import Callable, Iterator
from typing import Literal

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from agent.config.mqtt import MqttSettings
from agent.transport.mqtt import causes
from agent.transport.mqtt.causes import Cause, FeatureError, HangUpError, LinkError, VersionError
from agent.transport.mqtt.features import ALL_FEATURES, NO_FEATURES, Feature, offered
from agent.transport.mqtt.outbox import Message

KEEP_ALIVE = 30
CONNECT_TIMEOUT = 5.0
PROBE_TIMEOUT = 2.0
"""amqtt misreads a version 5 CONNECT and waits for ever. With no login to check, silence soon tells."""
ACKNOWLEDGE_TIMEOUT = 30.0
_MOST_IN_FLIGHT = 20

Receipt = tuple[Message, ReasonCode | None]
"""A message that the broker has answered, and its reason if it refused."""
_CODE_TOO_LARGE, _CODE_UNSPECIFIED = 0x95, 0x80
TOO_LARGE = ReasonCode(PacketTypes.DISCONNECT, identifier=_CODE_TOO_LARGE)
_SUCCESS = ReasonCode(PacketTypes.PUBACK)
_NO_PROPERTIES = Properties(PacketTypes.PUBACK)  # type: ignore[no-untyped-call]
_PLAIN_SUCCESS = b"", b"\x10", b"\x10\0"
"""What follows the packet's id in a PUBACK with no code, or with that for "no matching subscribers"."""
_READ_AHEAD = 1024


class _Client(Client):
    """Mosquitto enforces `message_size_limit` with a code that no PUBACK may carry. paho would hang up.

    paho also takes three system calls to read an acknowledgement, and longer to decode it than to publish.
    """

    too_large = False
    """Whether the acknowledgement being handled had that code."""
    socket_error: OSError | None = None
    unread = b""
    """What has come from the socket, and paho has yet to ask for."""

    def _sock_recv(self, bufsize: int) -> bytes:
        data = self.unread or super()._sock_recv(max(bufsize, _READ_AHEAD))
        self.unread = data[bufsize:]
        return data[:bufsize]

    def _easy_log(self, level: object, fmt: str, *args: object) -> None:
        # TLS 1.3 rejects a client's certificate after the handshake, and paho only logs that.
        if args and isinstance(args[-1], OSError):
            self.socket_error = args[-1]

    def _handle_pubackcomp(self, cmd: Literal["PUBACK", "PUBCOMP"]) -> MQTTErrorCode:
        packet = self._in_packet["packet"]
        self.too_large = _CODE_TOO_LARGE in packet[2:3]
        packet_id = int.from_bytes(packet[:2]) if len(packet) >= 2 else 0
        if packet[2:] in _PLAIN_SUCCESS and packet_id in self._out_messages:
            return self._do_on_publish(packet_id, _SUCCESS, _NO_PROPERTIES)
        if self.too_large:
            packet[2] = _CODE_UNSPECIFIED
        return super()._handle_pubackcomp(cmd)


class Link:
    def __init__(self, version: MQTTProtocolVersion, client_id: str, features: Feature) -> None:
        self.features = features
        """Those in use. A message that asks for another is sent without it."""
        self._client = _Client(
            CallbackAPIVersion.VERSION2, client_id, protocol=version, reconnect_on_failure=False
        )
        self._client.on_connect = self._on_connect
        self._client.on_disconnect = self._on_disconnect
        self._client.on_publish = self._on_publish
        self._client.on_unsubscribe = self._on_unsubscribe
        self.wakeup: socket.socket | None = None
        """A byte on it ends the wait in `exchange`. It is closed with the link."""
        self._corked = False
        self._window = _MOST_IN_FLIGHT
        self._largest_packet = math.inf
        self._in_flight: dict[int, tuple[Message, float]] = {}
        self._receipts: list[Receipt] = []
        self._subscribing: tuple[list[str], float] | None = None
        self._answer: ReasonCode | None = None
        self._end = LinkError(Cause.CLOSED)

    @property
    def room(self) -> int:
        return self._window - len(self._in_flight)

    @property
    def idle(self) -> bool:
        return not (self._in_flight or self._receipts)

    @property
    def subscribing(self) -> bool:
        return self._subscribing is not None

    def open(self, settings: MqttSettings, will: Message | None, timeout: float) -> None:
        client = self._client
        client.connect_timeout = CONNECT_TIMEOUT
        if will:
            client.will_set(will.topic, will.payload, *self._qos_and_retain(will))
        if settings.username:
            client.username_pw_set(
                settings.username, settings.password.reveal() if settings.password else None
            )
        try:
            if settings.tls:
                client.tls_set_context(settings.tls.context())
            client.connect(settings.host, settings.port, KEEP_ALIVE)
        except (OSError, UnicodeError) as error:
            raise causes.unreachable(error, settings) from None
        deadline = time.monotonic() + timeout
        with contextlib.suppress(LinkError):
            self._socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while self._answer is None and (left := deadline - time.monotonic()) > 0:
                self.exchange(left)
        if self._answer is None:
            raise causes.unanswered(client.socket_error, settings, hung_up=client.socket() is None)
        if self._answer.is_failure:
            raise causes.refused(self._answer)

    def publish(self, message: Message) -> None:
        if message.packet_size > self._largest_packet:
            # The broker would hang up on it.
            self._receipts.append((message, TOO_LARGE))
            return
        self._cork(True)
        packet_id = self._client.publish(message.topic, message.payload, *self._qos_and_retain(message)).mid
        if Feature.QOS_1 not in self.features:
            # QoS 0 has no receipt. Packets are read in order, so the answer to a later one stands in for it.
            packet_id = self._client.unsubscribe(message.topic)[1] or packet_id
        self._in_flight[packet_id] = message, time.monotonic()

    def listen(
        self, deliver: Callable[[str, bytes, bool], None], answered: Callable[[str, str | None], None]
    ) -> None:
        """`deliver` gets each message, and `answered` each topic asked for, with the reason if refused."""

        def on_message(_client: Client, _data: object, message: MQTTMessage) -> None:
            deliver(message.topic, bytes(message.payload), bool(message.retain))

        def on_subscribe(
            _client: Client, _data: object, _id: int, reasons: list[ReasonCode], _: object
        ) -> None:
            asked, self._subscribing = self._subscribing, None
            for topic, reason in zip(asked[0] if asked else (), reasons, strict=False):
                answered(topic, str(reason).lower() if reason.is_failure else None)

        self._client.on_message, self._client.on_subscribe = on_message, on_subscribe

    def subscribe(self, topics: list[str]) -> None:
        """One request at a time: not while `subscribing`."""
        self._subscribing = topics, time.monotonic()
        self._client.subscribe([(topic, 0) for topic in topics])

    def unsubscribe(self, topic: str) -> None:
        self._client.unsubscribe(topic)

    def exchange(self, seconds: float) -> list[Receipt]:
        """Wait for the broker or a wake-up, and do what the protocol needs. Raises once the link is dead."""
        client, stream = self._client, self._socket()
        self._cork(False)
        if not (self._receipts or client.unread or (isinstance(stream, ssl.SSLSocket) and stream.pending())):
            # Not select(), which fails from descriptor 1024 on; a farm has that many.
            poller = select.poll()
            poller.register(stream, select.POLLIN | (select.POLLOUT if client.want_write() else 0))
            if self.wakeup:
                poller.register(self.wakeup, select.POLLIN)
            # The broker may have asked for a shorter keep-alive than ours.
            poller.poll(1000 * max(0, min(seconds, (client.keepalive or KEEP_ALIVE) / 4)))
        if self.wakeup:
            with contextlib.suppress(BlockingIOError):
                self.wakeup.recv(4096, socket.MSG_DONTWAIT)
        client.loop_read()
        client.loop_write()
        client.loop_misc()
        receipts, self._receipts = self._receipts, []
        if not receipts:
            self._socket()
            oldest = next(iter(self._in_flight.values()), self._subscribing)
            if oldest and time.monotonic() - oldest[1] > ACKNOWLEDGE_TIMEOUT:
                raise LinkError(Cause.UNACKNOWLEDGED, f" for {ACKNOWLEDGE_TIMEOUT:g} s")
        return receipts

    def disconnect(self) -> None:
        """Leave in a way that cancels the will."""
        self._cork(False)
        self._client.disconnect()

    def close(self) -> None:
        for stream in filter(None, (self._client.socket(), self.wakeup)):
            stream.close()

    def _cork(self, corked: bool) -> None:
        """What is published in one go leaves in one segment, and so is acknowledged in one go."""
        if corked != self._corked and isinstance(stream := self._client.socket(), socket.socket):
            self._corked = corked
            with contextlib.suppress(OSError):
                stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, corked)

    def _qos_and_retain(self, message: Message) -> tuple[int, bool]:
        return int(Feature.QOS_1 in self.features), message.retain and Feature.RETAIN in self.features

    def _socket(self) -> socket.socket:
        stream = self._client.socket()
        if not isinstance(stream, socket.socket):
            raise self._end
        return stream

    def _on_connect(
        self, _client: Client, _data: object, _flags: object, reason: ReasonCode, offer: Properties | None
    ) -> None:
        self._answer = reason
        self.features &= offered(offer)
        self._window = min(_MOST_IN_FLIGHT, getattr(offer, "ReceiveMaximum", _MOST_IN_FLIGHT))
        self._largest_packet = getattr(offer, "MaximumPacketSize", math.inf)

    def _on_disconnect(
        self, _client: Client, _data: object, _flags: object, reason: ReasonCode, _properties: object
    ) -> None:
        if reason.is_failure and reason.value != _CODE_UNSPECIFIED:
            self._end = LinkError(Cause.ENDED, f" ({str(reason).lower()})")

    def _on_publish(
        self, _client: Client, _data: object, packet_id: int, reason: ReasonCode, _properties: object
    ) -> None:
        if Feature.QOS_1 not in self.features:
            return  # It was only written to the socket.
        message, _ = self._in_flight.pop(packet_id)
        refusal = reason if reason.is_failure else None
        self._receipts.append((message, TOO_LARGE if self._client.too_large else refusal))

    def _on_unsubscribe(
        self, _client: Client, _data: object, packet_id: int, _reasons: object, _properties: object
    ) -> None:
        if sent := self._in_flight.pop(packet_id, None):
            self._receipts.append((sent[0], None))


@contextlib.contextmanager
def open_link(settings: MqttSettings, client_id: str, will: Message | None) -> Iterator[Link]:
    """MQTT 5 is tried first every time, because only it reports a refused message."""
    try:
        link = _open_version_5(settings, client_id, will)
    except VersionError:
        link = _open_version_3(settings, client_id, will)
    with contextlib.closing(link):
        yield link


def _open_version_5(settings: MqttSettings, client_id: str, will: Message | None) -> Link:
    features, timeout = ALL_FEATURES, CONNECT_TIMEOUT if settings.username else PROBE_TIMEOUT
    while True:
        try:
            return _opened(Link(MQTTProtocolVersion.MQTTv5, client_id, features), settings, will, timeout)
        except FeatureError as error:
            if error.feature not in features:
                raise
            features &= ~error.feature


def _open_version_3(settings: MqttSettings, client_id: str, will: Message | None) -> Link:
    """This version cannot say what a broker lacks, so the wills that it accepts must show that."""

    def attempt(features: Feature, will: Message | None) -> Link:
        link = Link(MQTTProtocolVersion.MQTTv311, client_id, features)
        return _opened(link, settings, will, CONNECT_TIMEOUT)

    try:
        return attempt(ALL_FEATURES, will)
    except HangUpError:
        if will is None:
            raise
    # If this fails too, the will was not the cause.
    with contextlib.closing(attempt(ALL_FEATURES, None)) as link:
        link.disconnect()
    # All of them once more: the broker may only have been starting.
    for features in (ALL_FEATURES, Feature.QOS_1, Feature.RETAIN):
        with contextlib.suppress(HangUpError):
            return attempt(features, will)
    return attempt(NO_FEATURES, will)


def _opened(link: Link, settings: MqttSettings, will: Message | None, timeout: float) -> Link:
    try:
        link.open(settings, will, timeout)
    except BaseException:
        link.close()
        raise
    return link
