"""Steady conduction in a rectangle, planar or turned about its left side, on quadratic triangles."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.sparse.linalg import splu

from model.arrays import Floats, Mask
from model.board import Pair
from model.errors import InputError, NoSteadyStateError
from model.materials import Material
from model.solvers.mesh.lines import graded

Side = Literal["left", "right", "bottom", "top"]

_MOST_NODES = 400_000
_MOST_ROUNDS = 60
_CELLS_ALONG = 10
_CELLS_AT_EDGE = 60
_CELLS_IN_TURN = 20
_PROBES_ON_LINES = 10
_DENSITY = 0.6


@dataclass(frozen=True)
class Region:
    """It replaces what lies under it. The material's `k_plane` is along x, and `k_through` along y."""

    x: Pair
    y: Pair
    material: Material
    heat: float = 0.0
    """W/m³"""
    name: str | None = None


@dataclass(frozen=True)
class Boundary:
    side: Side
    span: Pair
    temperature: float | None = None
    h: float = 0.0
    ambient: float = 0.0
    flux: float = 0.0
    """W/m², inwards."""
    name: str | None = None

    @property
    def along(self) -> int:
        return int(self.side in ("left", "right"))

    def place(self, size: Pair) -> float:
        return size[1 - self.along] if self.side in ("right", "top") else 0.0


@dataclass(frozen=True)
class Section:
    name: str
    size: Pair
    regions: tuple[Region, ...]
    """The first fills the section."""
    boundaries: tuple[Boundary, ...]
    probes: tuple[tuple[str, Pair], ...] = ()
    axisymmetric: bool = False


@dataclass(frozen=True)
class SectionResult:
    points: dict[str, Pair]
    """The mean, and the temperature at the centre."""
    x: Floats
    y: Floats
    temperatures: Floats
    """[x, y], at every node."""
    heat_in: float
    """From volume heat and fluxes: W, or W per metre of a planar section."""
    heat_out: tuple[float, ...]
    """By each boundary's convection or hold."""


