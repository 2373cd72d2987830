"""Least squares with priors, on a stand-in model that is compiled afresh until the two agree."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import approx_fprime, least_squares

from model.arrays import Floats
from model.board import Board
from model.calibration.parameters import Parameter, changed_board, nearby_model
from model.compiled import CompiledModel

Compile = Callable[[Board], CompiledModel]
_MOST_ROUNDS = 4
_SETTLED = 0.08
_STEP = 1e-3
"""For derivatives, in prior sigmas. The hottest die is drawn in single precision, which hides less."""
_UNDETERMINED = 0.7
"""The share of its prior sigma that a parameter keeps if the data hardly speaks of it."""


@dataclass(frozen=True, eq=False)
class Errors:
    kelvin: Floats
    worth: float
    """How many independent samples they amount to. Neighbours in a log say nearly the same thing."""
    least: float = 0.25
    """K. Sensors read in steps, so no fit is believed to be closer than this."""


@dataclass(frozen=True, eq=False)
class Fit:
    model: CompiledModel
    values: Floats
    undetermined: tuple[str, ...]


def fit(
    board: Board,
    parameters: Sequence[Parameter],
    errors_of: Callable[[CompiledModel], list[Errors]],
    compile_board: Compile,
    start: Fit | None = None,
) -> Fit:
    keys = [parameter.key for parameter in parameters]
    sigmas, least, most = np.array([(each.sigma, each.least - 1e-9, each.most) for each in parameters]).T
    approximated = np.array([figure in ("h", "flow", "fan exponent") for figure, _ in keys])

    def board_at(values: Floats) -> Board:
        return changed_board(board, dict(zip(keys, values.tolist(), strict=True)))

    def errors_at(values: Floats) -> list[Errors]:
        further = dict(zip(keys, (values - compiled_at).tolist(), strict=True))
        return errors_of(nearby_model(model, board_at(values), further))

    def residuals(values: Floats) -> Floats:
        scaled = (each.kelvin * weight for each, weight in zip(errors_at(values), weights, strict=True))
        return np.concatenate([*scaled, values / sigmas])

    model, values = (start.model, start.values) if start else (compile_board(board), np.zeros(len(keys)))
    for _ in range(_MOST_ROUNDS):
        compiled_at = values
        for _ in range(2):
            weights = [_weight(each) for each in errors_at(values)]
            result = least_squares(
                residuals,
                values,
                lambda at: approx_fprime(at, residuals, _STEP * sigmas),
                bounds=(least, most),
                x_scale=sigmas,
                ftol=1e-3,
                max_nfev=15,
            )
            values = result.x
        model = compile_board(board_at(values))
        if np.abs(values - compiled_at)[approximated].max(initial=0) < _SETTLED:
            break
    kept = np.sqrt(np.diag(np.linalg.inv(result.jac.T @ result.jac))) / sigmas
    return Fit(
        model,
        values,
        tuple(each.label for each, share in zip(parameters, kept, strict=True) if share > _UNDETERMINED),
    )


def _weight(errors: Errors) -> float:
    count = max(len(errors.kelvin), 1)
    return float(
        np.sqrt(errors.worth / count / max(float(errors.kelvin @ errors.kelvin) / count, errors.least**2))
    )
