"""The steady state and the course in time of any network of heat balances."""

import math
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np
from scipy import sparse

from model.arrays import Floats, Mask
from model.errors import InputError

_STEPS = 40
_MOST_STEPS = 2_000_000
_MOST_ROUNDS = 80
_LARGEST_CHANGE = 300.0
"""K in one round. Radiation from a cold start would otherwise overshoot by thousands."""


class Balance(Protocol):
    """Temperatures are rises over a reference of the network's own choice."""

    free: Mask
    nonlinear: bool

    @property
    def capacity(self) -> sparse.csr_array: ...

    def hold(self, rise: Floats, seconds: float) -> None:
        """Sets the nodes that are not free to what they are at that time."""

    def net_heat(self, rise: Floats) -> Floats:
        """Watts into each node."""

    def linear_solver(self, rise: Floats, s: float) -> Callable[[Floats], Floats]:
        """Solves (s C − d net_heat / d rise) x = heat on the free nodes. x is 0 on the others."""

    def fastest_rates(self, rise: Floats) -> Floats:
        """Each free node's conductance over its capacity."""


def settle(balance: Balance, progress: Callable[[str], None] = lambda _: None) -> Floats:
    # Natural convection has no slope at a rise of 0.
    rise = np.where(balance.free, 10.0 * balance.nonlinear, 0.0)
    balance.hold(rise, math.inf)
    return _newton(balance, rise, 0.0, balance.net_heat, progress)


def march(
    balance: Balance,
    seconds: float,
    step: float | None = None,
    *,
    explicit: bool = False,
    start: Floats | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Iterator[tuple[float, Floats]]:
    """The length of each step and the rises after it, by Crank–Nicolson unless `explicit`."""
    rise = np.zeros(len(balance.free)) if start is None else start.copy()
    balance.hold(rise, 0.0)
    if not seconds:
        return
    if step is None:
        step = min(_lasting_step(balance, rise, seconds) if explicit else math.inf, seconds / _STEPS)
    elif explicit:
        _require_stable(balance, rise, step)
    if seconds > _MOST_STEPS * step:
        raise InputError(
            f"steps of {step:.3g} s would be more than {_MOST_STEPS:,}. Take longer ones, which need "
            "the implicit method."
        )
    count = math.ceil(seconds / step - 1e-9)
    step = seconds / count
    for number in range(count):
        if number % max(count // 10, 1) == 0:
            progress(f"step {number + 1} of {count}")
        if explicit:
            if balance.nonlinear:
                _require_stable(balance, rise, step)
            rise = rise + step * balance.free * balance.net_heat(rise) / np.maximum(
                balance.capacity.diagonal(), 1e-300
            )
            balance.hold(rise, (number + 1) * step)
            yield step, rise
        elif number < 2:
            # Crank–Nicolson rings after a jump. Four half steps of backward Euler damp that, at the same
            # order.
            for half in (0.5, 1):
                rise = _implicit(balance, rise, (number + half) * step, 2 / step, np.zeros(len(rise)))
                yield step / 2, rise
        else:
            # A node without capacity is in balance at each moment, not just on average.
            carried = balance.net_heat(rise) * (balance.capacity.diagonal() > 0)
            rise = _implicit(balance, rise, (number + 1) * step, 2 / step, carried)
            yield step, rise


def _implicit(balance: Balance, before: Floats, until: float, s: float, carried: Floats) -> Floats:
    rise = before.copy()
    balance.hold(rise, until)
    return _newton(
        balance,
        rise,
        s,
        lambda now: carried + balance.net_heat(now) - s * (balance.capacity @ (now - before)),
    )


def _newton(
    balance: Balance,
    rise: Floats,
    s: float,
    residual: Callable[[Floats], Floats],
    progress: Callable[[str], None] = lambda _: None,
) -> Floats:
    for _ in range(_MOST_ROUNDS):
        change = balance.linear_solver(rise, s)(residual(rise))
        if not balance.nonlinear:
            return rise + change
        largest = float(np.abs(change).max())
        rise = rise + change * min(1.0, _LARGEST_CHANGE / max(largest, 1e-300))
        if largest <= 1e-6 * max(1.0, float(np.abs(rise).max())):
            return rise
        progress(f"iterating, last change {largest:.2g} K")
    raise InputError(
        "no temperatures balance the heat: it may be running away. Lower the power, or add cooling."
    )


def _stable_step(balance: Balance, rise: Floats) -> float:
    """Beyond it a node would give away more than its whole lead over its neighbours."""
    return 1 / float(balance.fastest_rates(rise).max(initial=1e-300))


def _lasting_step(balance: Balance, start: Floats, seconds: float) -> float:
    """Warming may shorten the stable step, so an implicit pass looks ahead for the shortest."""
    shortest = _stable_step(balance, start)
    if balance.nonlinear:
        ahead = min(_stable_step(balance, rise) for _, rise in march(balance, seconds, start=start))
        # Explicit steps run a little hotter than that pass, so leave as much room again as was lost.
        shortest = min(shortest, ahead * max(ahead / shortest, 0.5))
    return 0.9 * shortest


def _require_stable(balance: Balance, rise: Floats, step: float) -> None:
    if step > (stable := _stable_step(balance, rise)):
        raise InputError(
            f"an explicit step of {step:g} s is unstable here. Take at most {stable:.3g} s, or the "
            "implicit method."
        )
