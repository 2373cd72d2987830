"""The limits of one point: the user's word first, then what follows from its stop, then the defaults."""

from collections.abc import Sequence
from typing import NamedTuple

from agent.core.readings import OWN, Stop
from model.board import Board
from model.limits import DEFAULT_LIMITS, Limits, LimitTable, Part, settle

WARNING_UNDER_STOP, CRITICAL_UNDER_STOP = 4.0, 2.0
"""K. Healthy Bitaxes run 5 K under their stop, and at 3 K a minute 4 K is over a minute's notice."""


class PointLimits(NamedTuple):
    limits: Limits
    written: Limits
    """Those of them that the user wrote."""


def limits_of(
    name: str,
    part: Part,
    hardware: Limits | None,
    stop: Stop | None,
    board: Board | None,
    tables: Sequence[LimitTable],
    *,
    immersed: bool = False,
) -> PointLimits:
    def rules_in(table: LimitTable) -> list[Limits]:
        return table.rules(name if name in table.by_point else name.removesuffix(OWN), part)

    users, boards = (
        [rule for table in tables for rule in rules_in(table)],
        rules_in(board.limits) if board else [],
    )
    if board and not board.built_in:
        # A limit that the hardware itself reports has always gone before a board file's.
        users += [*([under_stop(stop, None)] if stop and hardware else []), *boards]
    defaults = DEFAULT_LIMITS.rules(name, "coolant" if immersed and part == "inlet" else part)
    usual = settle([*([hardware] if hardware and not stop else []), *boards, *defaults])
    return PointLimits(
        settle([*users, *([under_stop(stop, usual.warning)] if stop else []), usual]), settle(users)
    )


def under_stop(stop: Stop, usual_warning: float | None) -> Limits:
    """Both limits lie under the stop. The warning comes sooner where the part or the firmware asks for it."""
    warnings = stop.celsius - WARNING_UNDER_STOP, stop.slows_at, usual_warning
    return Limits(min(limit for limit in warnings if limit is not None), stop.celsius - CRITICAL_UNDER_STOP)
