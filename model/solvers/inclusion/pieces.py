"""The bands and rings of the cylinder and the faces, and the field that they cause."""

import math
from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.errors import InputError, NoSteadyStateError
from model.solvers.inclusion.problem import Inclusion, RadialField
from model.solvers.inclusion.series import Series
from model.solvers.mesh.lines import graded

_PIECES_AT_CORNER = 60
_PIECES_IN_TURN = 15
_TERMS_PER_PIECE = 3
_MOST_TERMS = 40_000
_DENSITY = 2.0


class Causes(NamedTuple):
    strengths: Floats
    constant: float
    """Added to U."""


class Pieces:
    """The causes of U, in order: the jump on each band of the side and each ring of the base, the flux into
    each ring of the top and of the bottom, and the cylinder's heat.
    """

    def __init__(self, problem: Inclusion) -> None:
        self._problem = p = problem
        self.rings, self._levels, terms = _divide(p)
        self._bands = self._levels[self._levels <= p.depth]
        self.inner = int(np.searchsorted(self.rings, p.radius))
        self._based = self.inner if p.depth < p.thickness else 0
        self.jumps = len(self._bands) - 1 + self._based
        self.areas = np.concatenate([np.zeros(self.jumps), *[np.pi * np.diff(self.rings**2)] * 2])
        """Through which each piece lets heat in."""
        self._series = Series(p.outer_radius, p.thickness, p.rim_temperature is not None, terms, self._bands)
        discs = self._series.discs(self.rings)
        self._disc, self._annuli = discs[self.inner], np.diff(discs, axis=0)

    def middles(self) -> tuple[Floats, Floats]:
        """[piece, cause]: U at the middle of each piece; and the cylinder's share in the material there."""
        p, middles = self._problem, _middles(self.rings)
        rows = [(np.array([p.radius]), depth) for depth in _middles(self._bands)]
        rows += [(middles[: self._based], p.depth), (middles, 0.0), (middles, p.thickness)]
        return (
            np.vstack([self._influence(radii, depth) for radii, depth in rows]),
            np.concatenate([self._share(radii, depth) for radii, depth in rows]),
        )

    def field(self, whole: Causes, layer: Causes) -> RadialField:
        """Only in line with the middles of the pieces, where their steps do not show."""
        p = self._problem
        radii = np.union1d(_middles(self.rings), [0, p.radius, p.outer_radius])
        depths = np.union1d(_middles(self._levels), [0, p.depth, p.thickness])
        inverse = self._series.inverse(radii)
        side, base, top, bottom, heat = np.split(
            np.array([whole.strengths, layer.strengths]),
            np.cumsum([len(self._bands) - 1, self._based, len(self._annuli), len(self._annuli)]),
            axis=1,
        )
        rings = [part @ self._annuli[: part.shape[1]] for part in (base, top, bottom)]
        on_planes = -np.diff(side, prepend=0, append=0)
        columns = []
        for depth in depths:
            steps, slopes, *factors, volume = self._responses(depth)
            transform = (on_planes @ slopes) * self._disc + heat * volume
            transform += sum(f * r for f, r in zip(factors, rings, strict=True))
            both = transform @ inverse.T + np.outer(side @ steps, np.heaviside(p.radius - radii, 0.5))
            share = self._share(radii, depth)
            u = np.where(share > 0, both[0] + whole.constant, both[1] + layer.constant)
            k, kb = mixed(p, share)
            if (k**2 <= 2 * kb * u).any():
                raise NoSteadyStateError(p.name)
            columns.append(2 * u / (k + np.sqrt(k**2 - 2 * kb * u)))
        grid = np.array(columns).T
        if self._based:  # The corner lies between two pieces, and belongs to neither.
            i, j = np.searchsorted(radii, p.radius), np.searchsorted(depths, p.depth)
            grid[i, j] = (grid[i - 1, j] + grid[i, j - 1]) / 2
        return RadialField(radii, depths, grid)

    def _responses(self, depth: float) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
        """At a depth: the part of each band's effect that is a plain step at the cylinder's radius, the
        slopes that give the rest, the factors on a ring of the base, top and bottom, and the heat's modes.
        """
        series, depth = self._series, self._inside(depth)
        slopes = series.slopes(depth)
        return (
            np.diff(np.heaviside(self._bands - depth, 0.5)),
            slopes,
            -slopes[-1],
            series.from_face(depth),
            series.from_face(self._problem.thickness - depth),
            series.from_volume(depth, slopes[-1]) * self._disc,
        )

    def _influence(self, radii: Floats, depth: float) -> Floats:
        inverse = self._series.inverse(radii)
        steps, slopes, base, top, bottom, volume = self._responses(depth)
        return np.hstack(
            [
                np.diff((inverse * self._disc) @ slopes.T)
                + np.outer(np.heaviside(self._problem.radius - radii, 0.5), steps),
                (inverse * base) @ self._annuli[: self._based].T,
                (inverse * top) @ self._annuli.T,
                (inverse * bottom) @ self._annuli.T,
                inverse @ volume[:, None],
            ]
        )

    def _share(self, radii: Floats, depth: float) -> Floats:
        """A half on the cylinder's surface, where the series gives the mean of both sides."""
        p = self._problem
        return np.asarray(
            np.heaviside(p.radius - radii, 0.5) * np.heaviside(p.depth - self._inside(depth), 0.5)
        )

    def _inside(self, depth: float) -> float:
        thickness = self._problem.thickness
        return min(max(depth, 1e-13 * thickness), (1 - 1e-13) * thickness)


