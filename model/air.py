"""Air that warms along the board. It is mixed across the flow and shared by the convecting faces."""

import numpy as np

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

    def feedback(self, among_strips: Floats, cooling: Cooling, capacity_rate: float) -> Floats:
        """[strips, strips] in W/K: the heat that warmed air gives back to each strip.

        It multiplies the rises that the strips would have if the air stayed at the inlet temperature.
        `among_strips` is the solver's response of strip to strip.
        """
        films = np.array([cooling.top, cooling.bottom])[self._convects] * self._strip_area
        # Air that is warmer by θ acts on a strip as a source of h A θ.
        heat_from_air = np.kron(films[:, None], np.eye(self._count))
        wall_from_strips = heat_from_air.T / films.sum()
        air_from_strips = _air_from_wall(films.sum() / capacity_rate, self._count) @ wall_from_strips
        loop = air_from_strips @ among_strips @ heat_from_air
        heat: Floats = heat_from_air @ np.linalg.solve(np.eye(self._count) - loop, air_from_strips)
        return heat


def _air_from_wall(ntu: float, strips: int) -> Floats:
    """The mean air temperature over each strip, from the wall temperatures, with the inlet at 0.

    Within a strip the air nears the wall exponentially. So it never overshoots, however slow the flow, and
    what the wall loses the air gains exactly.
    """
    effectiveness = -np.expm1(-ntu)
    strips_between = np.subtract.outer(np.arange(strips), np.arange(strips)) - 1
    entering = np.tril(effectiveness * np.exp(-np.clip(ntu * strips_between, 0, 200)), -1)
    entering_share = effectiveness / ntu
    mean: Floats = entering_share * entering + (1 - entering_share) * np.eye(strips)
    return mean
