"""A refused login is not tried at every poll: that fills the miner's log, and may lock its owner out."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from agent.sources.miners.asking import AFTER_A_REFUSED_LOGIN
from agent.sources.miners.errors import Unauthorized


class Gate:
    def __init__(self) -> None:
        self._refusal, self._shut_until = "", 0.0

    @contextmanager
    def attempt(self) -> Iterator[None]:
        if self._refusal and monotonic() < self._shut_until:
            raise Unauthorized(self._refusal)
        try:
            yield
        except Unauthorized as error:
            self._refusal, self._shut_until = str(error), monotonic() + AFTER_A_REFUSED_LOGIN
            raise
