"""Matrices from cells. Finite volumes and finite elements differ only in those of a unit cube."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy import sparse

from model.arrays import Floats
from model.solvers.mesh.cells import Cells

CORNERS = tuple(product((0, 1), repeat=3))
SIDES = tuple(product(range(3), (0, 1)))
"""(axis, end): left, right, front, back, top and bottom."""

LEAST_SHARE = 0.01
"""Of k0. It keeps an iteration solvable; a result that rests on it is refused."""


@dataclass(frozen=True, eq=False)
class Element:
    """[8, 8] matrices of a unit cube, over CORNERS."""

    conduction: tuple[Floats, ...]
    """Along each axis."""
    volume: Floats
    sides: tuple[Floats, ...]
    """For each of SIDES."""


@cache
def finite_volumes() -> Element:
    """An RC network: each node holds an eighth of the cell, and each edge a quarter of its conductance."""
    share, branch = np.eye(2) / 2, np.array([[1.0, -1.0], [-1.0, 1.0]])

    def along(axis: int, factor: Floats) -> Floats:
        x, y, z = (factor if each == axis else share for each in range(3))
        return np.asarray(np.kron(np.kron(x, y), z))

    ends = [np.diag([1.0, 0.0]), np.diag([0.0, 1.0])]
    return Element(
        tuple(along(axis, branch) for axis in range(3)),
        along(0, share),
        tuple(along(axis, ends[end]) for axis, end in SIDES),
    )


@cache
def finite_elements() -> Element:
    """Trilinear bricks."""
    import skfem

    cube = skfem.MeshHex.init_tensor(*[np.array([0.0, 1.0])] * 3)
    basis, order = skfem.Basis(cube, skfem.ElementHex1()), np.lexsort(cube.p[::-1])

    def matrix(form: object, over: object) -> Floats:
        return np.asarray(skfem.BilinearForm(form).assemble(over).toarray()[np.ix_(order, order)].round(14))

    def side(axis: int, end: int) -> object:
        return basis.boundary(cube.facets_satisfying(lambda place: np.isclose(place[axis], end)))

    return Element(
        tuple(matrix(lambda u, v, _, axis=axis: u.grad[axis] * v.grad[axis], basis) for axis in range(3)),
        matrix(lambda u, v, _: u * v, basis),
        tuple(matrix(lambda u, v, _: u * v, side(axis, end)) for axis, end in SIDES),
    )


def conducting_share(cells: Cells, celsius: Floats) -> Floats:
    return np.asarray(1 - cells.properties[4] * cells.means(celsius))


def conduction(cells: Cells, element: Element, celsius: Floats | None = None) -> sparse.csr_array:
    """With the nodes' temperatures, each cell conducts as k0 (1 − b T) at its mean."""
    volumes, sizes = _volumes(cells), np.ix_(*cells.sizes)
    if celsius is not None:
        volumes = volumes * np.maximum(conducting_share(cells, celsius), LEAST_SHARE)
    terms = [
        (cells.properties[axis] * volumes / sizes[axis] ** 2, element.conduction[axis]) for axis in range(3)
    ]
    return _assemble(cells, terms)


def capacity(cells: Cells, element: Element) -> sparse.csr_array:
    return _assemble(cells, [(cells.properties[3] * _volumes(cells), element.volume)])


def surface(cells: Cells, element: Element, side: int) -> sparse.csr_array:
    """The area of one of SIDES, where the board reaches it."""
    axis, end = SIDES[side]
    outermost = tuple(
        slice(end * (len(cells.sizes[axis]) - 1), None if end else 1) if each == axis else slice(None)
        for each in range(3)
    )
    areas = (cells.solid * _volumes(cells) / np.ix_(*cells.sizes)[axis])[outermost]
    first_corners = np.arange(cells.nodes).reshape(cells.shape)[:-1, :-1, :-1][outermost].ravel()
    steps = np.ravel_multi_index(np.transpose(CORNERS), cells.shape)
    rows, columns = np.nonzero(element.sides[side])
    places = tuple((first_corners[:, None] + steps[corners]).ravel() for corners in (rows, columns))
    return sparse.csr_array(
        (np.outer(areas, element.sides[side][rows, columns]).ravel(), places), shape=(cells.nodes,) * 2
    )


def _volumes(cells: Cells) -> Floats:
    return np.asarray(np.einsum("i,j,k->ijk", *cells.sizes))


def _assemble(cells: Cells, terms: list[tuple[Floats, Floats]]) -> sparse.csr_array:
    """Diagonal by diagonal, which takes far less memory than a list of entries."""
    steps = np.ravel_multi_index(np.transpose(CORNERS), cells.shape)
    diagonals: dict[int, Floats] = {}
    for row, column in np.argwhere(sum(np.abs(matrix) for _, matrix in terms)).tolist():
        offset = int(steps[column] - steps[row])
        if offset not in diagonals:
            diagonals[offset] = np.zeros(cells.shape)
        nodes = tuple(
            slice(start, start + count - 1) for start, count in zip(CORNERS[column], cells.shape, strict=True)
        )
        for weights, matrix in terms:
            if matrix[row, column]:
                diagonals[offset][nodes] += weights * matrix[row, column]
    data = np.array([diagonal.ravel() for diagonal in diagonals.values()])
    return sparse.dia_array((data, list(diagonals)), shape=(cells.nodes,) * 2).tocsr()
