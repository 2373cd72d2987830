"""Fits the built-in boards to the real captures in ../shared. Run `python -m tools.refit`."""

from pathlib import Path

from model.files.units import VOLUME_FLOW
from model.materials import FLUID_HEAT_CAPACITY

SHARED = Path(__file__).resolve().parents[3] / "shared"
CFM = VOLUME_FLOW.factors["cfm"] * FLUID_HEAT_CAPACITY["air"]
"""W/K for each cubic foot of air a minute."""
