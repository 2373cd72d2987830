"""The model's responses in time, set against the references. Tests and benchmarks share these."""

import json
from dataclasses import replace

import numpy as np

from model.board import Airflow, Board, Face, Layer, Source
from model.compile import after_step, compile_board, compile_transient
from model.estimation.conditions import Conditions
from model.estimation.memory import NEVER, Series
from model.estimation.plant import Plant
from model.files.board_file import load_board
from tests.support.histories import finite_volumes, flattened, step_rises
from tests.support.plates import random_board

PEER_TRANSIENTS = [("ev6", 64, 0.4), ("hashboard", 150, 0.6)]
"""The case, its cells along x, and the tolerance in K that its mesh allows."""
STILL_TO_COME = 0.06


def random_board_in_time(seed, air=False):
    """A random stack with capacities, fins, mounts and own lags. With air, both faces convect."""
    board, rng = random_board(seed), np.random.default_rng([seed, 1])
    layers = tuple(replace(each, heat_capacity=rng.uniform(1e6, 4e6)) for each in board.layers)
    board, area = replace(board, layers=layers), np.prod(board.size)
    faces = (board.top, board.bottom)
    if air:
        faces = Face(10 ** rng.uniform(1, 2)), Face(10 ** rng.uniform(2, 3.5))
        rate = sum(face.h for face in faces) * area / 10 ** rng.uniform(-0.5, 0.8)
        board = replace(board, airflow=Airflow(("+x", "-y", "-x", "+y")[seed % 4], rate))
    top, bottom = (replace(f, capacity=board.heat_capacity * rng.choice([0, 0.3, 2])) for f in faces)
    sources, probes = (
        [replace(point, lag=rng.choice([0, 0, rng.uniform(1, 30)])) for point in points]
        for points in (board.sources, board.probes)
    )
    sources[0] = replace(sources[0], resistance=rng.choice([0, 0.1]))
    return replace(board, top=top, bottom=bottom, sources=tuple(sources), probes=tuple(probes))


def built_in(name):
    """Less what the references lack: rails, offsets, patterns and couplings."""
    board = load_board(name)
    sources = tuple(replace(s, offset=0, pattern=0, coupling=1, fixed=False) for s in board.sources)
    probes = tuple(replace(probe, offset=0, coupling=1) for probe in board.probes)
    return replace(board, sources=sources, probes=probes, memory_rail=None, ambient=0.0)


def transient_rises(board, times, fan=None, earliest=0.1):
    transient, powers = (
        compile_transient(board, None, fan, earliest),
        np.array([s.power for s in board.sources]),
    )
    return np.array([transient.step(powers, span) for span in np.diff(times, prepend=0)]) - board.ambient


def plant_rises(board, spans, fans=None, settled=False):
    """After each span. A sample of no length comes before each, so that a change falls at its start."""
    seconds = np.append(NEVER, np.column_stack([0 * spans, spans]))
    power = np.append(board.power * settled, np.full(2 * len(spans), board.power))
    fan = None if fans is None else np.append(fans[0], np.repeat(fans, 2))
    open_loop = Plant(compile_board(board)).advance(Series(), seconds, Conditions.of(power, fan=fan))
    return (open_loop.base + open_loop.plate + open_loop.mount)[2::2] - board.ambient


def share_of_rise(found, expected, final):
    """The worst error as a share of the point's own final rise, or of 1 % of the highest if that is more."""
    return (abs(found - expected) / np.maximum(final, 0.01 * final.max())).max()


def step_errors(board, times, terms=48):
    """Of `Transient`, `solve --time` and the daemon's plant, which samples every second at first."""
    expected, final = step_rises(board, times, terms)
    samples = np.union1d(np.arange(1.0, 200), times)
    found = (
        transient_rises(board, times),
        np.array([after_step(board, seconds) for seconds in times]) - board.ambient,
        plant_rises(board, np.diff(samples, prepend=0))[np.isin(samples, times)],
    )
    return np.array([share_of_rise(rises, expected, final) for rises in found])


def air_errors(name, share):
    """Of `Transient` and the plant after a power step, at this share of the nominal fan speed."""
    board = flattened(load_board(name))
    fans, spans = [share * board.airflow.fan_speed] * 6000, np.ones(6000)
    expected = finite_volumes(board, fans, 1.0, settled=False)
    found = transient_rises(board, spans.cumsum(), fans[0]), plant_rises(board, spans, fans)
    return np.array([share_of_rise(rises, expected, expected[-1]) for rises in found])


def fan_change(name, share, seconds):
    """The plant's rises and the true ones, each second: settled, at a share of the speed, then restored."""
    board = flattened(load_board(name))
    fans = board.airflow.fan_speed * np.repeat([1, share, 1], [1, seconds, 600])
    return plant_rises(board, np.ones(len(fans)), fans, settled=True), finite_volumes(board, fans, 1.0)


def peer_board(folder):
    case = json.loads((folder / "case.json").read_text())
    return Board(
        case["name"],
        tuple(case["size"]),
        tuple(
            Layer(
                each["name"], each["thickness"], *[each["conductivity"]] * 2, each["volumetric_heat_capacity"]
            )
            for each in case["layers"]
        ),
        tuple(Source(s["name"], tuple(s["centre"]), tuple(s["size"]), s["power"]) for s in case["sources"]),
        top=Face(case["heated_face"]["h"]),
        bottom=Face(case["far_face"]["h"]),
        ambient=case["far_face"]["ambient"],
    )


def gaps_to_3d_ice(folder, cells):
    """K: the worst gap to the stored transient, and that in the rise still to come on its mesh."""
    board = peer_board(folder)
    table = np.genfromtxt(folder / "transient_3dice.csv", delimiter=",", skip_header=1)
    steady = np.genfromtxt(folder / "steady_3dice.csv", delimiter=",", names=True, dtype=None)
    their_final = steady["mean_K"][(steady["mesh"] == "refined") & (steady["nx"] == cells)]
    ours = transient_rises(board, np.append(table[:, 0], 1e9), earliest=table[0, 0]) + board.ambient
    gaps = ours[:-1] - table[:, 1:]
    return abs(gaps).max(), abs(gaps - ours[-1] + their_final).max()
