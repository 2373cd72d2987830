"""The inclusion by finite Hankel transform.

The Kirchhoff function U = k0 (T - b T² / 2), of whichever material is there, obeys Poisson's equation with
unit conductivity in the whole disc. It jumps across the cylinder's side and base by an amount that depends on
their temperature. That is taken as constant on each of many bands and rings, as is the temperature of a
convecting face, and Newton's method makes each agree with the field at its middle.
"""

import numpy as np

from model.arrays import Floats
from model.errors import InputError, NoSteadyStateError
from model.solvers.inclusion.pieces import Causes, Pieces, mixed
from model.solvers.inclusion.problem import Inclusion, RadialField

_MOST_ROUNDS = 40


def solve_hankel(problem: Inclusion) -> RadialField:
    for material in (problem.layer, problem.cylinder):
        if material.k_plane != material.k_through:
            raise InputError(
                f"{problem.name}: the Hankel solver needs materials that conduct alike in every direction. "
                "Use --solver fem."
            )
    pieces = Pieces(problem)
    influence, share = pieces.middles()
    whole, temperatures = _solve(problem, pieces, influence, share)
    return pieces.field(whole, _layer_alone(problem, pieces, influence, whole, temperatures))


def _solve(p: Inclusion, pieces: Pieces, influence: Floats, share: Floats) -> tuple[Causes, Floats]:
    """The causes, and the temperature of each piece."""
    count, jumps, rings = len(share), pieces.jumps, len(pieces.rings) - 1
    k, kb = mixed(p, share)
    (layer_k, cylinder_k), (layer_kb, cylinder_kb) = mixed(p, np.array([0.0, 1.0]))
    # Each piece's cause is given + linear T - square T² / 2.
    linear = np.repeat([cylinder_k - layer_k, -p.top_h, -p.bottom_h], [jumps, rings, rings])
    square = np.repeat([cylinder_kb - layer_kb, 0], [jumps, 2 * rings])
    given = np.append(np.zeros(jumps), -linear[jumps:] * p.ambient)
    given[jumps : jumps + pieces.inner] += p.flux
    areas = pieces.areas

    start = p.ambient if p.rim_temperature is None else p.rim_temperature
    t, constant = np.full(count, float(start)), layer_k * start - layer_kb * start**2 / 2
    settled = False
    for _ in range(_MOST_ROUNDS):
        if min((k - kb * t).min(), (layer_k - layer_kb * t[share < 1]).min()) <= 0:
            break
        causes = np.append(given + linear * t - square * t**2 / 2, p.heat)
        if settled:
            return Causes(causes, float(constant)), t
        rates = linear - square * t
        jacobian = np.zeros((count + 1, count + 1))
        jacobian[:-1, :-1] = np.diag(k - kb * t) - influence[:, :-1] * rates
        jacobian[:-1, -1] = -1
        misfit = np.append(influence @ causes + constant - k * t + kb * t**2 / 2, 0)
        if p.rim_temperature is None:  # What the faces do not give off has nowhere to go.
            jacobian[-1, :-1], misfit[-1] = -areas * rates, areas @ causes[:-1] + p.cylinder_power
        else:
            jacobian[-1, -1] = 1
        step = np.linalg.solve(jacobian, misfit)
        t, constant = t + step[:-1], constant + step[-1]
        settled = np.abs(step[:-1]).max() <= 1e-7 * (1 + np.abs(t).max())
    raise NoSteadyStateError(p.name)


def _layer_alone(p: Inclusion, pieces: Pieces, influence: Floats, whole: Causes, t: Floats) -> Causes:
    """Causes that give the layer's field from the temperatures `t` of the cylinder's surface.

    The true jumps go as the cylinder's conductivity, so their steps would swamp U in a poor conductor. Any
    field within the cylinder serves the layer as well: here one of even heating, whose jumps sum to 0.
    """
    count, jumps, rings = len(t), pieces.jumps, len(pieces.rings) - 1
    k, kb = mixed(p, np.zeros(count))
    outer = np.arange(rings) >= pieces.inner
    h = np.concatenate([np.zeros(jumps), outer * p.top_h, (outer | (p.depth < p.thickness)) * p.bottom_h])
    u, per_u = k * t - kb * t**2 / 2, h / (k - kb * t)
    on_cylinder = np.arange(count) < jumps
    weights = np.where(on_cylinder, 1.0, per_u)
    system, known = np.zeros((count + 2, count + 2)), np.zeros(count + 2)
    system[:count, :-1] = weights[:, None] * influence
    system[:count, -1] = weights
    # The series gives the mean of both sides, which is half a jump from the layer's.
    system[:count, :count] += np.diag(np.where(on_cylinder, -0.5, 1))
    known[:count] = weights * u - h * (t - p.ambient)
    system[count, :jumps] = 1
    if p.rim_temperature is None:
        system[-1, :-1] = np.append(pieces.areas, np.pi * p.radius**2 * p.depth)
    else:
        system[-1, -1], known[-1] = 1, whole.constant
    solution = np.asarray(np.linalg.solve(system, known), float)
    return Causes(solution[:-1], float(solution[-1]))
