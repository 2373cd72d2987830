"""One cosine mode through the layers. Each layer is a two-port; g2 is the mode's squared wavenumber."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.solvers.base import plane_depths

Each = Floats | float
"""One figure, or a column with one for each cooling."""


class _TwoPort(NamedTuple):
    """The transmission matrix over cosh(x), which would overflow: [[1, resistance], [leak, 1]]."""

    resistance: Floats | float
    leak: Floats | float
    sech: Floats | float


class Path:
    """The stack as it is seen from two depths. On an interface, a depth lies below the contact."""

    def __init__(self, board: Board, depth: float, other_depth: float, g2: Floats, s: Each = 0.0) -> None:
        upper, lower = sorted((depth, other_depth))
        self._zeros = np.zeros_like(g2)
        self._fins = [
            s * face.capacity / (board.size[0] * board.size[1]) for face in (board.top, board.bottom)
        ]
        self._above = list(_two_ports(board, 0.0, upper, g2, s))
        self._between = list(_two_ports(board, upper, lower, g2, s))
        self._below = list(_two_ports(board, lower, np.inf, g2, s))

    def transfer(self, top: Each, bottom: Each) -> Floats:
        """Z, in m² K/W: the rise at either depth for unit flux at the other."""
        up, down = self._outward(top, bottom)
        reaching = np.ones_like(down)
        for port in reversed(self._between):
            reaching *= port.sech / (1 + down * port.resistance)
            down = _through([port], down)
        return reaching / (up + down)

    def bound(self, top: Each, bottom: Each) -> Floats:
        """The lesser of the two depths' rises for unit flux at that same depth. Z never exceeds it."""
        up, down = self._outward(top, bottom)
        at_upper = up + _through(reversed(self._between), down)
        at_lower = down + _through(self._between, up)
        return 1 / np.maximum(at_upper, at_lower)

    def _outward(self, top: Each, bottom: Each) -> tuple[Floats, Floats]:
        """The admittances up from the upper depth and down from the lower."""
        up = _through(self._above, self._zeros + top + self._fins[0])
        down = _through(reversed(self._below), self._zeros + bottom + self._fins[1])
        return up, down


def _through(ports: Iterable[_TwoPort], admittance: Floats) -> Floats:
    for port in ports:
        admittance = (admittance + port.leak) / (1 + admittance * port.resistance)
    return admittance


def _two_ports(board: Board, upper: float, lower: float, g2: Floats, s: Each) -> Iterator[_TwoPort]:
    planes = plane_depths(board)
    for layer, top, bottom in zip(board.layers, planes, planes[1:], strict=False):
        if layer.contact_resistance and upper < top <= lower:
            yield _TwoPort(layer.contact_resistance, 0.0, 1.0)
        thickness = min(bottom, lower) - max(top, upper)
        if thickness > 0:
            leak = layer.k_plane * g2 + s * (layer.heat_capacity or 0.0)
            # The floor gives the zero mode its limit, tanh(x)/x = 1.
            x = np.maximum(np.sqrt(leak * (thickness**2 / layer.k_through)), 1e-30)
            effective = thickness * np.tanh(x) / x
            decay = np.exp(-np.minimum(x, 200))
            sech = 2 * decay / (1 + decay**2)
            yield _TwoPort(effective / layer.k_through, effective * leak, sech)
