import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from model.errors import InputError
from model.solvers.radiation.contour import view_factor
from model.solvers.radiation.enclosure import Surface, enclose
from model.solvers.radiation.polygon import polygon

ADJACENT = 0.200043776
PARALLEL = [(1, 1, 0.199824896), (2, 1, 0.285875385), (0.5, 0.5, 0.068589589), (10, 5, 0.753627302)]
PERPENDICULAR = [(1, 1, ADJACENT), (1, 2, 0.232852603), (2, 1, 0.116426301), (0.5, 0.1, 0.083475465)]
ELL = [(0, 0, 0), (2, 0, 0), (2, 1, 0), (1, 1, 0), (1, 2, 0), (0, 2, 0)]


def shape(corners):
    return polygon(np.array(corners, dtype=float))


def floor(x, y, z=0, at=0):
    return [(at, at, z), (at + x, at, z), (at + x, at + y, z), (at, at + y, z)]


def wall(low, high, y=(0, 1)):
    return [(0, y[0], low), (0, y[1], low), (0, y[1], high), (0, y[0], high)]


def enclosure(outlines, is_open=False, progress=lambda _: None):
    surfaces = [Surface(f"s{n}", f"n{n}", 0.5, shape(corners)) for n, corners in enumerate(outlines)]
    return enclose("e", surfaces, is_open, progress)


def halves(corners):
    turned = Rotation.from_rotvec([0.3, -0.7, 1.1]).apply(corners) + 5
    return [shape(turned[[0, 1, 2]]), shape(turned[[0, 2, 3]])]


def inner_faces(points):
    hull = ConvexHull(points)
    faces = zip(hull.points[hull.simplices], hull.equations, strict=True)
    return [face if shape(face).normal @ plane[:3] < 0 else face[::-1] for face, plane in faces]


PUBLISHED = [(floor(x, y), floor(x, y, 1)[::-1], factor) for x, y, factor in PARALLEL]
PUBLISHED += [(floor(w, 1), wall(0, h), factor) for w, h, factor in PERPENDICULAR]
SOLIDS = [
    [(x, y, z) for x in (0, 1) for y in (0, 2) for z in (0, 3)],
    [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)],
    [(0, 0, 0), (3, 0, 0), (1, 2, 0), (1, 0.5, 0.02)],
    np.random.default_rng(1).normal(size=(7, 3)),
]


@pytest.mark.parametrize(("source", "target", "printed"), PUBLISHED)
def test_published_factors_whole_and_as_turned_triangles(source, target, printed):
    assert view_factor(shape(source), shape(target)) == pytest.approx(printed, abs=1e-9)
    summed = sum(view_factor(one, other) for one in halves(source) for other in halves(target))
    assert summed / 2 == pytest.approx(printed, abs=1e-9)


@pytest.mark.parametrize("points", SOLIDS)
def test_a_solid_closes_and_is_reciprocal(points):
    made = enclosure(inner_faces(points))
    factors = made.view_factors[:, :-1]
    assert factors.sum(axis=1) - factors.diagonal() == pytest.approx(1, abs=1e-8)
    shared = factors * [[surface.shape.area] for surface in made.surfaces]
    assert shared == pytest.approx(shared.T, abs=1e-8)


def test_partly_shared_edges_add_up():
    parts = [view_factor(shape(floor(1, 1)), shape(wall(0, 1, y))) for y in ((0, 0.3), (0.3, 0.8), (0.8, 1))]
    assert sum(parts) == pytest.approx(ADJACENT, abs=1e-9)


def test_what_is_behind_a_plane_is_clipped_and_a_bare_back_is_reported():
    through, said = [(-2, 0, 0), (1, 0, 0), (1, 1, 0), (-2, 1, 0)], []
    made = enclosure([through, wall(-3, 1)], True, said.append)
    assert made.view_factors[0, 1] == pytest.approx(ADJACENT / 3, abs=1e-9)
    assert any(line.startswith("Warning") and "back of 's1'" in line for line in said)
    assert view_factor(shape(floor(1, 1)), shape(floor(1, 1, 1))) == 0


def test_a_concave_outline_is_the_whole_less_the_notch():
    lid = shape(floor(2, 2, 1)[::-1])
    whole, notch = view_factor(lid, shape(floor(2, 2))), view_factor(lid, shape(floor(1, 1, at=1)))
    assert view_factor(lid, shape(ELL)) == pytest.approx(whole - notch, abs=1e-9)


@pytest.mark.parametrize(
    "third", [floor(0.5, 0.5, 0.75, 0.25), floor(1, 1, 0.5, 0.999), floor(9, 9, 0.5, -4)]
)
def test_an_obstacle_is_refused(third):
    with pytest.raises(InputError, match="'s2' comes between 's0' and 's1'"):
        enclosure([floor(1, 1), floor(1, 1, 1)[::-1], third], True)


def test_a_surface_beside_the_view_is_no_obstacle():
    made = enclosure([floor(1, 1), floor(1, 1, 1)[::-1], floor(1, 1, 0.5, 1)], True)
    assert made.view_factors[0, 1] == pytest.approx(PARALLEL[0][2], abs=1e-9)


def test_gaps_and_overlaps_are_refused():
    with pytest.raises(InputError, match=r"add up to 0\.666667"):
        enclosure(inner_faces(SOLIDS[1])[:3])
    with pytest.raises(InputError, match="overlap"):
        enclosure([floor(1, 1), floor(0.1, 0.1, at=0.5)], True)


@pytest.mark.parametrize(
    ("corners", "message"),
    [
        ([(0, 0, 0), (1, 0, 0)], "three corners"),
        ([(0, 0, 0), (1, 0, 0), (2, 0, 0)], "no area"),
        ([*floor(1, 1), (0, 0, 0)], "repeated"),
        ([(0, 0, 0), (1, 0, 0), (1, 1, 0.01), (0, 1, 0)], "out of one plane"),
        ([(0, 0, 0), (3, 0, 0), (0, 1, 0), (1, 1, 0)], "cross"),
    ],
)
def test_bad_outlines_are_refused(corners, message):
    with pytest.raises(InputError, match=message):
        shape(corners)
