"""The model's answer, corrected by the sensors.

What the model does not know is a set of Gaussian unknowns, each with the pattern of temperature that it would
cause. Conditioning on the sensors gives every point a mean and a sigma.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Indices
from model.compiled import CompiledModel
from model.sensing import sensing_rows, within_statistics
from model.sharing import PowerSharing

_COOLING_SIGMA = 0.3
_MOUNTING_SIGMA = 0.25
_FIELD_SIGMA = 0.05
_SCATTER_SIGMA = 0.05
_SENSOR_SIGMA = 0.7
_INLET_SIGMA = {"measured": 1.0, "unknown": 12.0}


@dataclass(frozen=True)
class Conditions:
    power: float
    """Watts into the board, shared among the sources as their nominal powers are."""
    power_sigma: float = 0.03
    """As a share of the power."""
    inlet: float | None = None
    fan: float | None = None
    memory_load: float | None = None
    memory_power: float | None = None
    activity: Floats | None = None


def estimate(
    model: CompiledModel, conditions: Conditions, sensed: Indices, readings: Floats
) -> tuple[Floats, Floats]:
    """The mean and the sigma of every point, given the readings at the sensed ones."""
    prior, patterns, scatter = _prior(model, conditions)
    rows = sensing_rows(model.board, sensed, prior)
    noise = np.hypot(np.sqrt(rows**2 @ scatter**2), _SENSOR_SIGMA)
    seen = rows @ patterns / noise[:, None]
    surprise = (readings - rows @ prior) / noise
    covariance = np.linalg.inv(np.eye(patterns.shape[1]) + seen.T @ seen)
    unknowns = covariance @ (seen.T @ surprise)
    # Sensors that no choice of the unknowns explains show that the model is worse than was assumed.
    misfit = surprise @ (surprise - seen @ unknowns) / max(len(sensed), 1)
    variance = ((patterns @ covariance) * patterns).sum(axis=1) + scatter**2
    mean = within_statistics(model.board, sensed, readings, prior + patterns @ unknowns)
    return mean, np.sqrt(variance * max(misfit, 1.0)) * (1.5 if model.board.generic else 1)


def _prior(model: CompiledModel, conditions: Conditions) -> tuple[Floats, Floats, Floats]:
    """The uncorrected temperatures, a column for each unknown at one sigma, and each point's scatter."""
    board, steady = model.board, model.at(conditions.fan)
    sharing = PowerSharing(board)
    powers = sharing.powers(
        conditions.power, conditions.memory_load, conditions.memory_power, conditions.activity
    )
    mounting, gained = np.zeros((2, len(board.points)))
    mounting[: len(powers)] = powers * [source.resistance for source in board.sources]
    gained[: len(powers)] = mounting[: len(powers)] * (sharing.mount_gains(conditions.memory_load) - 1)
    rise = steady.influence @ powers + gained
    mounting += gained
    x, y = (np.pi * np.array([point.at for point in board.points]) / board.size).T
    field = [np.cos(n * x) * np.cos(m * y) for n, m in ((1, 0), (0, 1), (1, 1), (2, 0), (0, 2))]
    parts = np.array([point.part for point in board.points])
    patterns = [
        steady.inlet_weight * _INLET_SIGMA["unknown" if conditions.inlet is None else "measured"],
        rise * conditions.power_sigma,
        steady.film_sensitivity @ powers * _COOLING_SIGMA,
        steady.flow_sensitivity @ powers * _COOLING_SIGMA,
        *(mounting * (parts == part) * _MOUNTING_SIGMA for part in set(parts.tolist())),
        *((rise - mounting) * shape * _FIELD_SIGMA for shape in field),
    ]
    inlet = board.ambient if conditions.inlet is None else conditions.inlet
    return steady.held + steady.inlet_weight * inlet + rise, np.column_stack(patterns), rise * _SCATTER_SIGMA
