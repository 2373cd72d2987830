"""Heat that a surface loses by radiation and natural convection. Neither is in proportion to its rise."""

import numpy as np

from model.arrays import Floats
from model.board import Board, Face

STEFAN_BOLTZMANN = 5.670374419e-8
ZERO_CELSIUS = 273.15
LAMINAR_AIR = {"vertical": 1.42, "up": 1.32, "down": 0.59}
"""C in h = C (ΔT / L)^¼, the simplified textbook formulas for air at one atmosphere."""


def film(board: Board, face: Face, rise: Floats) -> tuple[Floats, Floats]:
    """The flux over the rise, and the slope of the flux, both in W/(m² K)."""
    around = board.ambient + ZERO_CELSIUS
    surface = np.maximum(around + rise, 1.0)
    radiating = face.emissivity * STEFAN_BOLTZMANN
    ratio, slope = radiating * (surface + around) * (surface**2 + around**2), 4 * radiating * surface**3
    if face.natural:
        length = board.size[1] if face.natural == "vertical" else (board.size[0] + board.size[1]) / 2
        convecting = LAMINAR_AIR[face.natural] * (np.maximum(np.abs(rise), 1e-3) / length) ** 0.25
        ratio, slope = ratio + convecting, slope + 1.25 * convecting
    return ratio, slope
