"""What the warming of the air adds to each part, as a table over places along the flow.

The air is mixed across the flow, so where a part lies across it does not matter.
"""

from dataclasses import replace

import numpy as np

from model.arrays import Floats
from model.board import Airflow, Board, Source
from model.compile import compile_steady
from model.errors import InputError

_STRIPS = 48


class AirTable:
    def __init__(self, board: Board, air: Airflow) -> None:
        if air.across:
            raise InputError(
                f"{board.name}: a layout cannot be planned in airflow that varies across the board. "
                "Extend the board with `airflow: {across: null}`."
            )
        self._axis = axis = "xy".index(air.direction[1])
        self._edges = np.linspace(0, board.size[axis], _STRIPS + 1)
        planes, self._plane_of = np.unique([source.plane for source in board.sources], return_inverse=True)
        self._lengths = [source.size[axis] for source in board.sources]
        strips = []
        for plane in planes.tolist():
            for middle in (self._edges[:-1] + self._edges[1:]) / 2:
                at, size = np.divide(board.size, 2), np.array(board.size)
                at[axis], size[axis] = middle, self._edges[1]
                strips.append(Source("", (at[0], at[1]), (size[0], size[1]), 1.0, plane))
        striped = replace(board, sources=tuple(strips), probes=(), memory_rail=None)
        flowing, still = compile_steady(striped), compile_steady(replace(striped, airflow=None))
        self._added = flowing.influence - still.influence
        self._at_rest = flowing.held + flowing.inlet_weight * board.ambient
        self._centres, self._footprints = np.zeros((2, len(board.sources), len(strips)))

    def move(self, part: int, place: Floats) -> tuple[Floats, Floats]:
        """K/W: at each centre from this part, and at its centre from each part."""
        first = self._plane_of[part] * _STRIPS
        for shares, length in ((self._centres, 0.0), (self._footprints, self._lengths[part])):
            half, middle = max(length, self._edges[1]) / 2, place[self._axis]
            covered = np.diff(self._edges.clip(middle - half, middle + half))
            shares[part, first : first + _STRIPS] = covered / covered.sum()
        return (
            self._centres @ (self._added @ self._footprints[part]),
            self._footprints @ (self._centres[part] @ self._added),
        )

    def at_rest(self) -> Floats:
        """°C under each centre with no power. It varies where a held face warms or cools the air."""
        return np.asarray(self._centres @ self._at_rest)
