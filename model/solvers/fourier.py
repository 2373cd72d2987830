"""The Fourier multilayer solver: rise = Σ Z(g²) X Y over the cosine modes of the plate."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product

import numpy as np

from model.arrays import Floats, Indices
from model.board import Board
from model.solvers.base import Cooling, Patches, Response, plane_depths
from model.solvers.exponentials import ExponentialBasis
from model.solvers.kernels import Side
from model.solvers.stack import Path

# Work goes in blocks of patches, and of modes, so that memory grows only with the result.
_PATCHES_AT_ONCE = 128
_MODES_AT_ONCE = 512
_ZERO_MODE = np.zeros(1)

BlockSum = Callable[[Side, Side, Floats | None], Floats]
"""From a block's geometry along x and y, and its loads, to rises: [coolings, targets, heaters or loads]."""


@dataclass(frozen=True)
class FourierSolver:
    terms: tuple[int, int] | None = None
    """The highest orders of a plain truncated sum, along x and y. None gives the converged sum."""

    def respond(
        self,
        board: Board,
        targets: Patches,
        heaters: Patches,
        coolings: Sequence[Cooling],
        loads: Floats | None = None,
    ) -> list[Response]:
        shape = (len(targets), len(heaters) if loads is None else loads.shape[1])
        responses = [Response(np.zeros(shape), np.empty((2, len(targets)))) for _ in coolings]
        basis = ExponentialBasis(max(board.size), heaters.size.min(initial=min(board.size)))
        for depth, rows in _by_depth(targets):
            for response, shares in zip(responses, _shares(board, depth, coolings), strict=True):
                response.shares[:, rows] = shares
            for heater_depth, columns in _by_depth(heaters):
                if self.terms is None:
                    block_sum = _converged_sum(board, depth, heater_depth, coolings, basis)
                else:
                    block_sum = _truncated_sum(board, depth, heater_depth, coolings, self.terms)
                for i, j in product(_blocks(targets, rows), _blocks(heaters, columns)):
                    x, y = (Side(board.size[axis], targets[i], heaters[j], axis) for axis in (0, 1))
                    used = j if loads is None else np.flatnonzero(loads[j].any(axis=0))
                    blocks = block_sum(x, y, None if loads is None else loads[np.ix_(j, used)])
                    place = np.ix_(i, used)
                    for response, block in zip(responses, blocks, strict=True):
                        response.rise[place] += block
        return responses


def _columns(coolings: Sequence[Cooling]) -> Floats:
    """top, bottom and s, each [coolings, 1]."""
    return np.array([(cooling.top, cooling.bottom, cooling.s) for cooling in coolings]).T[:, :, None]


def _shares(board: Board, depth: float, coolings: Sequence[Cooling]) -> Floats:
    """[coolings, 2, 1]"""
    top, bottom, s = _columns(coolings)
    faces = ((top, 0.0), (bottom, plane_depths(board)[-1]))
    shares: list[Floats] = [
        h * Path(board, at, depth, _ZERO_MODE, s).transfer(top, bottom) for h, at in faces
    ]
    return np.stack(shares, 1)


def _converged_sum(
    board: Board, depth: float, heater_depth: float, coolings: Sequence[Cooling], basis: ExponentialBasis
) -> BlockSum:
    top, bottom, s = _columns(coolings)
    path = Path(board, depth, heater_depth, np.concatenate([_ZERO_MODE, basis.g2]), s)
    transfers = path.transfer(top, bottom)
    # Across planes Z dies away exponentially, so its error is weighed against the value within a plane.
    weights = basis.fit(transfers[:, 1:], path.bound(top, bottom)[:, 1:])
    # The fit starts at the first mode; the zero mode is put right exactly, and with it the energy balance.
    uniform = (transfers[:, 0] - weights.sum(axis=1))[:, None, None] / (board.size[0] * board.size[1])

    def block_sum(x: Side, y: Side, loads: Floats | None) -> Floats:
        along_x, along_y = x.heat_kernels(basis.spreads), y.heat_kernels(basis.spreads)
        rises: Floats
        if loads is None:
            rises = np.array(_pair_up(along_x, weights, along_y, x.pair, y.pair)) + uniform
        else:
            loaded = loads.T @ (along_x[x.pair] * along_y[y.pair])
            rises = np.tensordot(weights, loaded, (1, 2)) + uniform * loads.sum(axis=0)
        result: Floats = rises
        return result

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
    def block_sum(x: Side, y: Side, loads: Floats | None) -> Floats:
        rises = np.zeros((len(coolings), len(x.pair), (x.pair if loads is None else loads).shape[1]))
        for n in _chunks(np.arange(terms[0] + 1), _MODES_AT_ONCE):
            along_x = x.modes(n)
            for m in _chunks(np.arange(terms[1] + 1), _MODES_AT_ONCE):
                g2 = np.add.outer((np.pi * n / board.size[0]) ** 2, (np.pi * m / board.size[1]) ** 2)
                path_at = lru_cache(maxsize=1)(partial(Path, board, depth, heater_depth, g2))
                along_y, ones = y.modes(m), np.ones((1, len(m)))
                for rise, cooling in zip(rises, coolings, strict=True):
                    transfer = path_at(cooling.s).transfer(cooling.top, cooling.bottom)
                    (block,) = _pair_up(along_x @ transfer, ones, along_y, x.pair, y.pair)
                    rise += block if loads is None else block @ loads
        return rises

    return block_sum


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
