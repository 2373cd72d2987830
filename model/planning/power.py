"""The most power, and the least cooling, that keep every point within its limit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq, linprog

from model.arrays import Floats
from model.compiled import fan_levels
from model.errors import InputError
from model.planning.margins import Margins, Operating

_COLDEST_INLET = -40.0
_CLOSE = 2e-4
"""K to spare, so that rounding leaves a plan on the safe side."""


class Impossible(InputError):
    """No answer exists. The message says why, and what would make one possible."""


def _edge(excess: Callable[[float], float], safe: float, unsafe: float) -> float:
    if excess(safe) > -_CLOSE:
        return safe
    return float(brentq(lambda value: excess(value) + _CLOSE, safe, unsafe, rtol=1e-6))


def safe_power(margins: Margins, inlet: float, fan: float | None) -> float:
    def excess(watts: float) -> float:
        return margins.tightest(Operating(watts, inlet, fan)).excess

    idle = margins.tightest(Operating(0.0, inlet, fan))
    if idle.excess >= 0:
        held = any(
            face.temperature is not None
            for face in (margins.board.top, margins.board.bottom, *margins.board.edges)
        )
        raise Impossible(
            f"no power is safe: with none at all, {idle.point} is at {idle.temperature:.1f} °C, and "
            "its limit is "
            f"{idle.limit:g} °C. It takes a limit above that, or {'held faces' if held else 'an inlet'} "
            f"more than {idle.excess:.1f} K cooler."
        )
    enough = margins.board.power
    while excess(enough) < 0:
        enough *= 2
        if enough > 1e9 * margins.board.power:
            raise Impossible(
                "no power reaches a limit: every source lies on a held face. Give them a `resistance`."
            )
    return _edge(excess, 0.0 if enough == margins.board.power else enough / 2, enough)


def safe_split(margins: Margins, inlet: float, fan: float | None, domain: int) -> Floats:
    """The watts of each source that give the greatest total, as a linear programme.

    Each run of `domain` sources, in the board's order, keeps the proportions of its nominal powers.
    """
    board = margins.board
    if board.nonlinear:
        raise Impossible(
            f"the best split needs linear physics, and {board.name} has radiation, still air or a "
            "varying conductivity. Plan it without --split."
        )
    even = Operating(safe_power(margins, inlet, fan), inlet, fan)
    nominal = np.array([source.power for source in board.sources])
    groups = (
        np.equal.outer(np.arange(len(nominal)) // domain, np.arange(-(-len(nominal) // domain)))
        * nominal[:, None]
    )
    groups = groups[:, groups.any(axis=0)]
    groups /= groups.sum(axis=0)
    room = (
        margins.limits - margins.model.temperatures(0 * nominal, inlet, fan) - margins.margin(even) - _CLOSE
    )
    limited = np.isfinite(room)
    best = linprog(
        -np.ones(groups.shape[1]), (margins.model.at(fan).influence @ groups)[limited], room[limited]
    )
    if not best.success:
        raise Impossible(
            "some source warms no point that has a limit, so its power has no bound. Give --limit."
        )
    return np.asarray(groups @ best.x)


def warmest_inlet(margins: Margins, at: Operating) -> float | None:
    """None where no inlet holds the limit, and inf where the inlet does not matter."""

    def excess(inlet: float) -> float:
        return margins.tightest(replace(at, inlet=inlet)).excess

    hottest = float(np.nanmax(margins.limits))
    if excess(_COLDEST_INLET) > 0:
        return None
    return np.inf if excess(hottest) <= 0 else _edge(excess, _COLDEST_INLET, hottest)


def lowest_fan(margins: Margins, at: Operating) -> float | None:
    """In rpm. None where the fastest that the model covers is not enough, or the board has no fan."""

    def excess(fan: float) -> float:
        return margins.tightest(replace(at, fan=fan)).excess

    fastest = fastest_fan(margins)
    if fastest is None or excess(fastest) > 0:
        return None
    return 0.0 if excess(0.0) <= 0 else _edge(excess, fastest, 0.0)


def fastest_fan(margins: Margins) -> float | None:
    air = margins.board.airflow
    return air.fan_speed * fan_levels(margins.board)[-1] if air and air.fan_speed else None
