"""The reconnect loop, which the publisher and the subscriber share."""

import contextlib
import socket
import threading
import time
from abc import ABC, abstractmethod

from agent.transport.mqtt.causes import Cause, LinkError
from agent.transport.mqtt.health import Health
from agent.transport.mqtt.link import Link


class ReconnectingThread(ABC):
    """Opens a link, serves it until it ends, and backs off before the next."""

    def __init__(self, name: str, health: Health) -> None:
        self.connected = False
        self.health = health
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._interrupted = threading.Event()
        """Cuts the back-off short."""
        self._waker: socket.socket | None = None
        self._woken = False

    @abstractmethod
    def _next_link(self) -> contextlib.AbstractContextManager[Link] | None:
        """Called under the lock. None ends the thread."""

    @abstractmethod
    def _serve(self, link: Link) -> None:
        """Uses the link for as long as it is wanted, and resets `_woken` when it looks for work."""

    def _wake(self) -> None:
        """Ends the link's wait for the broker. The caller holds the lock."""
        if self._waker and not self._woken:
            self._woken = True
            with contextlib.suppress(OSError):
                self._waker.send(b"!", socket.MSG_DONTWAIT)

    def _run(self) -> None:
        while True:
            with self._lock:
                opening = self._next_link()
            if opening is None:
                return
            self._attempt(opening)
            self._interrupted.wait(self.health.delay())

    def _attempt(self, opening: contextlib.AbstractContextManager[Link]) -> None:
        began = time.monotonic()
        try:
            with opening as link:
                self._waker, link.wakeup = socket.socketpair()
                self.health.connected()
                self.connected = True
                self._serve(link)
        except Exception as error:  # Whatever it was, this thread may be the only way out for an alert.
            failure = error if isinstance(error, LinkError) else LinkError(Cause.UNEXPECTED, f" ({error!r})")
            if self.connected:
                self.health.lost(failure, time.monotonic() - began)
            else:
                self.health.failed(failure)
        finally:
            with self._lock:
                if self._waker:
                    self._waker.close()
                self.connected, self._waker = False, None
