"""Planar polygons in space. A polygon faces the side from which its corners run anticlockwise."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from model.arrays import Floats
from model.errors import InputError

FLAT = 1e-6
"""A distance below this share of a polygon's size is rounding."""


@dataclass(frozen=True, eq=False)
class Polygon:
    corners: Floats
    normal: Floats
    area: float
    size: float

    def heights(self, points: Floats) -> Floats:
        """How far each point is in front of the plane. Exactly 0 for one that lies in it."""
        heights = (points - self.corners[0]) @ self.normal
        return np.where(np.abs(heights) > 2 * FLAT * self.size, heights, 0.0)

    def in_front(self, corners: Floats) -> Floats:
        """The part of another outline that is in front of this one. It may have no corners."""
        return clip(corners, self.heights(corners))

    @cached_property
    def convex_pieces(self) -> list[Floats]:
        left, pieces = self.corners, []
        while (turns := _turns(left, self.normal)).min() < -1e-12 * self.size**2:
            # Cutting off an ear, or a corner that is none, leaves a simple polygon.
            for at in np.flatnonzero(turns >= 0):
                around = np.array([at - 1, at, at + 1]) % len(left)
                inside = inward_distances(left[around], self.normal, np.delete(left, around, axis=0))
                if turns[at] == 0 or not (inside >= -1e-12 * self.size).all(axis=0).any():
                    break
            else:
                raise InputError("the outline touches itself. Split it into simpler polygons.")
            if turns[at] > 0:
                pieces.append(left[around])
            left = np.delete(left, at, axis=0)
        return [*pieces, left]


def polygon(corners: Floats) -> Polygon:
    """Raises InputError, without a place, for corners that are no simple planar outline."""
    if len(corners) < 3:
        raise InputError("a polygon needs at least three corners. Add the others.")
    size = float(np.linalg.norm(np.ptp(corners, axis=0)))
    if np.linalg.norm(sides(corners), axis=1).min() <= FLAT * size:
        raise InputError("a corner is repeated. Give each once: the outline closes by itself.")
    vector = area_vector(corners)
    area = float(np.linalg.norm(vector))
    if area <= 10 * FLAT * size**2:
        raise InputError("the corners enclose no area. List them in order around the outline.")
    normal = vector / area
    if (warp := float(np.ptp(corners @ normal))) > FLAT * size:
        raise InputError(f"the corners are {warp:.2g} m out of one plane. Correct them, or use triangles.")
    beside = inward_distances(corners, normal, corners)
    beside[np.abs(beside) < FLAT * size] = 0
    straddles = beside * np.roll(beside, -1, axis=1) < 0
    if any(straddles[a, b] and straddles[b, a] for a, b in combinations(range(len(corners)), 2)):
        raise InputError("two sides cross. List the corners in order around the outline.")
    made = Polygon(corners, normal, area, size)
    if abs(sum(area_of(piece) for piece in made.convex_pieces) - area) > FLAT * area:
        raise InputError("the outline runs over itself. Split it into simpler polygons.")
    return made


def sides(corners: Floats) -> Floats:
    return np.roll(corners, -1, axis=0) - corners


def area_vector(corners: Floats) -> Floats:
    vector: Floats = np.cross(corners - corners[:1], sides(corners)).sum(axis=0) / 2
    return vector


def area_of(corners: Floats) -> float:
    return float(np.linalg.norm(area_vector(corners)))


def inward_distances(corners: Floats, normal: Floats, points: Floats) -> Floats:
    """How far each point (column) is on the inner side of each side (row)."""
    inward = np.cross(normal, sides(corners))
    inward /= np.linalg.norm(inward, axis=1, keepdims=True)
    distances: Floats = np.einsum("sk,spk->sp", inward, points[None] - corners[:, None])
    return distances


def clip(corners: Floats, heights: Floats) -> Floats:
    """The part above a plane. Separate parts stay joined by sides that cancel along that plane."""
    if not (heights > 0).any():
        return corners[:0]
    if (heights >= 0).all():
        return corners
    kept = []
    for corner, side, here, there in zip(corners, sides(corners), heights, np.roll(heights, -1), strict=True):
        if here >= 0:
            kept.append(corner)
        if here * there < 0:
            kept.append(corner + side * here / (here - there))
    return np.array(kept)


def _turns(corners: Floats, normal: Floats) -> Floats:
    leaving = sides(corners)
    turns: Floats = np.cross(np.roll(leaving, 1, axis=0), leaving) @ normal
    return turns
