"""The few points of a board that checks and outputs ask for, found for many boards at once."""

from functools import lru_cache

import numpy as np
from msgspec import Struct

from agent.core.readings import Origin
from model.arrays import Floats, Indices
from model.limits import Part

_SURE_WITHIN = 5.0
"""K of sigma, up to which an estimate warns on its mean. From twice that, it must be a sigma past."""


class Extremes(Struct, frozen=True, gc=False):
    """The greatest of a figure over a board's points is -inf where no point has that figure."""

    hottest: float
    hottest_forecast: float
    excess: float
    """K over a point's first upper limit, less its leeway. Negative while all is well."""
    hottest_place: int
    hottest_forecast_place: int
    excess_place: int
    hottest_sensor: float
    shortfall: float
    """K under a point's lower limit. Negative while all is well."""
    by_part: Floats
    """The hottest point of each of `kinds_of_part`, and then the hottest forecast of each. NaN is none."""


def leeway(sigmas: Floats, defaults: Floats) -> Floats:
    """[2, points]: how far past its warning and its critical limit an estimate must be, for it to count.

    `defaults` is 1 for each limit that the user did not write, and else 0.
    """
    kelvin: Floats = defaults * sigmas
    np.minimum(kelvin[0], np.maximum(2 * (sigmas - _SURE_WITHIN), 0), out=kelvin[0])
    return kelvin


def first_thresholds(warning: Floats, critical: Floats, sigmas: Floats, defaults: Floats | None) -> Floats:
    """[batch, points]: the temperature at which each point counts as at its first upper limit."""
    margins = np.zeros(2) if defaults is None else leeway(sigmas, defaults[:, None])
    first: Floats = np.fmin(warning + margins[0], critical + margins[1])
    return first


@lru_cache(maxsize=256)
def kinds_of_part(parts: tuple[Part, ...]) -> tuple[list[str], Indices, Indices]:
    """The kinds by name, the places in that order, and where each kind starts among those."""
    kinds, kind_of = np.unique(parts, return_inverse=True)
    order = np.argsort(kind_of)
    return kinds.tolist(), order, np.searchsorted(kind_of[order], np.arange(len(kinds)))


@lru_cache(maxsize=256)
def measured_places(origins: tuple[Origin, ...]) -> Indices:
    return np.flatnonzero([origin == "measured" for origin in origins])


def extremes_of(
    parts: tuple[Part, ...],
    origins: tuple[Origin, ...],
    temperatures: Floats,
    forecasts: Floats,
    thresholds: Floats,
    low: Floats,
) -> list[Extremes]:
    """Of each row of [batch, points], which has a point at least."""
    scores = np.fmax([temperatures, forecasts, temperatures - thresholds], -np.inf)
    _, order, starts = kinds_of_part(parts)
    by_part = [
        np.fmax.reduceat(figures.take(order, axis=1), starts, axis=1) for figures in (temperatures, forecasts)
    ]
    places = scores.argmax(axis=2)
    return list(
        map(
            Extremes,
            *np.take_along_axis(scores, places[:, :, None], axis=2)[:, :, 0].tolist(),
            *places.tolist(),
            temperatures[:, measured_places(origins)].max(axis=1, initial=-np.inf).tolist(),
            np.fmax.reduce(low - temperatures, axis=1, initial=-np.inf).tolist(),
            np.concatenate(by_part, axis=1),
        )
    )
