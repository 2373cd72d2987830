"""The conductivities and heat capacity of a zone, from one repeating cell of a board in air."""

import math

from model.materials import FLUID_HEAT_CAPACITY, Material
from model.solvers.enclosure.zone import Triple

STILL_AIR = Material(0.027, 0.027, FLUID_HEAT_CAPACITY["air"])
"""Near 40 °C."""


def homogenise(pitch: Triple, size: Triple, board: Material, filler: Material) -> tuple[Triple, float | None]:
    """Along each axis: the board and the gap in series, beside the filler that passes the board by.

    That is exact for boards that span the cell. Otherwise it is a lower bound, so the zone errs hot.
    """
    shares = [min(side / period, 1.0) for side, period in zip(size, pitch, strict=True)]
    solid = math.prod(shares)
    own = [board.k_plane, board.k_y or board.k_plane]
    own.insert(size.index(min(size)), board.k_through)
    kx, ky, kz = (
        solid / share / (share / k + (1 - share) / filler.k_plane) + (1 - solid / share) * filler.k_plane
        for share, k in zip(shares, own, strict=True)
    )
    if not (board.heat_capacity and filler.heat_capacity):
        return (kx, ky, kz), None
    return (kx, ky, kz), solid * board.heat_capacity + (1 - solid) * filler.heat_capacity
