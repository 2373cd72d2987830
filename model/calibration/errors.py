"""How far a model is from a recording, in the ways that calibration minimises."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats
from model.calibration.fit import Errors
from model.compiled import CompiledModel
from model.estimation.memory import NEVER, Series, decay, first_order_lag
from model.estimation.recording import Recording, as_readings

_DRIFT_SECONDS = 150.0
"""What changes more slowly than this may be the room, and is left to the sensors."""
_INDEPENDENT_SECONDS = 10.0
_WORKLOAD_KELVIN = 1.5
_START_SECONDS = 20.0
_MOST_WORTH = 40.0


def hidden_errors(
    model: CompiledModel, log: Recording, references: Sequence[str], others: Sequence[str]
) -> Floats:
    """[rows, others]: the estimate less the reading, with only the references in view."""
    return _compare(model, log, references, others)[0]


def log_errors(
    model: CompiledModel, log: Recording, references: Sequence[str], others: Sequence[str]
) -> list[Errors]:
    """The estimates of the hidden points, and how the model alone follows the references."""
    hidden, alone, slowest = _compare(model, log, references, others)
    worth = min(float(np.minimum(log.steps / _INDEPENDENT_SECONDS, 1).sum()), _MOST_WORTH)
    # A part's own lag starts settled too, so the first rows of a stretch count for less.
    hidden *= (
        1
        - 0.9
        * Series().recurrence(
            "start", decay(log.steps, np.array(_START_SECONDS)), (log.steps >= NEVER).astype(float)
        )[:, None]
    )
    errors = []
    stretch = np.cumsum(log.steps >= NEVER) - 1
    for column in hidden.T:
        known = np.isfinite(column)
        # Each stretch may be another workload. How they differ is one fact each, not one for every row.
        means = np.bincount(stretch[known], column[known]) / np.maximum(np.bincount(stretch[known]), 1)
        between = means[stretch[known]] - column[known].sum() / max(known.sum(), 1)
        errors += [
            Errors(column[known] - between, worth),
            Errors(between, min(len(means), worth), _WORKLOAD_KELVIN),
        ]
    for column in alone.T:
        known = np.isfinite(column)
        settled = _without_start(
            np.interp(np.arange(len(log)), np.flatnonzero(known), column[known]), log.steps, slowest
        )
        drift = first_order_lag(Series(), "drift", settled, decay(log.steps, np.array(_DRIFT_SECONDS)))
        errors += [
            Errors((settled - drift)[known], worth * 0.2),
            Errors(drift[known], worth * 0.05 + 1),
        ]
    return errors


def snapshot_errors(model: CompiledModel, log: Recording, names: Sequence[str]) -> Floats:
    """[rows, names]: the model alone less the reading."""
    return hidden_errors(model, log, (), names)


def _compare(
    model: CompiledModel, log: Recording, references: Sequence[str], others: Sequence[str]
) -> tuple[Floats, Floats, Floats]:
    _, estimate = log.estimate(model, references)
    hidden = as_readings(model, estimate, others)[0] - log.table(others)
    return hidden, estimate.residuals, estimate.open_loop.time_constants[:, -1]


def _without_start(errors: Floats, steps: Floats, slowest: Floats) -> Floats:
    """The model starts settled and the board may not have, so each stretch may begin with an error
    that fades.
    """
    starts = steps >= NEVER
    stretch = np.cumsum(starts) - 1
    if starts.all():
        return errors
    fading = Series().recurrence("fading", decay(steps, slowest), starts.astype(float))
    counts = np.bincount(stretch)
    centred = fading - (np.bincount(stretch, fading) / counts)[stretch]
    sizes = np.bincount(stretch, centred * errors) / (np.bincount(stretch, centred**2) + 0.3)
    settled: Floats = errors - sizes[stretch] * fading
    return settled
