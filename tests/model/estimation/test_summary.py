"""The figures of a whole board, against plain sampling and a plant whose errors are known."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.rigs import MODELS
from model.compile import compile_board
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimator
from model.estimation.memory import NEVER, State
from model.estimation.summary import cooling, hottest_die, unmeasured_inlet
from model.files.board_file import load_board


@pytest.mark.parametrize("count", [4, 12, 65, 216])
@pytest.mark.parametrize("slope", [0, 5, 25])
def test_the_hottest_die_is_the_mean_of_the_maximum(count, slope):
    means, own, shared, random = 60 + np.linspace(0, slope, count), 2.0, 3.0, np.random.default_rng(1)
    estimate = SimpleNamespace(
        mean=means[None],
        sigma=np.full((1, count), np.hypot(own, shared)),
        local_variance=np.full((1, count), own**2),
    )
    maxima = random.normal(means, own, (20000, count)).max(axis=1) + random.normal(0, shared, 20000)
    assert hottest_die(estimate, np.arange(count))[0] == pytest.approx(
        [maxima.mean(), maxima.std()], abs=0.35
    )


@pytest.mark.parametrize(("air", "room"), [(1, 25), (0.75, 25), (1, 38), (1.25, 12)])
def test_cooling_and_inlet_are_found_within_their_sigmas(air, room):
    board = load_board("hashboard")
    model, powers = MODELS.get(board), [source.power for source in board.sources]
    flow = replace(board.airflow, capacity_rate=air * board.airflow.capacity_rate)
    true = compile_board(replace(board, airflow=flow, bottom=replace(board.bottom, h=air * board.bottom.h)))
    probes = range(len(powers), len(board.points))
    estimator, readings = Estimator(model, probes), true.temperatures(powers, room)[None, probes]

    unknown = Conditions.of(board.power)
    estimate = estimator.step(State(), np.array([NEVER]), unknown, readings)
    [(inlet, sigma)] = unmeasured_inlet(estimate, unknown, board.ambient, estimator.spread)
    assert abs(inlet - room) < 2 * sigma < 16

    known = Conditions.of(board.power, inlet=room)
    estimate = estimator.step(State(), np.array([NEVER]), known, readings)
    [(ratio, sigma)] = cooling(estimate, estimator.spread)
    assert abs(ratio - air) < 2 * sigma < 0.3
    assert np.isnan(unmeasured_inlet(estimate, known, board.ambient, estimator.spread)).all()
