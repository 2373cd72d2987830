"""A moment on both clocks: the steady one for durations, and the wall clock, which may jump, for stamps."""

import time
from datetime import UTC, datetime

from msgspec import Struct


class Moment(Struct, frozen=True, gc=False):
    monotonic: float
    unix: float

    @classmethod
    def now(cls) -> "Moment":
        return cls(time.monotonic(), time.time())

    @property
    def stamp(self) -> str:
        return (
            datetime.fromtimestamp(self.unix, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        )