def solve_section(
    section: Section, refine: int = 1, progress: Callable[[str], None] = lambda message: None
) -> SectionResult:
    import skfem

    x, y = (_lines(section, axis, refine) for axis in (0, 1))
    shape = 2 * len(x) - 1, 2 * len(y) - 1
    if shape[0] * shape[1] > _MOST_NODES:
        raise InputError(
            f"{section.name}: {shape[0] * shape[1]} nodes are more than the limit of {_MOST_NODES}. "
            "Lower --refine, or use fewer regions."
        )
    mesh = skfem.MeshTri.init_tensor(x, y)
    basis = skfem.Basis(mesh, skfem.ElementTriP2(), intorder=5)

    def girth(w: Any) -> Any:
        return 2 * np.pi * w.x[0] if section.axisymmetric else 1.0

    load = skfem.LinearForm(lambda v, w: w.density * v * girth(w))
    film = skfem.BilinearForm(lambda u, v, w: u * v * girth(w))
    conduction = skfem.BilinearForm(
        lambda u, v, w: w.kx * u.grad[0] * v.grad[0] + w.ky * u.grad[1] * v.grad[1]
    )

    middles = mesh.p[:, mesh.t].mean(axis=1)
    inside = [_within(middles[0], r.x) & _within(middles[1], r.y) for r in section.regions]
    owner = len(inside) - 1 - np.argmax(inside[::-1], axis=0)
    figures = [
        (r.material.k_plane, r.material.k_through, r.material.conductivity_slope, r.heat)
        for r in section.regions
    ]
    kx, ky, slope, heat = np.array(figures)[owner].T[:, :, None] * np.ones_like(basis.dx)
    turn = 2 * np.pi * np.asarray(basis.global_coordinates())[0] if section.axisymmetric else 1.0

    # Rises over one of the given temperatures keep their digits where a section is barely cooled.
    cooled = next(b for b in section.boundaries if b.h or b.temperature is not None)
    datum = cooled.ambient if cooled.temperature is None else cooled.temperature
    sources = load.assemble(basis, density=heat)
    heat_in, films, areas = sources.sum(), [], []
    rise, holder = np.zeros(basis.N), np.full(basis.N, -1)
    for index, boundary in enumerate(section.boundaries):
        facets = _facets(mesh, boundary, section.size)
        edge = skfem.FacetBasis(mesh, basis.elem, facets=facets, intorder=5)
        mass = film.assemble(edge)
        areas.append(mass @ np.ones(basis.N))
        films.append(boundary.h * mass)
        sources += areas[-1] * (boundary.flux + boundary.h * (boundary.ambient - datum))
        heat_in += areas[-1].sum() * boundary.flux
        if boundary.temperature is not None:
            nodes = basis.get_dofs(facets).all()
            rise[nodes], holder[nodes] = boundary.temperature - datum, index

    free = np.flatnonzero(holder < 0)
    for done in range(_MOST_ROUNDS):
        progress(f"{basis.N} nodes, round {done + 1}")
        factor = 1 - slope * (datum + np.asarray(basis.interpolate(rise)))
        if factor.min() <= 0:
            raise NoSteadyStateError(section.name)
        matrix = sum(films, conduction.assemble(basis, kx=kx * factor * turn, ky=ky * factor * turn))
        factors = splu(matrix[free][:, free].tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        step = factors.solve((sources - matrix @ rise)[free])
        rise[free] += step
        if not slope.any() or np.abs(step).max() <= 1e-6 * np.abs(rise).max():
            break
    else:
        raise NoSteadyStateError(section.name)

    field, reactions = datum + rise, sources - matrix @ rise
    if field.min() < -273.15:
        raise InputError(f"{section.name}: more heat is drawn out than can flow in. Check `flux` and `heat`.")
    points = {name: (_at(basis, field, section.size, at),) * 2 for name, at in section.probes}
    for region, cells in zip(section.regions, inside, strict=True):
        if region.name:
            volumes = load.assemble(basis, density=cells[:, None] * np.ones_like(basis.dx))
            centre = _at(basis, field, section.size, (sum(region.x) / 2, sum(region.y) / 2))
            points[region.name] = float(volumes @ field / volumes.sum()), centre
    heat_out = []
    for index, (boundary, area) in enumerate(zip(section.boundaries, areas, strict=True)):
        heat_out.append(
            float(reactions[holder == index].sum() + boundary.h * area @ (field - boundary.ambient))
        )
        if boundary.name:
            middle, place = sum(boundary.span) / 2, boundary.place(section.size)
            centre = _at(basis, field, section.size, (place, middle) if boundary.along else (middle, place))
            points[boundary.name] = float(area @ field / area.sum()), centre

    # Corners and midpoints of the triangles together make a grid of half the spacing.
    x, y = (np.interp(np.arange(2 * len(v) - 1) / 2, np.arange(len(v)), v) for v in (x, y))
    grid = np.empty(shape)
    grid[_nearest(x, basis.doflocs[0]), _nearest(y, basis.doflocs[1])] = field
    return SectionResult(points, x, y, grid, float(heat_in), tuple(heat_out))


def _lines(section: Section, axis: int, refine: int) -> Floats:
    length = section.size[axis]
    marks = []
    for region in section.regions[1:]:
        cell = min(region.x[1] - region.x[0], region.y[1] - region.y[0]) / _CELLS_AT_EDGE
        marks += [(end, cell) for end in (region.x, region.y)[axis] if 0 < end < length]
    for boundary in section.boundaries:
        cell = min(boundary.span[1] - boundary.span[0], *section.size) / _CELLS_AT_EDGE
        ends = boundary.span if boundary.along == axis else (boundary.place(section.size),)
        marks += [(end, cell) for end in ends]
    # Under a well-cooled side, a poor conductor turns within k / h.
    if h := max(boundary.h for boundary in section.boundaries):
        turn = min(min(r.material.k_plane, r.material.k_through) for r in section.regions) / h
        marks = [(place, max(min(cell, turn / _CELLS_IN_TURN), cell / 20)) for place, cell in marks]
    if len(section.probes) <= _PROBES_ON_LINES:
        marks += [(at[axis], length / _CELLS_AT_EDGE) for _, at in section.probes]
    return graded(length, marks, length / _CELLS_ALONG, _DENSITY, refine)


def _within(places: Floats, span: Pair) -> Mask:
    return (span[0] < places) & (places < span[1])


def _facets(mesh: Any, boundary: Boundary, size: Pair) -> Any:
    outer = mesh.boundary_facets()
    middles, across = mesh.p[:, mesh.facets[:, outer]].mean(axis=1), 1 - boundary.along
    on_side = np.abs(middles[across] - boundary.place(size)) < 1e-12 * size[across]
    return outer[on_side & _within(middles[boundary.along], boundary.span)]


def _at(basis: Any, field: Floats, size: Pair, place: Pair) -> float:
    # Rounding could put a point of the outline outside every triangle.
    inner = np.clip(place, 1e-11 * np.array(size), (1 - 1e-11) * np.array(size))
    return float((basis.probes(inner[:, None]) @ field)[0])


def _nearest(lines: Floats, places: Floats) -> Any:
    return np.searchsorted((lines[1:] + lines[:-1]) / 2, places)
