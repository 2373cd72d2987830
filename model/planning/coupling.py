"""How the parts of a board warm each other's centres, quick to update when one of them moves.

A short, windowed cosine sum gives what depends on position. What it lacks is a part's own sharp peak, which
does not, and is taken from the converged solution.
"""

from dataclasses import replace

import numpy as np

from model.arrays import Floats
from model.board import Board, Probe
from model.compile import compile_steady
from model.planning.air_table import AirTable
from model.solvers.base import Cooling, plane_depths
from model.solvers.stack import Path

_MODES = 2400


def centre_rises(board: Board) -> tuple[Floats, Floats]:
    """The converged °C of each part's centre with no power, and [parts, parts] K from each part's power."""
    planes, count = plane_depths(board), len(board.sources)
    centres = tuple(
        Probe(s.name, s.at, planes[s.plane], offset=s.offset, coupling=s.coupling) for s in board.sources
    )
    steady = compile_steady(replace(board, probes=centres))
    rises = (steady.influence[count:] + np.diag([s.mount for s in board.sources])) * [
        s.power for s in board.sources
    ]
    return (steady.held + steady.inlet_weight * board.ambient)[count:], rises


class Coupling:
    def __init__(self, board: Board) -> None:
        self._air = AirTable(board, board.airflow) if board.airflow else None
        self._reach = np.array([s.coupling for s in board.sources])
        self._sizes, self._powers = (
            np.array([s.size for s in board.sources]),
            np.array([s.power for s in board.sources]),
        )
        self._planes = np.array([s.plane for s in board.sources])
        counts = np.clip(np.sqrt(_MODES * np.divide(board.size, board.size[::-1])), 8, _MODES / 8).astype(int)
        self._wavenumbers = [
            np.pi * np.arange(count) / length for count, length in zip(counts, board.size, strict=True)
        ]
        windows = [np.where(np.arange(count), 2, 1) * np.sinc(np.arange(count) / count) for count in counts]
        g2, depths, cooling = (
            np.add.outer(*(each**2 for each in self._wavenumbers)),
            plane_depths(board),
            Cooling.of(board),
        )
        weights = np.outer(*windows) / (board.size[0] * board.size[1])
        self._transfers = {
            (one, other): weights
            * Path(board, depths[one], depths[other], g2).transfer(cooling.top, cooling.bottom)
            for one in set(self._planes.tolist())
            for other in set(self._planes.tolist())
        }
        self._on_plane = {
            plane: np.flatnonzero(self._planes == plane) for plane in set(self._planes.tolist())
        }
        self._averaging = [
            np.sinc(np.outer(self._sizes[:, axis], self._wavenumbers[axis]) / (2 * np.pi)) for axis in (0, 1)
        ]
        at_rest, converged = centre_rises(board)
        self._own = np.zeros(len(self._powers))
        self.place(np.array([s.at for s in board.sources]))
        self._own = converged.diagonal() - self.rises.diagonal()
        self._at_rest = at_rest - self._by_air_at_rest()

    def place(self, places: Floats) -> None:
        self.places = places.copy()
        self._cosines = [np.cos(np.outer(places[:, axis], self._wavenumbers[axis])) for axis in (0, 1)]
        self.rises = np.empty((len(places), len(places)))
        for part, place in enumerate(places):
            self.move(part, place)

    def move(self, part: int, place: Floats) -> None:
        self.places[part] = place
        for axis in (0, 1):
            self._cosines[axis][part] = np.cos(place[axis] * self._wavenumbers[axis])
        x, y = (cosines * cosines[part] for cosines in self._cosines)
        mean_x, mean_y = self._averaging
        given, taken = self._air.move(part, place) if self._air else np.zeros((2, len(self.places)))
        for plane, others in self._on_plane.items():
            transfer, near_x, near_y = self._transfers[plane, self._planes[part]], x[others], y[others]
            given[others] += np.einsum("ij,ij->i", (near_x * mean_x[part]) @ transfer, near_y * mean_y[part])
            taken[others] += np.einsum(
                "ij,ij->i", (near_x * mean_x[others]) @ transfer, near_y * mean_y[others]
            )
        self.rises[:, part] = given * self._powers[part] * self._reach
        self.rises[part] = taken * self._powers * self._reach[part]
        self.rises[part, part] += self._own[part]

    def temperatures(self) -> Floats:
        return np.asarray(self._at_rest + self._by_air_at_rest() + self.rises.sum(axis=1))

    def _by_air_at_rest(self) -> Floats | float:
        return self._air.at_rest() * self._reach if self._air else 0.0
