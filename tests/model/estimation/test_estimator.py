"""Simulated: the plant is our own model with other parameters."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from model.compile import compile_board, compile_steady, compile_transient
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimator
from model.estimation.memory import NEVER, Series, State
from model.estimation.prior_covariance import PriorCovariance
from model.estimation.sensing import COOLEST, HOTTEST, MEAN
from model.files.board_file import load_board

SENSED = [114, 115, 116, 117]
READINGS = [44, 45, 63, 64]


@cache
def builtin(name):
    return compile_board(load_board(name))


@pytest.fixture
def model():
    return builtin("antminer-s19-pro")


def step(estimator, state, seconds, power, readings, **conditions):
    return estimator.step(
        state, np.array([seconds]), Conditions.of(power, **conditions), np.array([readings], float)
    )


def at_once(model, power, readings=(), sensed=SENSED, **conditions):
    estimate = step(Estimator(model, sensed[: len(readings)]), State(), NEVER, power, readings, **conditions)
    return estimate.mean[0], estimate.sigma[0]


def nominal(board):
    return np.array([source.power for source in board.sources])


def test_it_starts_hot_and_without_sensors_it_is_the_model(model):
    mean, _ = at_once(model, model.board.power, inlet=30, fan=4000)
    assert mean == pytest.approx(model.temperatures(nominal(model.board), 30, 4000), abs=1e-6)


def test_sensors_find_a_dusty_board_in_a_warm_room(model):
    board = model.board
    air = replace(board.airflow, capacity_rate=board.airflow.capacity_rate * 0.75)
    plant = compile_steady(replace(board, airflow=air, bottom=replace(board.bottom, h=board.bottom.h * 0.7)))
    truth = 38 + plant.influence @ nominal(board)
    blind, blind_sigma = at_once(model, board.power)
    mean, sigma = at_once(model, board.power, truth[SENSED])
    assert np.abs(blind - truth).min() > 15
    assert np.abs(mean - truth).max() < 2
    assert (np.abs(mean - truth) < 2 * sigma).all()
    assert (sigma < blind_sigma / 2).all()


def test_what_widens_the_sigma(model):
    def sigma(model=model, power=1000, readings=READINGS, **conditions):
        return at_once(model, power, readings, **conditions)[1][:114].max()

    def changed(**changes):
        return type(model)(replace(model.board, **changes), model.levels, model.lags)

    usual = sigma()
    assert sigma(readings=READINGS[:1]) > 1.3 * usual
    assert sigma(readings=[73, *READINGS[1:]]) > 1.5 * usual
    assert sigma(power_sigma=0.15) > 1.05 * usual
    assert sigma(changed(generic=True, spread=None)) > 1.3 * sigma(changed(spread=None))
    assert sigma(changed(calibrated={"power": (300, 500)})) > 1.2 * sigma(
        changed(calibrated={"power": (900, 1100)})
    )


def test_a_true_fast_rise_shows_at_once(model):
    estimator, state = Estimator(model, SENSED), State()
    before = step(estimator, state, NEVER, 1000, READINGS).mean
    after = step(estimator, state, 2, 1000, np.add(READINGS, 40)).mean
    assert (after - before).min() > 35


def test_a_silent_sensor_counts_for_a_while(model):
    estimator, state, silent = Estimator(model, SENSED), State(), [np.nan] * 4
    never = step(estimator, State(), NEVER, 1000, silent)
    assert never.sigma == pytest.approx(at_once(model, 1000)[1][None])
    heard = step(estimator, state, NEVER, 1000, np.add(READINGS, 25))
    soon, later = (step(estimator, state, seconds, 1000, silent) for seconds in (10, 3600))
    assert soon.mean == pytest.approx(heard.mean, abs=0.5)
    assert heard.sigma.mean() < soon.sigma.mean() < later.sigma.mean() < never.sigma.mean()


def test_a_whole_log_at_once_is_the_same_as_step_by_step():
    rng = np.random.default_rng(0)
    steps = np.concatenate([[NEVER], rng.choice([0, 0.5, 2, 30, 900], 59)])
    conditions = Conditions.of(
        rng.uniform(20, 300, 60), fan=rng.uniform(0, 3000, 60), memory_load=rng.random(60)
    )
    readings = np.where(rng.random((60, 1)) < 0.2, np.nan, rng.uniform(40, 80, (60, 1)))
    estimator, state = Estimator(builtin("gpu"), [0]), State()
    whole = estimator.step(Series(), steps, conditions, readings)
    for row in (slice(index, index + 1) for index in range(60)):
        single = estimator.step(state, steps[row], conditions[row], readings[row])
        assert single.mean == pytest.approx(whole.mean[row])
        assert single.sigma == pytest.approx(whole.sigma[row])


def test_the_forecast_and_the_time_to_a_limit_follow_a_plant_with_worse_cooling(model):
    board = model.board
    plant = compile_transient(replace(board, bottom=replace(board.bottom, h=board.bottom.h * 0.8)))
    estimator, state, powers = Estimator(model, SENSED), State(), nominal(board)
    step(estimator, state, NEVER, board.power / 5, plant.step(powers / 5, 1e6)[SENSED], inlet=25)
    step(estimator, state, 0, board.power, plant.step(powers, 0)[SENSED], inlet=25)
    now = plant.step(powers, 4)
    estimate = step(estimator, state, 4, board.power, now[SENSED], inlet=25)
    then = plant.step(powers, 40)
    assert (then - now).max() > 10
    assert estimate.mean[0] + estimator.change(estimate, 40)[0] == pytest.approx(then, abs=1.5)
    assert estimator.seconds_to_rise(estimate, np.full((1, 118), (then - now).max())) == pytest.approx(
        [40], abs=6
    )
    assert estimator.seconds_to_rise(estimate, np.full((1, 118), 60.0)) == [np.inf]


@pytest.mark.parametrize(("name", "watts"), [("gpu", 230), ("gpu-rtx-3080", 230), ("gpu-rtx-3090", 300)])
def test_mining_memory_runs_as_far_over_the_core_as_owners_report(name, watts):
    def gap(load):
        mean, _ = at_once(builtin(name), watts, [52], sensed=[0], memory_load=load)
        return mean[builtin(name).names.index("memory")] - 52

    assert 25 <= gap(None) == gap(1.0) == gap(0.85) <= 47
    assert gap(0.3) < 25


def test_statistics_count_only_while_the_dies_themselves_are_not_read():
    model = builtin("hashboard")
    power, dies, statistics = model.board.power, list(range(108)), [COOLEST, MEAN, HOTTEST]
    read = model.temperatures(nominal(model.board))[:108] + np.random.default_rng(0).normal(5, 3, 108)
    summary = [read.min(), read.mean(), read.max()]
    both, state = Estimator(model, statistics + dies), State()

    beside = step(both, state, NEVER, power, [*summary, *read])
    mean, sigma = at_once(model, power, read, dies)
    assert beside.mean[0, 108:] == pytest.approx(mean[108:], abs=0.01)
    assert beside.sigma[0] == pytest.approx(sigma, abs=0.01)

    later = step(both, state, 1e6, power, [*summary, *[np.nan] * 108])
    assert later.mean[0] == pytest.approx(at_once(model, power, summary, statistics)[0], abs=0.2)


def test_a_mean_is_as_unsure_as_the_whole_covariance_says():
    model = builtin("hashboard")
    estimator = Estimator(model, [MEAN])
    row, prior_mean = estimator.rows[0], at_once(model, 900, inlet=25)[0]
    estimate = step(estimator, State(), NEVER, 900, [row @ prior_mean], inlet=25)
    prior = PriorCovariance(model.board).at(estimate.open_loop, Conditions.of(900, inlet=25), np.ones((1, 1)))
    assert estimate.loo_sigmas[0, 0] ** 2 == pytest.approx(row @ prior.matrix(0) @ row + 0.01, rel=1e-9)
