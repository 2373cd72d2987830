"""References in time that share no code with the solver, and no lags: Talbot's contour and finite volumes."""

from dataclasses import replace

import numpy as np
from scipy.linalg import expm

from model.board import Layer, Source
from tests.support.series import air_warming, converged_sum, extrapolated_sum


def talbot(transfer, seconds, nodes=12):
    """The step response of a transfer function, by the trapezoidal rule on s = r θ (cot θ + i)."""
    r = 0.4 * nodes / seconds
    total = np.exp(r * seconds) * transfer(r) / r / 2
    for angle in np.pi * np.arange(1, nodes) / nodes:
        cot = 1 / np.tan(angle)
        s = r * angle * (cot + 1j)
        total = total + (np.exp(s * seconds) * transfer(s) / s * (1 + 1j * (angle * (1 + cot**2) - cot))).real
    return total * r / nodes


def step_rises(board, times, terms=48):
    """[times, points] after the nominal powers are switched on, and the final rises.

    The modes past `terms` are taken to have settled by the first time.
    """
    lags = np.array([point.lag for point in board.points])
    settled = converged_sum(board, 160) - extrapolated_sum(board, (terms, terms))

    def transfer(s):
        air = air_warming(board, 80, s) if board.airflow else 0
        return (extrapolated_sum(board, (terms, terms), s) + settled + air) / (1 + s * lags)

    return np.array([talbot(transfer, seconds) for seconds in times]), transfer(0.0)


def flattened(board):
    """A board of the same capacity and cooling in which heat flows only along the air's way."""
    axis = "xy".index(board.airflow.direction[1])
    length, width = board.size[axis], board.size[1 - axis]
    k = sum(each.k_plane * each.thickness for each in board.layers) / board.thickness
    capacity = board.heat_capacity / (length * width * board.thickness)
    bars = [
        Source(f"bar{i}", (length * (i + 0.5) / 5, width / 2), (length / 10, width), board.power / 5)
        for i in range(5)
    ]
    return type(board)(
        board.name,
        (length, width),
        (Layer("plate", board.thickness, k, 1e7, capacity),),
        tuple(bars),
        bottom=replace(board.bottom, h=board.top.h + board.bottom.h, capacity=0),
        ambient=0.0,
        airflow=replace(board.airflow, direction="+x"),
    )


def finite_volumes(board, fans, seconds, cells=200, settled=True):
    """[fans, sources]: the rises of a flattened board after each span of `seconds` at a fan speed.

    It starts settled at the first speed, or else cold.
    """
    (plate,), air, (length, width) = board.layers, board.airflow, board.size
    dx = length / cells
    x = (np.arange(cells) + 0.5) * dx
    means = np.array([abs(x - s.at[0]) < s.size[0] / 2 for s in board.sources], float)
    means /= means.sum(axis=1, keepdims=True)
    heat = np.array([s.power for s in board.sources]) @ means
    differences = np.diff(np.eye(cells), axis=0)
    conduction = differences.T @ differences * plate.k_plane * plate.thickness * width / dx

    def relaxation(fan):
        share = max(air.stopped, fan / air.fan_speed)
        film, rate = board.bottom.h * share**air.exponent * width * dx, air.capacity_rate * share
        losses, entering = conduction.copy(), np.zeros(cells)
        for cell, wall in enumerate(np.eye(cells)):
            # The air in a cell is midway between what enters and what leaves.
            taken = film * (wall - entering) / (1 + film / rate / 2)
            losses[cell] += taken
            entering += taken / rate
        capacity = plate.heat_capacity * plate.thickness * width * dx
        return np.linalg.solve(losses, heat), expm(-losses / capacity * seconds)

    by_fan = {fan: relaxation(fan) for fan in set(fans)}
    rises, history = by_fan[fans[0]][0] * settled, []
    for fan in fans:
        final, kept = by_fan[fan]
        rises = final + kept @ (rises - final)
        history.append(means @ rises)
    return np.array(history)
