"""Air that warms along the board. It is mixed across the flow and shared by the convecting faces."""

import numpy as np
from scipy.linalg import toeplitz

from model.arrays import Floats
from model.board import Airflow, Board
from model.solvers.base import Cooling, Patches, plane_depths

STRIPS = 128


class AirPath:
    """The convecting faces, each cut into strips across the flow."""

    def __init__(self, board: Board, airflow: Airflow, strips: int = STRIPS) -> None:
        self._count = strips
        faces = (board.top, board.bottom)
        self._convects = np.array([face.temperature is None and face.h > 0 for face in faces])
        self._strip_area = board.size[0] * board.size[1] / strips

        axis = "xy".index(airflow.direction[1])
        at, size = np.tile(np.divide(board.size, 2), (strips, 1)), np.tile(board.size, (strips, 1)) * 1.0
        size[:, axis] /= strips
        along = (np.arange(strips) + 0.5) * size[:, axis]
        at[:, axis] = along if airflow.direction[0] == "+" else along[::-1]
        depths = np.array([0.0, plane_depths(board)[-1]])[self._convects]
        each_face = (len(depths), 1)
        self.strips = Patches(np.tile(at, each_face), np.tile(size, each_face), np.repeat(depths, strips))
        """Face by face, from the inlet."""

    def warming(
        self, from_strips: Floats, unwarmed: Floats, cooling: Cooling, capacity_rate: float
    ) -> Floats:
        """[points, cases] in K: what the warmed air adds to each point.

        `from_strips` is the solver's response to the strips, of the points and then of the strips themselves.
        `unwarmed` [strips, cases] is their rise if the air stayed at the inlet temperature.
        """
        films = np.array([cooling.top, cooling.bottom])[self._convects] * self._strip_area
        points, faces = len(from_strips) - len(self.strips), (len(films), self._count)
        # Air that is warmer by θ acts on a strip as a source of h A θ.
        from_air = films @ from_strips.reshape(-1, *faces)
        air_from_wall = _air_from_wall(films.sum() / capacity_rate, self._count)

        def air(rises: Floats) -> Floats:
            wall: Floats = (films / films.sum()) @ rises.reshape(len(films), -1)
            return air_from_wall @ wall.reshape(self._count, -1)

        loop = np.eye(self._count) - air(from_air[points:])
        added: Floats = from_air[:points] @ np.linalg.solve(loop, air(unwarmed))
        return added


def _air_from_wall(ntu: float, strips: int) -> Floats:
    """The mean air temperature over each strip, from the wall temperatures, with the inlet at 0.

    Within a strip the air nears the wall exponentially. So it never overshoots, however slow the flow, and
    what the wall loses the air gains exactly.
    """
    effectiveness = -np.expm1(-ntu)
    entering = effectiveness * np.exp(-np.minimum(ntu * np.arange(strips - 1), 200))
    entering_share = effectiveness / ntu
    mean: Floats = toeplitz(np.append(1 - entering_share, entering_share * entering), np.zeros(strips))
    return mean
