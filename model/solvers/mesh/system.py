"""A meshed board as a heat balance at every node. Temperatures are rises over the ambient."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, gmres, splu

from model.arrays import Floats, Mask
from model.errors import InputError, NoSteadyStateError
from model.solvers.base import HELD
from model.solvers.mesh import assembly
from model.solvers.mesh.cells import Cells
from model.solvers.mesh.films import film
from model.solvers.mesh.layered import Layered
from model.solvers.mesh.stream import Stream

Operator = Callable[[Floats], Floats]
_TOLERANCE = 1e-8


class MeshSystem:
    def __init__(self, cells: Cells, element: assembly.Element) -> None:
        board = self.board = cells.board
        self.cells, self._element = cells, element
        self._faces = (*board.edges, board.top, board.bottom)
        used = [side for side, face in enumerate(self._faces) if face.cooled or face.capacity]
        surfaces = {side: assembly.surface(cells, element, side) for side in used}
        self._areas = {side: matrix @ np.ones(cells.nodes) for side, matrix in surfaces.items()}
        nothing = sparse.csr_array((cells.nodes,) * 2)
        self.forced = sum((self._faces[side].h * surfaces[side] for side in used if side >= 4), nothing)
        """The faces' conductance to the air, which follows the fans. That of the edges does not."""
        self._at_edges = sum((self._faces[side].h * surfaces[side] for side in used if side < 4), nothing)
        self._fins = sum(
            (
                self._faces[side].capacity / max(self._areas[side].sum(), 1e-30) * surfaces[side]
                for side in used
            ),
            nothing,
        )
        self._conduction = assembly.conduction(cells, element)
        self._sloped = bool(cells.properties[4].any())
        self.nonlinear = self._sloped or any(face.nonlinear for face in self._faces)
        self.stream = Stream(cells, board.airflow, self.forced) if board.airflow and self.forced.nnz else None
        self.forced = self.stream.forced if self.stream else self.forced

        self.held, self.held_at = np.zeros(cells.nodes, bool), np.zeros(cells.nodes)
        for side in used:
            if (temperature := self._faces[side].temperature) is not None:
                self.held |= self._areas[side] > 0
                self.held_at[self._areas[side] > 0] = temperature
        present = self._conduction.diagonal() > 0
        self.free = present & ~self.held
        self.weights = cells.weights(board.points)
        self.in_cutout = self.weights @ (~present * 1.0) > 1e-6
        self._require_sound(present)
        self.heat = self.weights[: len(board.sources)].T @ np.array(
            [source.power for source in board.sources], float
        )
        self._layered = Layered(cells)
        self._factors: dict[float, Operator] = {}
        self._capacity: sparse.csr_array | None = None
        self.set_flow(1.0)

    def set_flow(self, share: float) -> None:
        self._film_scale = share**self.board.airflow.exponent if self.board.airflow else 1.0
        self._giving_back = self.stream.giving_back(self._film_scale, share) if self.stream else None

    @property
    def capacity(self) -> sparse.csr_array:
        if self._capacity is None:
            self._capacity = assembly.capacity(self.cells, self._element) + self._fins
        return self._capacity

    def passive(self, rise: Floats, *, slope: bool = False) -> sparse.csr_array:
        """All conductances but those to the air, as they are at these rises."""
        celsius = rise + self.board.ambient
        matrix = assembly.conduction(self.cells, self._element, celsius) if self._sloped else self._conduction
        films = sum(
            film(self.board, self._faces[side], rise)[slope] * areas
            for side, areas in self._areas.items()
            if self._faces[side].nonlinear
        )
        if self._at_edges.nnz:
            matrix = matrix + self._at_edges
        return matrix + sparse.diags_array(films) if isinstance(films, np.ndarray) else matrix

    def conducting(self, rise: Floats) -> Floats:
        """These rises, unless a material has stopped conducting at them."""
        if self._sloped:
            shares = assembly.conducting_share(self.cells, rise + self.board.ambient)
            if shares.min() <= assembly.LEAST_SHARE:
                raise NoSteadyStateError(self.board.name)
        return rise

    def hold(self, rise: Floats, seconds: float) -> None:
        rise[self.held] = self.held_at[self.held] - self.board.ambient

    def net_heat(self, rise: Floats) -> Floats:
        return np.asarray(self.heat - self.passive(rise) @ rise - self.to_air(rise))

    def to_air(self, rise: Floats) -> Floats:
        lost = self._film_scale * (self.forced @ rise)
        if self.stream:
            lost -= self.stream.to_strips.T @ (self._giving_back @ (self.stream.to_strips @ rise))
        return np.asarray(lost)

    def fastest_rates(self, rise: Floats) -> Floats:
        conductance = self.passive(rise, slope=True).diagonal() + self._film_scale * self.forced.diagonal()
        return np.asarray(conductance[self.free] / np.maximum(self.capacity.diagonal()[self.free], 1e-300))

    def linear_solver(self, rise: Floats, s: float, *, slope: bool = True) -> Operator:
        """From heat to the change of the free nodes that takes it up, with capacities as conductances s C."""
        matrix = self.passive(rise, slope=slope)
        matrix = matrix + s * self.capacity if s else matrix
        nearly = self._preconditioner(rise, s)

        def apply(heat: Floats) -> Floats:
            change = nearly(heat) * self.free
            return np.asarray((matrix @ change + self.to_air(change)) * self.free)

        def solve(heat: Floats) -> Floats:
            operator = LinearOperator(matrix.shape, apply, dtype=float)
            equivalent, failed = gmres(operator, heat * self.free, rtol=_TOLERANCE, restart=40, maxiter=10)
            if failed and np.linalg.norm(apply(equivalent) - heat * self.free) > 1e-5 * np.linalg.norm(heat):
                raise InputError(
                    f"{self.board.name}: the mesh equations did not converge. Check for extreme figures."
                )
            return np.asarray(nearly(equivalent) * self.free)

        return solve

    def _preconditioner(self, rise: Floats, s: float) -> Operator:
        films = [0.0] * 6
        for side, areas in self._areas.items():
            face = self._faces[side]
            around = (
                float(film(self.board, face, rise)[1] @ areas / max(areas.sum(), 1e-30))
                if face.nonlinear
                else 0.0
            )
            films[side] = (
                HELD
                if face.temperature is not None
                else around + face.h * (self._film_scale if side >= 4 else 1)
            )
        if not self.board.blocks:
            return self._layered.solver(films, s)
        if s not in self._factors:
            volumes = assembly.finite_volumes()
            own = sum(
                (films[side] * areas for side, areas in self._areas.items() if films[side] < HELD),
                s * self.capacity.sum(axis=1),
            )
            matrix = (assembly.conduction(self.cells, volumes) + sparse.diags_array(own))[self.free][
                :, self.free
            ]
            factors = splu(
                matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
            )

            def solve(heat: Floats) -> Floats:
                change = np.zeros(len(heat))
                change[self.free] = factors.solve(heat[self.free])
                return change

            self._factors = {s: solve}
        return self._factors[s]

    def _require_sound(self, present: Mask) -> None:
        board = self.board
        if not board.blocks:
            return
        for point, lost in zip(board.points, self.in_cutout, strict=True):
            # The unnamed probes of a picture may fall anywhere.
            if lost and point.name:
                raise InputError(f"{board.name}: {point.name} lies in a cut-out. Move either.")
        _, pieces = connected_components(self._conduction != 0)
        cooled = sum(areas for side, areas in self._areas.items() if self._faces[side].cooled) > 0
        if not np.isin(pieces[present], pieces[cooled]).all():
            raise InputError(
                f"{board.name}: cut-outs leave a piece that nothing cools. Join it, or cool a face of it."
            )
