"""What a check says of one possible fault, and how the state machine stands on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from agent.core.alert import Severity

Verdict = Literal["bad", "good", "unknown"]

_INTERMITTENT_CLEARS_AFTER = 120.0
"""Seconds. A fault that comes and goes would otherwise fire and resolve all day."""


class Key(NamedTuple):
    """One thing that can be wrong with a device. The firing keys of a board and kind make one alert."""

    check: str
    kind: str
    board: str | None = None
    subject: str = ""
    """Which fan, sensor or chip, where a board can have the fault on several."""
    severity: Severity = "warning"


@dataclass(frozen=True, slots=True)
class Observation:
    """A check's verdict on one key at one poll. A key that a check does not mention is unknown."""

    key: Key
    verdict: Verdict
    reason: str = ""
    """A code, from which `alerts/wording.py` makes the sentence."""
    hold: float = 0.0
    """Seconds of this verdict after which the alert fires, or resolves."""
    point: str | None = None
    origin: str | None = None
    value: float | None = None
    limit: float | None = None
    count: int = 1
    figures: Mapping[str, float | str] = field(default_factory=dict)
    """Whatever else the sentence needs."""
    witnesses: frozenset[str] = frozenset()
    """The readings that showed the fault. Without them nothing shows that it is over."""
    urgent: bool = False
    """The device is read again when the hold runs out, whatever the interval."""
    renews: bool = False
    """This is a new fault behind an alert that still stands, so it is announced again."""


@dataclass(slots=True)
class KeyState:
    """A key that is pending or firing. Only the state machine changes it."""

    observation: Observation
    """The latest that was not good."""
    since: str
    """When it was first bad, as an ISO 8601 time in UTC."""
    firing: bool = False
    evidence: float = 0.0
    """Seconds that count towards firing, or once it fires towards resolving."""
    previous: Observation | None = None
    """That of the last poll, or None if the check said nothing."""
    judged_at: float = 0.0
    bad_at: float | None = None
    """Both on the monotonic clock. None after a restart."""
    intermittent: bool = False
    """It had good reads among the bad ones before it fired."""
    rewired: bool = False
    """The user has changed the inputs or the board since it was last bad."""

    def recovered(self, hold: float = 0.0) -> Observation:
        """The fault is not seen at this poll."""
        if self.intermittent:
            hold = max(hold, _INTERMITTENT_CLEARS_AFTER)
        return Observation(self.observation.key, "good", hold=hold)

    def dismissed(self, reason: str = "") -> Observation:
        """The fault no longer applies, so it ends at once."""
        return Observation(self.observation.key, "good", reason)


KeyStates = Mapping[Key, KeyState]
"""Of one device. It is empty while all is well."""
