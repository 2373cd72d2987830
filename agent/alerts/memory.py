"""What the alerts of one device need in order to go on after a restart, and its JSON."""

import json
from dataclasses import asdict, dataclass, field, is_dataclass
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from agent.alerts.threshold import Breach, Held
from agent.core.alert import Alert
from agent.core.snapshot import Finding


@dataclass(frozen=True, slots=True)
class BoardMemory:
    """None for each latch that is off."""

    id: str
    warning: Held | None
    critical: Held | None
    low: Held | None
    ahead: Breach | None
    ahead_seconds: float


@dataclass(frozen=True, slots=True)
class Memory:
    alerts: list[Alert] = field(default_factory=list)
    boards: list[BoardMemory] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    source: str = ""
    wiring: str = ""
    """Digests, that tell whether the configuration changed meanwhile."""

    def encode(self) -> str:
        """Empty where there is nothing to remember."""
        # A number may be one of numpy's.
        return json.dumps(asdict(self), default=lambda number: number.item()) if self.alerts else ""

    @staticmethod
    def decode(text: str) -> "Memory":
        try:
            memory: Memory = _built(Memory, json.loads(text))
        except (TypeError, LookupError, AttributeError, RecursionError) as error:
            raise ValueError(error) from None
        return memory


def _built(kind: Any, value: Any) -> Any:
    """Checked against its type: a damaged value would otherwise fail in every later cycle."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return None if value is None and NoneType in arguments else _built(arguments[0], value)
    if origin is list:
        return [_built(arguments[0], item) for item in value]
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**{name: _built(hint, value[name]) for name, hint in get_type_hints(kind).items()})
    if value in arguments if origin is Literal else isinstance(value, int | float if kind is float else kind):
        return value
    raise ValueError(f"expected {kind}")