def _divide(p: Inclusion) -> tuple[Floats, Floats, int]:
    """The edges of the rings and of the levels, and the number of terms that resolves them."""
    features = [p.radius, p.depth, p.outer_radius - p.radius, p.thickness - p.depth or math.inf]
    finest = min(features) / _PIECES_AT_CORNER
    resolved = _TERMS_PER_PIECE * p.outer_radius / _MOST_TERMS
    if finest < resolved:
        raise InputError(
            f"{p.name}: the layer's radius is {p.outer_radius / min(features):.0f} times the least length, "
            f"and the Hankel solver takes {_MOST_TERMS // (_TERMS_PER_PIECE * _PIECES_AT_CORNER)}. "
            "Use --solver fem, or a smaller `layer.radius`."
        )
    # Where the cylinder meets a well-cooled face, a poor conductor turns within k / h.
    if h := max(p.top_h, p.bottom_h if p.depth == p.thickness else 0):
        turn = min(p.layer.k_plane, p.cylinder.k_plane) / h
        finest = max(min(finest, turn / _PIECES_IN_TURN), resolved)
    marks = [(p.radius, finest), (0, p.radius / 8)]
    if p.rim_temperature is not None:
        marks.append((p.outer_radius, p.thickness / 10))
    rings = graded(p.outer_radius, marks, p.outer_radius / 15, _DENSITY, 1)
    tallest = p.thickness / 10
    levels = graded(p.thickness, [(0, finest), (p.depth, finest)], tallest, _DENSITY, 1)
    for lines, exact in ((rings, (p.radius, p.outer_radius)), (levels, (p.depth, p.thickness))):
        for place in exact:  # A rounding error would put a piece on the wrong side.
            lines[np.abs(lines - place).argmin()] = place
    return rings, levels, math.ceil(_TERMS_PER_PIECE * p.outer_radius / finest)


def mixed(p: Inclusion, share: Floats) -> tuple[Floats, Floats]:
    """k0 and k0 b, where the cylinder has this share in the material."""
    inner, outer = share * p.cylinder.k_plane, (1 - share) * p.layer.k_plane
    return inner + outer, inner * p.cylinder.conductivity_slope + outer * p.layer.conductivity_slope


def _middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2
