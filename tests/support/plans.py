"""Judges of a plan that share nothing with the planner's own search."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from model.board import Probe
from model.compile import compile_board, temperatures
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimator
from model.estimation.memory import NEVER, State
from model.planning.sensors import free_places, plan_sensors
from model.solvers.fourier import FourierSolver

_READINGS = 10


def gap(one, other):
    return max(
        abs(one.at[axis] - other.at[axis]) - (one.size[axis] + other.size[axis]) / 2 for axis in (0, 1)
    )


def is_legal(board, clearance):
    """For parts on one plane."""
    parts = board.sources
    on_plate = all(
        part.size[axis] / 2 - 1e-9 <= part.at[axis] <= board.size[axis] - part.size[axis] / 2 + 1e-9
        for part in parts
        for axis in (0, 1)
    )
    apart = all(gap(*pair) >= clearance for pair in combinations(parts, 2) if not all(p.fixed for p in pair))
    outside = all(gap(part, area) >= 0 for part in parts if not part.fixed for area in board.keep_out)
    return on_plate and apart and outside


def peak_rise(board, solver=None):
    """Of the hottest centre, for parts on the top face."""
    probed = replace(board, probes=tuple(Probe(part.name, part.at) for part in board.sources))
    centres = temperatures(probed, solver or FourierSolver())[len(board.sources) :]
    return (centres + [part.power * part.mount for part in board.sources]).max() - board.ambient


def another_unit(board, rng):
    def off(value, spread):
        return value * rng.lognormal(0, spread)

    air = board.airflow
    return replace(
        board,
        ambient=board.ambient + rng.normal(0, 4),
        layers=tuple(
            replace(x, k_plane=off(x.k_plane, 0.15), k_through=off(x.k_through, 0.15)) for x in board.layers
        ),
        top=replace(board.top, h=off(board.top.h, 0.2)),
        bottom=replace(board.bottom, h=off(board.bottom.h, 0.2)),
        airflow=air and replace(air, capacity_rate=off(air.capacity_rate, 0.2)),
        sources=tuple(
            replace(s, power=off(s.power, 0.05), resistance=off(s.resistance, 0.1)) for s in board.sources
        ),
    )


def sensor_errors(board, units, sets, count=4, seed=1):
    """The estimator's RMSE with planned sensors, at the corners, and as the mean of random sets."""
    rng, free, parts = np.random.default_rng(seed), np.array(free_places(board)), len(board.sources)
    corners = [(x * board.size[0], y * board.size[1]) for x in (0.02, 0.98) for y in (0.02, 0.98)]
    places = [probe.at for probe in plan_sensors(board, count).board.probes] + corners
    places += [tuple(place) for _ in range(sets) for place in rng.choice(free, count, replace=False)]
    probed = replace(board, probes=tuple(Probe(str(n), at) for n, at in enumerate(places)), sensors={})
    others = [another_unit(probed, rng) for _ in range(units)]
    truth = np.array([temperatures(unit, FourierSolver()) for unit in others])
    # Where sensors lie matters little beside their noise, so each unit is read many times.
    truth, powers = np.tile(truth, (_READINGS, 1)), [unit.power for unit in others] * _READINGS
    readings = truth + rng.normal(0, 0.5, truth.shape)
    hottest = np.argsort(-truth[:, :parts])[:, : max(parts // 5, 1)]
    model, conditions = compile_board(probed), Conditions.of(powers)

    def error(first):
        sensed = list(range(parts + first, parts + first + count))
        estimate = Estimator(model, sensed).step(
            State(), np.full(len(truth), NEVER), conditions, readings[:, sensed]
        )
        return np.sqrt(np.mean(np.take_along_axis(estimate.mean - truth, hottest, axis=1) ** 2))

    planned, at_corners, *random = map(error, range(0, len(places), count))
    return planned, at_corners, np.mean(random)
