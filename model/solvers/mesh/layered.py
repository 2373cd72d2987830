"""The finite-volume network of uniform layers, solved directly.

It separates: in the discrete modes along x and y, what is left is tridiagonal in depth. That is exact for a
plain stack, and a preconditioner for one that is nearly so.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal

from model.arrays import Floats
from model.solvers.base import HELD
from model.solvers.mesh.cells import Cells


def _on_nodes(per_cell: Floats) -> Floats:
    return np.convolve(per_cell, [1.0, 1.0]).astype(float)


class Layered:
    def __init__(self, cells: Cells) -> None:
        self._shape = cells.shape
        k_x, k_y, k_z, capacity, _ = cells.stack
        halves = cells.sizes[2] / 2
        self._sideways = [_on_nodes(k * halves) for k in (k_x, k_y)]
        self._through, self._capacity = k_z / cells.sizes[2], _on_nodes(capacity * halves)
        board, area = cells.board, cells.board.size[0] * cells.board.size[1]
        self._capacity[[0, -1]] += board.top.capacity / area, board.bottom.capacity / area
        self._cells = cells

    def solver(self, films: list[float], s: float) -> Callable[[Floats], Floats]:
        """`films` is the mean conductance of each side, in W/(m² K), or HELD."""
        (along_x, x_modes), (along_y, y_modes) = (
            self._modes(axis, films[2 * axis : 2 * axis + 2]) for axis in (0, 1)
        )
        own = _on_nodes(self._through) + s * self._capacity
        own[[0, -1]] += films[4:]
        pivots = (
            own[:, None, None]
            + np.multiply.outer(self._sideways[0], along_x)[:, :, None]
            + np.multiply.outer(self._sideways[1], along_y)[:, None]
        )
        for level, link in enumerate(self._through, 1):
            pivots[level] -= link**2 / pivots[level - 1]
        inverse = 1 / pivots

        def solve(heat: Floats) -> Floats:
            values = x_modes.T @ np.ascontiguousarray(heat.reshape(self._shape).transpose(2, 0, 1)) @ y_modes
            for level, link in enumerate(self._through, 1):
                values[level] += link * inverse[level - 1] * values[level - 1]
            values[-1] *= inverse[-1]
            for level in reversed(range(len(self._through))):
                values[level] = (values[level] + self._through[level] * values[level + 1]) * inverse[level]
            return np.asarray((x_modes @ values @ y_modes.T).transpose(1, 2, 0).ravel())

        return solve

    def _modes(self, axis: int, films: list[float]) -> tuple[Floats, Floats]:
        sizes = self._cells.sizes[axis]
        widths, own = _on_nodes(sizes / 2), _on_nodes(1 / sizes)
        held = [film >= HELD for film in films]
        mean_conductivity = self._sideways[axis].sum() / self._cells.board.thickness
        own[[0, -1]] += np.where(held, 0, films) / mean_conductivity
        free = slice(held[0], len(own) - held[1])
        links = -1 / sizes / np.sqrt(widths[1:] * widths[:-1])
        squares, shapes = eigh_tridiagonal((own / widths)[free], links[free.start : free.stop - 1])
        modes = np.zeros((len(own), len(squares)))
        modes[free] = shapes / np.sqrt(widths[free, None])
        if not any(films):
            squares[0] = 0  # rounding must not cool the even mode
        return squares, modes
