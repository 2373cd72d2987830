"""The Fourier multilayer solver: rise = Σ Z(g²) X Y over the cosine modes of the plate."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Indices
from model.board import Board
from model.solvers.base import Cooling, Patches, Response
from model.solvers.exponentials import ExponentialBasis
from model.solvers.kernels import Side
from model.solvers.stack import Path

# Work goes in blocks of patches, and of modes, so that memory grows only with the result.
_PATCHES_AT_ONCE = 128
_MODES_AT_ONCE = 512
_ZERO_MODE = np.zeros(1)

BlockSum = Callable[[Side, Side], Floats]
"""From a block's geometry along x and y to its rises, [coolings, targets, heaters]."""


@dataclass(frozen=True)
class FourierSolver:
    terms: tuple[int, int] | None = None
    """The highest orders of a plain truncated sum, along x and y. None gives the converged sum."""

    def respond(
        self, board: Board, targets: Patches, heaters: Patches, coolings: Sequence[Cooling]
    ) -> list[Response]:
        responses = [
            Response(np.empty((len(targets), len(heaters))), np.empty(len(targets))) for _ in coolings
        ]
        basis = ExponentialBasis(max(board.size), heaters.size.min(initial=min(board.size)))
        for depth, rows in _by_depth(targets):
            from_top = Path(board, 0.0, depth, _ZERO_MODE)
            for response, cooling in zip(responses, coolings, strict=True):
                response.top_share[rows] = cooling.top * from_top.transfer(cooling)
            for heater_depth, columns in _by_depth(heaters):
                if self.terms is None:
                    block_sum = _converged_sum(board, depth, heater_depth, coolings, basis)
                else:
                    block_sum = _truncated_sum(board, depth, heater_depth, coolings, self.terms)
                for i in _blocks(targets, rows):
                    for j in _blocks(heaters, columns):
                        x, y = (Side(board.size[axis], targets[i], heaters[j], axis) for axis in (0, 1))
                        for response, block in zip(responses, block_sum(x, y), strict=True):
                            response.rise[np.ix_(i, j)] = block
        return responses


def _converged_sum(
    board: Board, depth: float, heater_depth: float, coolings: Sequence[Cooling], basis: ExponentialBasis
) -> BlockSum:
    paths = _paths(board, depth, heater_depth, np.concatenate([_ZERO_MODE, basis.g2]), coolings)
    transfers = np.array([paths[cooling.s].transfer(cooling) for cooling in coolings])
    # Across planes Z dies away exponentially, so its error is weighed against the value within a plane.
    weights = np.array(
        [basis.fit(z[1:], paths[c.s].bound(c)[1:]) for z, c in zip(transfers, coolings, strict=True)]
    )
    # The fit starts at the first mode; the zero mode is put right exactly, and with it the energy balance.
    uniform = (transfers[:, 0] - weights.sum(axis=1)) / (board.size[0] * board.size[1])

    def block_sum(x: Side, y: Side) -> Floats:
        along_x, along_y = x.heat_kernels(basis.spreads), y.heat_kernels(basis.spreads)
        rises: Floats = np.array(_pair_up(along_x, weights, along_y, x.pair, y.pair)) + uniform[:, None, None]
        return rises

    return block_sum


def _pair_up(along_x: Floats, weights: Floats, along_y: Floats, x: Indices, y: Indices) -> list[Floats]:
    """Σ w Kx Ky for each row of weights and each pair of patches."""
    if len(weights) * len(along_x) * len(along_y) <= 16 * x.size:
        # On a regular array, one matrix product over all combinations beats picking out those needed.
        return [((along_x * w) @ along_y.T)[x, y] for w in weights]
    return list(np.tensordot(weights, along_x[x] * along_y[y], (1, 2)))


def _truncated_sum(
    board: Board, depth: float, heater_depth: float, coolings: Sequence[Cooling], terms: tuple[int, int]
) -> BlockSum:
    def block_sum(x: Side, y: Side) -> Floats:
        rises = np.zeros((len(coolings), *x.pair.shape))
        for n in _chunks(np.arange(terms[0] + 1), _MODES_AT_ONCE):
            along_x = x.modes(n)
            for m in _chunks(np.arange(terms[1] + 1), _MODES_AT_ONCE):
                g2 = np.add.outer((np.pi * n / board.size[0]) ** 2, (np.pi * m / board.size[1]) ** 2)
                paths = _paths(board, depth, heater_depth, g2, coolings)
                along_y, ones = y.modes(m), np.ones((1, len(m)))
                for rise, cooling in zip(rises, coolings, strict=True):
                    rise += _pair_up(
                        along_x @ paths[cooling.s].transfer(cooling), ones, along_y, x.pair, y.pair
                    )[0]
        return rises

    return block_sum


def _paths(
    board: Board, depth: float, heater_depth: float, g2: Floats, coolings: Sequence[Cooling]
) -> dict[float, Path]:
    return {s: Path(board, depth, heater_depth, g2, s) for s in {cooling.s for cooling in coolings}}


def _by_depth(patches: Patches) -> Iterator[tuple[float, Indices]]:
    for depth in sorted(set(patches.depth.tolist())):
        yield depth, np.flatnonzero(patches.depth == depth)


def _blocks(patches: Patches, chosen: Indices) -> Iterator[Indices]:
    """Points and rectangles have different kernels, so no block mixes them."""
    is_point = patches.size[chosen, 0] == 0
    yield from _chunks(chosen[is_point], _PATCHES_AT_ONCE)
    yield from _chunks(chosen[~is_point], _PATCHES_AT_ONCE)


def _chunks(indices: Indices, most: int) -> Iterator[Indices]:
    for start in range(0, len(indices), most):
        yield indices[start : start + most]
