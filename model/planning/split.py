"""The watts of each source that give the greatest total, as a linear programme."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from model.arrays import Floats
from model.planning.margins import Margins, Operating
from model.planning.power import CLOSE, Impossible, edge, safe_power

_ROUNDS = 8


def require_linear(margins: Margins) -> None:
    if margins.board.nonlinear:
        raise Impossible(
            f"the best split needs linear physics, and {margins.board.name} has radiation, still air or a "
            "varying conductivity. Plan it without --split."
        )


def safe_split(margins: Margins, inlet: float, fan: float | None, domain: int) -> Floats:
    """Each run of `domain` sources, in the board's order, keeps the proportions of its nominal powers.

    A source that is constant, or has no limit to bound it, keeps its watts of the plain plan.
    """
    require_linear(margins)
    at, sources = Operating(safe_power(margins, inlet, fan), inlet, fan), margins.board.sources
    even, limited = margins.powers(at.power), np.isfinite(margins.limits)
    free = even * limited[: len(sources)] * [not source.constant for source in sources]
    if not free.any():
        return even
    kept, runs = even - free, np.arange(len(sources)) // domain
    groups = np.equal.outer(runs, np.unique(runs[free > 0])) * free[:, None]
    groups /= groups.sum(axis=0)

    def over(powers: Floats, temperatures: Floats) -> Floats:
        margin = margins.margin(replace(at, power=float(powers.sum())), powers)
        return (temperatures + margin - margins.limits)[limited]

    base, influence = margins.solved(kept, inlet, fan), margins.model.at(fan).influence
    room, added = np.maximum(-over(kept, base) - CLOSE, 0), free
    # A sigma grows with its point's own rise, so each round steepens the rises by what the last one showed.
    for _ in range(_ROUNDS if margins.sigmas else 1):
        rises = influence @ added
        steeper = (over(kept + added, base + rises) - over(kept, base)) / np.maximum(rises[limited], 1e-9)
        slopes = np.maximum(steeper, 1)[:, None] * (influence[limited] @ groups)
        best = linprog(-np.ones(groups.shape[1]), slopes, room)
        if not best.success:
            raise Impossible(
                "some source warms no point, as on a held face, so its power has no bound. Give it a "
                "`resistance`, or plan without --split."
            )
        added = groups @ best.x

    rises = margins.solved(kept + added, inlet, fan) - base

    def excess(scale: float) -> float:
        return float(over(kept + scale * added, base + scale * rises).max())

    split = kept + added * (1.0 if excess(1.0) <= 0 else edge(excess, 0.0, 1.0))
    return split if split.sum() > even.sum() else even
