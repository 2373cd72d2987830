"""Typical room-temperature properties. Real alloys and laminates vary, so a board may give its own."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Material:
    k_plane: float
    k_through: float
    heat_capacity: float | None
    """J/(m³ K)"""
    k_y: float | None = None
    conductivity_slope: float = 0.0


MATERIALS = {
    "copper": Material(390, 390, 3.45e6),
    "aluminium": Material(200, 200, 2.43e6),
    "aluminum": Material(200, 200, 2.43e6),
    "steel": Material(50, 50, 3.7e6),
    "silver": Material(419, 419, 2.47e6),
    "silicon": Material(130, 130, 1.63e6),
    "alumina": Material(25, 25, 3.0e6),
    "solder": Material(55, 55, 1.7e6),
    "fr4": Material(0.8, 0.3, 1.9e6),
    "pcb": Material(20, 0.35, 2.0e6),
    "dielectric": Material(2, 2, 2.0e6),
    "paste": Material(4, 4, 2.0e6),
    "pad": Material(3, 3, 2.5e6),
    "epoxy": Material(0.3, 0.3, 1.6e6),
}

FLUID_HEAT_CAPACITY = {"air": 1.17e3, "water": 4.17e6, "oil": 1.7e6}
"""J/(m³ K), near 30 °C at sea level."""
