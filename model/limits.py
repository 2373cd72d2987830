"""Temperature limits, which belong to the kind of part."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

Part = Literal["die", "memory", "regulator", "board", "inlet", "outlet", "coolant", "other"]
PARTS: tuple[Part, ...] = get_args(Part)


@dataclass(frozen=True, slots=True)
class Limits:
    """In °C. None leaves the choice to a more general rule."""

    warning: float | None = None
    critical: float | None = None
    low: float | None = None


@dataclass(frozen=True)
class LimitTable:
    """The `limits:` section of a board or a configuration."""

    every_point: Limits = field(default_factory=Limits)
    by_part: Mapping[str, Limits] = field(default_factory=dict)
    by_point: Mapping[str, Limits] = field(default_factory=dict)

    def rules(self, point: str, part: Part) -> list[Limits]:
        """Those that apply, the most particular first."""
        return [rule for rule in (self.by_point.get(point), self.by_part.get(part), self.every_point) if rule]


# Assumed, for parts whose board and hardware name none. docs/reference/alerts.md gives the reasons.
DEFAULT_LIMITS = LimitTable(
    by_part={
        "die": Limits(100, 110),
        "memory": Limits(95, 105),
        "regulator": Limits(100, 115),
        "board": Limits(85, 95),
        "inlet": Limits(45, 55),
        "coolant": Limits(65, 75),
    }
)


def settle(rules: Iterable[Limits]) -> Limits:
    """Each limit from the first rule that names it.

    A limit that contradicts one of an earlier rule is passed over: someone who asks for a warning at 120 °C
    does not want the default critical at 110.
    """
    warning = critical = low = None
    for rule in rules:
        if warning is None and _ordered(low, rule.warning, critical):
            warning = rule.warning
        if critical is None and _ordered(low, warning, rule.critical):
            critical = rule.critical
        if low is None and _ordered(rule.low, warning, critical):
            low = rule.low
    return Limits(warning, critical, low)


def _ordered(*limits: float | None) -> bool:
    named = [limit for limit in limits if limit is not None]
    return named == sorted(named)
