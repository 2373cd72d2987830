"""The most power, and the least cooling, that keep every point within its limit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from model.compiled import fan_levels
from model.errors import InputError
from model.planning.margins import Margins, Operating

_COLDEST_INLET, WARMEST_INLET = -40.0, 500.0
CLOSE = 2e-4
"""K to spare, so that rounding leaves a plan on the safe side."""


class Impossible(InputError):
    """No answer exists. The message says why, and what would make one possible."""


def edge(excess: Callable[[float], float], safe: float, unsafe: float) -> float:
    """The value between the two at which the excess is just under 0."""
    if excess(safe) > -CLOSE:
        return safe
    while np.isinf(excess(unsafe)):  # It does not settle there.
        middle = (safe + unsafe) / 2
        if abs(unsafe - safe) < 1e-3 * max(abs(middle), 1):
            return safe
        safe, unsafe = (middle, unsafe) if excess(middle) < -CLOSE else (safe, middle)
    return float(brentq(lambda value: excess(value) + CLOSE, safe, unsafe, rtol=1e-6))


def safe_power(margins: Margins, inlet: float, fan: float | None) -> float:
    def excess(watts: float) -> float:
        return margins.tightest(Operating(watts, inlet, fan)).excess

    least = margins.least_power
    idle = margins.tightest(Operating(least, inlet, fan))
    if idle.excess >= 0:
        held = any(
            face.temperature is not None
            for face in (margins.board.top, margins.board.bottom, *margins.board.edges)
        )
        drawn = f"only the {least:g} W of its constant sources" if least else "none at all"
        raise Impossible(
            f"no power is safe: with {drawn}, {idle.point} is at {idle.temperature:.1f} °C"
            f"{' with its sigmas' if margins.sigmas else ''}, and its limit is {idle.limit:g} °C. It takes a "
            f"limit above that, or {'held faces' if held else 'an inlet'} more than "
            f"{idle.excess:.1f} K cooler."
        )
    enough = margins.board.power
    while excess(enough) < 0:
        enough *= 2
        if enough > 1e9 * margins.board.power:
            raise Impossible(
                "no power reaches a limit: every source lies on a held face. Give them a `resistance`."
            )
    return edge(excess, least if enough == margins.board.power else enough / 2, enough)


def warmest_inlet(margins: Margins, at: Operating) -> float | None:
    """None where no inlet holds the limit, and inf where even `WARMEST_INLET` does."""

    def excess(inlet: float) -> float:
        return margins.tightest(replace(at, inlet=inlet)).excess

    if excess(_COLDEST_INLET) > 0:
        return None
    # A held face or an offset can keep a point under its limit in air that is over it.
    for unsafe in (float(np.nanmax(margins.limits)), WARMEST_INLET):
        if excess(unsafe) > 0:
            return edge(excess, _COLDEST_INLET, unsafe)
    return np.inf


def lowest_fan(margins: Margins, at: Operating) -> float | None:
    """In rpm. None where the fastest that the model covers is not enough, or the board has no fan."""

    def excess(fan: float) -> float:
        return margins.tightest(replace(at, fan=fan)).excess

    fastest = fastest_fan(margins)
    if fastest is None:
        return None
    # Asked first, since air that is warmer than a held board makes each faster speed worse.
    if excess(0.0) <= 0:
        return 0.0
    return None if excess(fastest) > 0 else edge(excess, fastest, 0.0)


def fastest_fan(margins: Margins) -> float | None:
    air = margins.board.airflow
    return air.fan_speed * fan_levels(margins.board)[-1] if air and air.fan_speed else None
