"""Air that warms along the board, in one channel or several side by side.

Within a channel it is mixed across the flow, and shared by the convecting faces.
"""

import numpy as np
from scipy.linalg import block_diag, toeplitz

from model.arrays import Floats
from model.board import Airflow, Board
from model.solvers.base import Cooling, Patches, plane_depths

STRIPS = 128


def channel_flows(airflow: Airflow) -> Floats:
    """Each channel's flow over the mean."""
    flows = np.array(airflow.across or [1.0])
    relative: Floats = flows / flows.mean()
    return relative


class AirPath:
    """The convecting faces, with each channel cut into strips across the flow."""

    def __init__(self, board: Board, airflow: Airflow, strips: int = STRIPS) -> None:
        """The channels share the strips, down to an eighth of them each."""
        self._flows = channel_flows(airflow)
        self._film_gains = self._flows**airflow.exponent
        channels = len(self._flows)
        self._count = count = max(strips // min(channels, 8), 1)
        faces = (board.top, board.bottom)
        self._convects = np.array([face.temperature is None and face.h > 0 for face in faces])
        self._strip_area = board.size[0] * board.size[1] / (channels * count)

        channel, strip = np.indices((channels, count)).reshape(2, -1)
        along = strip if airflow.direction[0] == "+" else count - 1 - strip
        axes = slice(None, None, 1 if airflow.direction[1] == "x" else -1)
        size = np.tile(np.divide(board.size, (count, channels)[axes]), (len(strip), 1))
        at = (np.array([along, channel])[axes].T + 0.5) * size
        depths = np.array([0.0, plane_depths(board)[-1]])[self._convects]
        each_face = (len(depths), 1)
        self.strips = Patches(np.tile(at, each_face), np.tile(size, each_face), np.repeat(depths, len(at)))
        """Face by face, then channel by channel, from the inlet."""

    def warming(
        self, from_strips: Floats, unwarmed: Floats, cooling: Cooling, capacity_rate: float
    ) -> Floats:
        """[points, cases] in K: what the warmed air, and each channel's own h, add to each point.

        `from_strips` is the solver's response to the strips, of the points and then of the strips themselves.
        `unwarmed` [strips, cases] is their rise under an even h, if the air stayed at the inlet temperature.
        """
        films = np.array([cooling.top, cooling.bottom])[self._convects] * self._strip_area
        points, gains = len(from_strips) - len(self.strips), np.repeat(self._film_gains, self._count)[:, None]
        ntus = films.sum() * self._film_gains / (capacity_rate * self._flows / len(self._flows))
        air_from_wall = block_diag(*(_air_from_wall(ntu, self._count) for ntu in ntus))

        def heat(rises: Floats) -> Floats:
            # A strip at T loses g h A (T − θ) to air at θ, where the solver has taken h A T.
            walls = rises.reshape(len(films), len(gains), -1)
            air = air_from_wall @ np.tensordot(films / films.sum(), walls, 1)
            returned: Floats = films[:, None, None] * (gains * air - (gains - 1) * walls)
            return returned.reshape(rises.shape)

        loop = np.eye(len(self.strips)) - heat(from_strips[points:])
        added: Floats = from_strips[:points] @ np.linalg.solve(loop, heat(unwarmed))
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
