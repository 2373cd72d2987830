"""A board as a box of cells, with a node at each corner. Arrays are [x, y, depth]."""

import numpy as np
from scipy import sparse

from model.arrays import Floats
from model.board import Block, Board, Layer, Probe, Source
from model.errors import InputError
from model.solvers.base import Patches, plane_depths
from model.solvers.mesh.lines import lines_of


def _properties(stuff: Layer | Block) -> tuple[float, ...]:
    k_y = stuff.k_plane if stuff.k_y is None else stuff.k_y
    return stuff.k_plane, k_y, stuff.k_through, stuff.heat_capacity or 0.0, stuff.conductivity_slope


class Cells:
    """A contact resistance is a sheet of cells with no thickness, which conducts only through itself."""

    def __init__(self, board: Board, most_nodes: int, refine: int) -> None:
        self.board, self.density = board, 1.0
        while (
            np.prod([len(each) for each in lines_of(board, self.density, 1)]) > most_nodes
            and self.density > 0.05
        ):
            self.density *= 0.88
        x, y, depths = lines_of(board, self.density, refine)
        planes = plane_depths(board)
        contacts = {
            planes[index]: layer.contact_resistance
            for index, layer in enumerate(board.layers)
            if index and layer.contact_resistance
        }
        for plane in planes:
            depths[np.abs(depths - plane).argmin()] = plane
        z = np.sort(np.append(depths, list(contacts)))
        self.lines = x, y, z
        self.shape = len(x), len(y), len(z)
        self.nodes = len(x) * len(y) * len(z)

        middles = (z[1:] + z[:-1]) / 2
        self.sheets = np.diff(z) == 0
        stack = np.array([_properties(layer) for layer in board.layers])
        self.stack: Floats = stack[np.searchsorted(planes[1:-1], middles, "right")].T
        """[kx, ky, kz, capacity, slope] of each level of cells, without the blocks."""
        for level in np.flatnonzero(self.sheets):
            self.stack[:, level] = 0, 0, 1 / contacts[middles[level]], 0, 0
        self.sizes = np.diff(x), np.diff(y), np.where(self.sheets, 1.0, np.diff(z))
        self.properties = np.broadcast_to(self.stack[:, None, None], (5, len(x) - 1, len(y) - 1, len(z) - 1))
        if board.blocks:
            self.properties = self.properties.copy()
        for block in board.blocks:
            within = [
                np.abs((line[1:] + line[:-1]) / 2 - at) < size / 2
                for line, at, size in zip((x, y), block.at, block.size, strict=True)
            ]
            margin = 1e-9 * planes[-1]
            deep = (middles > block.depths[0] + margin) & (middles < block.depths[1] - margin)
            values = np.repeat(np.array(_properties(block))[:, None], deep.sum(), axis=1)
            # A block is one piece, so a contact resistance that it passes through falls away.
            values[:, self.sheets[deep]] = np.array(
                [[0], [0], [block.k_through * 1e6 / planes[-1]], [0], [0]]
            )
            self.properties[np.ix_(np.arange(5), *map(np.flatnonzero, (*within, deep)))] = values[
                :, None, None
            ]
        self.solid = (self.properties[2] > 0) & ~self.sheets

    def means(self, nodal: Floats) -> Floats:
        values = nodal.reshape(self.shape)
        values = (values[1:] + values[:-1]) / 2
        values = (values[:, 1:] + values[:, :-1]) / 2
        means: Floats = (values[:, :, 1:] + values[:, :, :-1]) / 2
        return means

    def weights(self, points: tuple[Source | Probe, ...]) -> sparse.csr_array:
        """[points, nodes]: what gives the mean over each, and likewise spreads its watt."""
        patches = Patches.of(self.board, points)
        rows, columns, values = [], [], []
        for row, (point, at, size, depth) in enumerate(
            zip(points, patches.at, patches.size, patches.depth, strict=True)
        ):
            spans = [
                *((at[axis] - size[axis] / 2, size[axis]) for axis in (0, 1)),
                (depth, getattr(point, "thickness", 0.0)),
            ]
            each = [_hat_means(line, *span) for line, span in zip(self.lines, spans, strict=True)]
            near = [np.flatnonzero(weights > 1e-9) for weights in each]
            columns.append(np.ravel_multi_index(np.ix_(*near), self.shape).ravel())
            product = np.einsum(
                "i,j,k->ijk", *(weights[used] for weights, used in zip(each, near, strict=True))
            ).ravel()
            values.append(product / product.sum())
            rows.append(np.full(len(product), row))
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        return sparse.csr_array(entries, shape=(len(points), self.nodes))


def _hat_means(line: Floats, start: float, length: float) -> Floats:
    """The mean of each node's linear hat over an interval, or its value at a point."""
    weights = np.zeros(len(line))
    if not length:
        cell = min(max(int(np.searchsorted(line, start, "right")) - 1, 0), len(line) - 2)
        share = min(max((start - line[cell]) / (line[cell + 1] - line[cell]), 0.0), 1.0)
        weights[cell : cell + 2] = 1 - share, share
        return weights
    ends = line.clip(start, start + length)
    shares = ((ends[1:] + ends[:-1]) / 2 - line[:-1]) / np.maximum(np.diff(line), 1e-30)
    covered = np.diff(ends) / length
    weights[:-1] += covered * (1 - shares)
    weights[1:] += covered * shares
    if not weights.sum() > 0:
        raise InputError(
            "a part is too small beside the board for a mesh. Use the Fourier solver, or enlarge it."
        )
    return weights
