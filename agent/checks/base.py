"""What every check is. It holds no timer and writes no sentence: `alerts/` does both."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from agent.config.alerts import AlertSettings
from agent.config.devices import DeviceConfig
from agent.core.alert import Severity
from agent.core.learnt import Learnt
from agent.core.observation import Key, KeyState, KeyStates, Observation
from agent.core.snapshot import Snapshot

MODEL_READY_WITHIN = 600.0
"""Seconds for which an alert that rests on estimates waits for a model that may only be compiling."""
_UNLISTED_FOR = 60.0
"""Seconds. A reply may leave a board out by mistake."""


@dataclass(slots=True)
class Context:
    """What the checks of one device share. A reload changes it in place."""

    device: DeviceConfig
    settings: AlertSettings
    learnt: Learnt


class Check(ABC):
    """Each device has one of each. Its class name is stored with its alerts, so it must not change."""

    name: ClassVar[str]
    kind: ClassVar[str]
    severities: ClassVar[tuple[Severity, ...]] = ("warning",)
    slow: ClassVar[bool] = False
    """It runs only on snapshots that are `reviewed`."""
    runs_while_down: ClassVar[bool] = False
    knows_sensors: ClassVar[bool] = False
    """It remembers which sensors there are, so it starts afresh when the user changes them."""

    def __init__(self, context: Context) -> None:
        self.context = context

    def __init_subclass__(cls) -> None:
        cls.name = cls.__name__

    @abstractmethod
    def observe(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        """`states` has the device's keys that are pending or firing. Only those need to be called good."""

    def key(self, board: str | None = None, subject: str = "", severity: Severity = "warning") -> Key:
        return Key(self.name, self.kind, board or None, subject, severity)

    def own(self, states: KeyStates) -> dict[Key, KeyState]:
        return {key: state for key, state in states.items() if key.check == self.name} if states else {}

    def of_former_boards(self, snapshot: Snapshot, states: KeyStates) -> Iterator[Observation]:
        """Ends its keys on boards that now go by another number. No reading ever would."""
        if snapshot.up and (former := self.context.learnt.former_boards):
            unlisted = former - {slot.id for slot in snapshot.sample.slots}
            for key in self.own(states):
                if key.board in unlisted:
                    yield Observation(key, "good", "board_unlisted", _UNLISTED_FOR)


def firing(states: KeyStates) -> list[Key]:
    return [key for key, state in states.items() if state.firing] if states else []


def lost_boards(states: KeyStates) -> set[str | None]:
    return {key.board for key in firing(states) if key.kind == "board_lost"}
