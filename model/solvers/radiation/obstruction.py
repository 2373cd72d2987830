"""Finding what the contour integral cannot know of: a polygon in the way of others."""

from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from model.arrays import Floats
from model.solvers.radiation.polygon import FLAT, Polygon, area_of, clip, sides


def may_obstruct(third: Polygon, corners: Floats) -> bool:
    heights = third.heights(corners)
    return bool(heights.min() < 0 < heights.max())


def comes_between(third: Polygon, first: Polygon, second: Polygon) -> bool:
    """Exact, not sampled: the lines of sight between two convex pieces fill their convex hull."""
    margin = FLAT * min(first.size, second.size)
    for one, other in product(first.convex_pieces, second.convex_pieces):
        one, other = second.in_front(one), first.in_front(other)
        if len(one) and len(other) and may_obstruct(third, corners := np.vstack([one, other])):
            origin = corners.mean(axis=0)
            planes = ConvexHull(corners - origin, qhull_options="QJ").equations
            for piece in third.convex_pieces:
                inside = piece - origin
                for plane in planes:
                    inside = clip(inside, -(inside @ plane[:3] + plane[3]) - margin)
                if area_of(inside) > margin**2:
                    return True
    return False


def overlap(first: Polygon, second: Polygon) -> float:
    """The area that two polygons share. It is 0 unless they lie in one plane."""
    if first.heights(second.corners).any():
        return 0.0
    shared = 0.0
    for one, other in product(first.convex_pieces, second.convex_pieces):
        for corner, inward in zip(one, np.cross(first.normal, sides(one)), strict=True):
            other = clip(other, (other - corner) @ inward)
        shared += area_of(other)
    return shared


def sees_back(viewer: Polygon, other: Polygon) -> bool:
    return bool(other.heights(viewer.corners).min() < 0 < viewer.heights(other.corners).max())
