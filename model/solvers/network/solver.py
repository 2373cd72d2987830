"""A network's temperatures and heat flows, settled or some time after a start at the ambient."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from model.errors import InputError
from model.solvers.network.balance import NetworkBalance
from model.solvers.network.parts import Network
from model.solvers.stepping import march, settle

_MOST_NAMED = 5


@dataclass(frozen=True)
class Solution:
    temperatures: dict[str, float]
    """°C, of the network's own nodes."""
    flows: list[float]
    """Watts along each branch, from its first node to its second."""
    absorbed: dict[str, float]
    """Watts into each held node, the ambient among them."""


def solve_network(
    network: Network,
    seconds: float | None = None,
    step: float | None = None,
    *,
    explicit: bool = False,
    progress: Callable[[str], None] = lambda _: None,
) -> Solution:
    balance = NetworkBalance(network)
    _require_determined(balance, seconds is None, explicit)
    rise = np.zeros(len(balance.free))
    balance.hold(rise, 0.0)
    if balance.free.any() and seconds is None:
        rise = settle(balance, progress)
    elif balance.free.any() and seconds:
        for _, after in march(balance, seconds, step, explicit=explicit, progress=progress):
            rise = after
    heat = balance.net_heat(rise)
    return Solution(
        {node.name: network.ambient + float(rise[at]) for at, node in enumerate(network.nodes)},
        balance.flows(rise).tolist(),
        {balance.nodes[at].name: float(heat[at]) for at in np.flatnonzero(~balance.free)},
    )


def _require_determined(balance: NetworkBalance, steady: bool, explicit: bool) -> None:
    held, storing = ~balance.free, balance.capacities > 0
    if steady:
        names = balance.cut_off_from(held)
        problem = "no path leads to a held node, so there is no steady state. Add a branch, as to `ambient`."
    elif explicit:
        names = [balance.nodes[at].name for at in np.flatnonzero(~held & ~storing)]
        problem = "explicit steps need a `capacity` at each node. Add it, or take the implicit method."
    else:
        names = balance.cut_off_from(held | storing)
        problem = "no path leads to a held node or one with `capacity`. Add a branch or a capacity."
    if names:
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        raise InputError(f"{', '.join(map(repr, names[:_MOST_NAMED]))}{more}: {problem}")
