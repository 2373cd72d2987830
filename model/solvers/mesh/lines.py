"""Where the mesh lines go: through every edge of a part, close together there, and further apart
away from it.
"""

import math
from collections.abc import Sequence

import numpy as np

from model.arrays import Floats
from model.board import Board, Source
from model.solvers.base import Cooling, plane_depths
from model.solvers.stack import Path

Mark = tuple[float, float]
"""A place that needs a line, and the size of the cells beside it."""

_GROWTH = 0.22
_CELLS_ALONG = 18
_CELLS_THROUGH = 6
_PROBES_ON_LINES = 4
_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 200))) / 2


def lines_of(board: Board, density: float, refine: int) -> tuple[Floats, Floats, Floats]:
    """x, y and depth. `density` scales the number of cells, and `refine` then splits each of them."""
    cells = {
        key: _edge_cell(board, source)
        for key, source in {(s.size, s.plane): s for s in board.sources}.items()
    }
    parts = [(source.at, source.size, cells[source.size, source.plane]) for source in board.sources]
    parts += [(block.at, block.size, min(block.size) / 25) for block in board.blocks]
    across = []
    for axis, length in enumerate(board.size):
        marks = [(at[axis] + side * size[axis] / 2, cell) for at, size, cell in parts for side in (-1, 1)]
        # An insulated edge of the plate is a mirror, so a part that ends there has no edge to resolve.
        marks = [(place, cell) for place, cell in marks if 1e-6 < place / length < 1 - 1e-6]
        marks += [
            (side * length, min(board.size) / 150) for side in (0, 1) if board.edges[2 * axis + side].cooled
        ]
        if not (marks or board.airflow):  # nothing varies along this axis
            across.append(np.array([0, length]))
            continue
        if len(board.probes) <= _PROBES_ON_LINES:
            marks += [(probe.at[axis], length / 60) for probe in board.probes]
        across.append(graded(length, marks, length / _CELLS_ALONG, density, refine))

    # In a layer that spreads heat well, a step down counts as a longer step sideways.
    planes = plane_depths(board)
    stretched = np.cumsum(
        [0, *(layer.thickness * math.sqrt(layer.k_plane / layer.k_through) for layer in board.layers)]
    )
    marks = [(plane, math.inf) for plane in planes]
    for source in board.sources:
        top = planes[source.plane]
        marks += [(depth, cells[source.size, source.plane]) for depth in (top, top + source.thickness)]
    marks += [(depth, min(block.size) / 25) for block in board.blocks for depth in block.depths]
    marks = [(float(np.interp(depth, planes, stretched)), cell) for depth, cell in marks]
    sloped = any(layer.conductivity_slope for layer in board.layers)
    depths = graded(stretched[-1], marks, stretched[-1] / _CELLS_THROUGH / (1 + sloped), density, refine)
    return across[0], across[1], np.interp(depths, stretched, planes)


def graded(length: float, marks: Sequence[Mark], largest: float, density: float, refine: int) -> Floats:
    places, cells = np.array([(0, largest), (length, largest), *marks]).T
    stops = np.unique(places.clip(0, length))
    stops = np.append(stops[:-1][np.diff(stops) > 1e-7 * length], length)
    lines = [stops[:1] * 0]
    for start, end in zip([0, *stops[1:-1]], stops[1:], strict=True):
        samples = start + (end - start) * _SAMPLES
        sizes = np.minimum((cells + _GROWTH * np.abs(samples[:, None] - places)).min(axis=1), largest)
        passed = np.append(0, np.cumsum(np.diff(samples) * 2 / (sizes[1:] + sizes[:-1])))
        count = max(1, math.ceil(passed[-1] * density - 0.2)) * refine
        lines.append(np.interp(np.linspace(0, passed[-1], count + 1)[1:], passed, samples))
    return np.concatenate(lines)


def _edge_cell(board: Board, source: Source) -> float:
    """A share of the distance within which the temperature turns at the source's edge."""
    side, depth = min(source.size), plane_depths(board)[source.plane]
    wavenumbers = np.pi / side * np.geomspace(1, 100, 40)
    cooling = Cooling.of(board)
    response = Path(board, depth, depth, wavenumbers**2).transfer(cooling.top, cooling.bottom)
    if response[0] < 1e-20:  # on a held face
        return side / 8
    turns = wavenumbers[min(np.searchsorted(-response, -response[0] / 2), len(wavenumbers) - 1)]
    return max(0.15 / float(turns), side / 250)
