"""Where sensors most reduce the uncertainty of the hottest parts, under the estimator's own prior."""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from model.board import Board, Pair, Probe
from model.estimation.conditions import Conditions
from model.estimation.memory import NEVER, State
from model.estimation.plant import Plant
from model.estimation.prior_covariance import PriorCovariance
from model.planning.power import Impossible
from model.planning.settled import compile_settled

_CANDIDATES = 400
_HOTTEST_SHARE = 0.2
_ROUNDS = 3
_DRAWS = 2000


@dataclass(frozen=True)
class SensorPlan:
    board: Board
    """With the new sensors as its last probes."""
    hottest: tuple[str, ...]
    sigmas: tuple[float, ...]
    """The rms sigma of the hottest parts: before, and with each further sensor."""


def free_places(board: Board) -> list[Pair]:
    """On the top face, where no part or cut-out lies."""
    counts = np.clip(
        np.sqrt(_CANDIDATES * np.divide(board.size, board.size[::-1])), 2, _CANDIDATES / 2
    ).astype(int)
    x, y = (
        (np.arange(count) + 0.5) * length / count for count, length in zip(counts, board.size, strict=True)
    )
    places = np.array(np.meshgrid(x, y)).reshape(2, -1).T
    taken = [(s.at, s.size) for s in board.sources if s.plane == 0] + [
        (area.at, area.size) for area in board.keep_out
    ]
    taken += [(block.at, block.size) for block in board.blocks if not block.k_through]
    for at, size in taken:
        places = places[(np.abs(places - at) > np.divide(size, 2) + 0.005 * min(board.size)).any(axis=1)]
    return [(x, y) for x, y in places.round(6).tolist()]


def plan_sensors(board: Board, count: int, *, keep: bool = False, inlet_measured: bool = False) -> SensorPlan:
    """With `keep`, the board's probes, and the parts that its `sensors` name, count as sensed already."""
    places = free_places(board)
    if not places:
        raise Impossible(
            f"parts and keep-out areas leave no room for a sensor on the top face of {board.name}. Leave a "
            "wider gap, or place probes in the file yourself."
        )
    if count > len(places):
        raise Impossible(
            f"{board.name} has {len(places)} free places on its top face, not {count}. Ask for fewer sensors."
        )
    kept = board.probes if keep else ()
    candidates = replace(
        board, probes=(*kept, *(Probe("", place) for place in places)), sensors={}, calibrated={}
    )
    means, covariance = _prior(candidates, inlet_measured)
    parts, first = len(board.sources), len(board.sources) + len(kept)
    chances = _chances_of_being_hottest(means[:parts], covariance[:parts, :parts])
    hottest = np.argsort(-means[:parts])[: _hottest_count(parts)]

    read = [part for part in range(parts) if keep and board.sources[part].name in board.sensors.values()]

    def given(sensors: list[int]) -> Floats:
        known = [*read, *range(parts, first), *sensors]
        return np.asarray(
            covariance
            - covariance[:, known] @ np.linalg.solve(covariance[np.ix_(known, known)], covariance[known])
        )

    def best_beside(sensors: list[int], among: list[int]) -> int:
        left, open_places = given(sensors), [place for place in among if place not in sensors]
        gains = chances @ left[:parts, open_places] ** 2 / left.diagonal()[open_places]
        return open_places[int(gains.argmax())]

    chosen: list[int] = []
    anywhere = list(range(first, len(means)))
    for _ in range(count):
        chosen.append(best_beside(chosen, anywhere))
    # The first choices were made without the later ones in mind.
    for _ in range(_ROUNDS * count if count > 1 else 0):
        chosen = [*chosen[1:], best_beside(chosen[1:], anywhere)]
    ranked: list[int] = []
    for _ in range(count):
        ranked.append(best_beside(ranked, chosen))

    taken = {source.name for source in board.sources} | {probe.name for probe in kept}
    names = (name for number in range(1, len(taken) + count + 1) if (name := f"sensor{number}") not in taken)
    probes = (
        *kept,
        *(Probe(name, places[place - first]) for place, name in zip(ranked, names, strict=False)),
    )
    sigmas = [
        float(np.sqrt(given(ranked[:number]).diagonal()[:parts] @ chances)) for number in range(count + 1)
    ]
    limits = replace(
        board.limits, by_point={name: each for name, each in board.limits.by_point.items() if name in taken}
    )
    sensors = {reading: point for reading, point in board.sensors.items() if point in taken}
    planned = replace(board, probes=probes, limits=limits, sensors=sensors)
    return SensorPlan(planned, tuple(board.sources[part].name for part in hottest), tuple(sigmas))


def _hottest_count(parts: int) -> int:
    return max(round(_HOTTEST_SHARE * parts), 1)


def _chances_of_being_hottest(means: Floats, covariance: Floats) -> Floats:
    """They sum to 1. Which parts are hottest on a real unit is itself unsure."""
    units = np.random.default_rng(0).multivariate_normal(means, covariance, _DRAWS, method="eigh")
    hottest = np.argsort(-units)[:, : _hottest_count(len(means))]
    return np.bincount(hottest.ravel(), minlength=len(means)) / hottest.size


def _prior(board: Board, inlet_measured: bool) -> tuple[Floats, Floats]:
    conditions = Conditions.of(board.power, inlet=board.ambient if inlet_measured else None)
    open_loop = Plant(compile_settled(board)).advance(State(), np.array([NEVER]), conditions)
    covariance = PriorCovariance(board).at(open_loop, conditions, np.ones((1, 1)))
    return open_loop.temperatures[0], covariance.matrix(0)
