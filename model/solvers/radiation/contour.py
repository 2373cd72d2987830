"""View factors by the double contour integral: A₁ F₁₂ = 1/(2π) ∮∮ ln r  dl₁ · dl₂."""

from collections.abc import Callable

import numpy as np

from model.arrays import Floats, Indices
from model.errors import InputError
from model.solvers.radiation.polygon import Polygon, sides

_TOLERANCE = 1e-10
_LEVELS = range(1, 17)
_FIRST_TRUSTED_LEVEL = 4
_TINY = 1e-300


def view_factor(source: Polygon, target: Polygon) -> float:
    """The share of what leaves `source` that arrives at the front of `target`, with nothing between."""
    first, second = target.in_front(source.corners), source.in_front(target.corners)
    if not (len(first) and len(second)):
        return 0.0
    origin = first[0]
    scale = float(np.linalg.norm(np.ptp(np.vstack([first, second]), axis=0)))
    integral = _around_both((first - origin) / scale, (second - origin) / scale)
    return max(integral * scale**2 / (2 * np.pi * source.area), 0.0)


def _around_both(first: Floats, second: Floats) -> float:
    (start, along, length), (other_start, other_along, other_length) = _sides(first), _sides(second)
    cosines = along @ other_along.T
    i, j = np.nonzero(np.abs(cosines) > 1e-14)
    offset = start[i] - other_start[j]
    pairs = (offset, along[i], length[i], other_along[j], other_length[j])
    parallel = np.linalg.norm(np.cross(along[i], other_along[j]), axis=1) < 1e-10
    integrals = np.zeros(len(i))
    for chosen, method in ((parallel, _parallel), (~parallel, _skew)):
        if chosen.any():
            integrals[chosen] = method(*(column[chosen] for column in pairs))
    return float(cosines[i, j] @ integrals)


def _sides(corners: Floats) -> tuple[Floats, Floats, Floats]:
    vectors = sides(corners)
    lengths = np.linalg.norm(vectors, axis=1)
    real = lengths > 1e-14
    return corners[real], vectors[real] / lengths[real, None], lengths[real]


def _dot(first: Floats, second: Floats) -> Floats:
    product: Floats = (first * second).sum(axis=-1)
    return product


def _parallel(offset: Floats, along: Floats, length: Floats, other: Floats, other_length: Floats) -> Floats:
    """The closed form. At a gap of 0 it is that of edges shared in whole or in part, where ln r diverges."""
    gap = np.linalg.norm(np.cross(offset, other), axis=1)
    sense, begin = np.sign(_dot(along, other)), _dot(offset, other)
    end = begin + sense * length

    def twice(x: Floats) -> Floats:
        logarithm = np.log(x**2 + gap**2 + _TINY)
        value: Floats = (x**2 - gap**2) * logarithm / 4 - 0.75 * x**2 + gap * x * np.arctan2(x, gap)
        return value

    result: Floats = twice(end) - twice(begin) - twice(end - other_length) + twice(begin - other_length)
    result *= sense
    return result


def _skew(offset: Floats, along: Floats, length: Floats, other: Floats, other_length: Floats) -> Floats:
    """Exact along the other side, and by Romberg along this one."""
    cosine, begin = _dot(along, other), _dot(offset, other)
    away, drift = np.cross(offset, other), np.cross(along, other)
    # The integrand has kinks where this side passes the other's ends or its line, so pieces end there.
    abreast = -_dot(offset, along)
    kinks = [abreast, abreast + cosine * other_length, -_dot(away, drift) / _dot(drift, drift)]
    cuts = np.sort(np.clip([0 * length, *kinks, length], 0, length), axis=0)
    piece, pair = np.nonzero(np.diff(cuts, axis=0) > 0)
    low, width = cuts[piece, pair], cuts[piece + 1, pair] - cuts[piece, pair]

    def integrand(rows: Indices, t: Floats) -> Floats:
        # This substitution flattens both ends of a piece, and the kinks with them.
        s = low[rows, None] + width[rows, None] * t**3 * (10 - 15 * t + 6 * t**2)
        p = pair[rows, None]
        gap, foot = np.linalg.norm(away[p] + s[..., None] * drift[p], axis=-1), begin[p] + s * cosine[p]
        mean = (_once(other_length[p] - foot, gap) + _once(foot, gap)) / other_length[p]
        weighted: Floats = mean * 30 * (t * (1 - t)) ** 2
        return weighted

    totals = np.zeros(len(length))
    np.add.at(totals, pair, _romberg(integrand, len(pair)) * width * other_length[pair])
    return totals


def _once(x: Floats, gap: Floats) -> Floats:
    value: Floats = x * np.log(x**2 + gap**2 + _TINY) / 2 - x + gap * np.arctan2(x, gap)
    return value


def _romberg(integrand: Callable[[Indices, Floats], Floats], count: int) -> Floats:
    """Integrals from 0 to 1 of functions that are 0 at both ends, each refined as far as it needs."""
    results, rows, table = np.zeros(count), np.arange(count), [np.zeros(count)]
    for level in _LEVELS:
        step = 0.5**level
        refined = [table[0] / 2 + step * integrand(rows, step * np.arange(1, 2**level, 2)).sum(axis=1)]
        for order, coarse in enumerate(table, 1):
            refined.append(refined[-1] + (refined[-1] - coarse) / (4**order - 1))
        results[rows] = refined[-1]
        going = (np.abs(refined[-1] - table[-1]) > _TOLERANCE) | (level < _FIRST_TRUSTED_LEVEL)
        if not going.any():
            return results
        rows, table = rows[going], [column[going] for column in refined]
    raise InputError("a view factor does not converge. Leave out surfaces that are tiny beside the rest.")
