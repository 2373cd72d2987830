"""The grid and finite-element solvers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.compiled import flow_share
from model.errors import Caution, InputError
from model.solvers.mesh import assembly
from model.solvers.mesh.cells import Cells
from model.solvers.mesh.reduced import ReducedProblem
from model.solvers.mesh.system import MeshSystem
from model.solvers.stepping import march, settle

_NODES = {"layers": 700_000, "blocks": 45_000, "compiling": 60_000}
_COARSE = 0.25
_MOST_NODES = {"layers": 12_000_000, "blocks": 500_000}


def _silent(_: str) -> None:
    pass


@dataclass(frozen=True)
class MeshSolver:
    method: Literal["grid", "fem"] = "grid"
    refine: int = 1
    """Splits every cell into so many each way."""
    nodes: int | None = None
    """The most that the mesh may have before refining. None suits the kind of board."""
    step: float | None = None
    explicit: bool = False
    progress: Callable[[str], None] = _silent

    def system(self, board: Board, *, compiling: bool = False) -> MeshSystem:
        kind = "blocks" if board.blocks else "layers"
        usual = min(_NODES[kind], _NODES["compiling"]) if compiling else _NODES[kind]
        cells = Cells(board, self.nodes or usual, self.refine)
        if cells.nodes > _MOST_NODES[kind]:
            raise InputError(
                f"{board.name}: its mesh would have {cells.nodes:,} nodes, and the limit is "
                f"{_MOST_NODES[kind]:,}. "
                "Refine less, or line up its parts in rows and columns."
            )
        if cells.density < _COARSE:
            self.progress(
                Caution("Warning: the mesh is coarser than these parts call for. Compare with --refine 2.")
            )
        self.progress(f"meshed {' × '.join(map(str, cells.shape))} nodes")
        return MeshSystem(
            cells, assembly.finite_elements() if self.method == "fem" else assembly.finite_volumes()
        )

    def problem(self, board: Board) -> ReducedProblem:
        return ReducedProblem(self.system(board, compiling=True), self.progress)

    def temperatures(self, board: Board, fan: float | None = None, seconds: float | None = None) -> Floats:
        """°C at every point at the nominal powers: settled, or so long after a step from ambient."""
        if self.explicit and self.method == "fem":
            raise InputError(
                "explicit steps need the lumped capacities of the grid solver. Use --solver grid."
            )
        system = self.system(board)
        system.set_flow(float(flow_share(board, fan)))
        coupling, lags, offsets = np.array(
            [(point.coupling, point.lag, point.offset) for point in board.points], float
        ).T
        offsets[system.in_cutout] = np.nan
        mounts = np.zeros(len(board.points))
        mounts[: len(board.sources)] = [source.power * source.mount for source in board.sources]
        if seconds is None:
            settled = system.conducting(settle(system, self.progress))
            return np.asarray(board.ambient + offsets + coupling * (system.weights @ settled) + mounts)
        rise, before = np.zeros(len(mounts)), mounts
        for elapsed, nodal in march(
            system, seconds, self.step, explicit=self.explicit, progress=self.progress
        ):
            # A point's own lag, exact for a footprint that moves in a straight line over the step.
            now = coupling * (system.weights @ system.conducting(nodal)) + mounts
            span = elapsed / np.maximum(lags, 1e-300)
            rise = now + (rise - before) * np.exp(-span) + (now - before) * np.expm1(-span) / span
            before = now
        return np.asarray(board.ambient + offsets + rise)
