"""Faults that count once they have lasted, and that stand until they are seen to be over."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Generic, TypeVar

from agent.core.snapshot import Finding

_Key = TypeVar("_Key", bound=Hashable)


class Standing(Generic[_Key]):
    def __init__(self) -> None:
        self.findings: dict[_Key, Finding] = {}
        self._since: dict[_Key, float] = {}

    @property
    def active(self) -> bool:
        return bool(self.findings or self._since)

    def lapse(self) -> None:
        """What is merely suspected must last its full time again."""
        self._since = {}

    def update(
        self, now: float, suspects: Mapping[_Key, tuple[Finding, float]], sound: Iterable[_Key]
    ) -> None:
        """Each suspect comes with the seconds for which it must last."""
        if self.findings:
            for key in sound:
                self.findings.pop(key, None)
        self._since = {key: self._since.get(key, now) for key in suspects}
        for key, (finding, seconds) in suspects.items():
            if key in self.findings or now - self._since[key] >= seconds:
                self.findings[key] = finding
