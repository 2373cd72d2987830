"""Moves parts to lower the hottest centre, by simulated annealing over legal layouts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.compile import temperatures
from model.planning.coupling import Coupling, centre_rises
from model.planning.margins import first_limits
from model.planning.placement import Rules
from model.planning.power import Impossible
from model.solvers.choice import beyond_fourier
from model.solvers.fourier import FourierSolver

_MOVES_A_PART, _FEWEST_MOVES, _MOST_MOVES = 800, 5000, 40_000
_MOST_PARTS = 400
_SPREAD = 0.05
"""The weight of the mean beside the peak. Without it, parts that are not the hottest would huddle."""


@dataclass(frozen=True)
class Layout:
    """Temperatures are those of the hottest centre, by the converged solver."""

    board: Board
    before: float
    after: float
    floor: float
    """With each part alone on the plate, where it is coolest. No layout can beat it."""


def with_places(board: Board, places: Floats) -> Board:
    """What calibration found of a part does not hold at another place."""
    sources = tuple(
        source if (x, y) == source.at else replace(source, at=(x, y), sigma=None)
        for source, (x, y) in zip(board.sources, places.tolist(), strict=True)
    )
    return replace(board, sources=sources)


def peak(board: Board) -> float:
    at_rest, rises = centre_rises(board)
    return float((at_rest + rises.sum(axis=1)).max())


def pushed_over(given: Board, planned: Board) -> list[tuple[str, float, float]]:
    """The name, °C and limit of each point that the move warmed and left over its limit, the worst first."""
    before, after = (temperatures(board, FourierSolver()) for board in (given, planned))
    limits = first_limits(given)
    return [
        (given.points[point].name, float(after[point]), float(limits[point]))
        for point in np.argsort(limits - after)
        if after[point] > limits[point] and after[point] > before[point]
    ]


def plan_layout(
    board: Board, clearance: float, seed: int = 0, progress: Callable[[str], None] = lambda _: None
) -> Layout:
    if features := beyond_fourier(board):
        raise Impossible(
            f"layouts are planned by the Fourier solver, and {board.name} has {', '.join(features)}. "
            "Plan a copy without that, then check it with --solver grid."
        )
    rules, rng = Rules(board, clearance), np.random.default_rng(seed)
    if not 0 < len(rules.movable) <= _MOST_PARTS:
        raise Impossible(
            f"{board.name} has {len(rules.movable)} movable parts, and a layout takes 1 to "
            f"{_MOST_PARTS}. Change which are `fixed`."
        )
    coupling = Coupling(board)
    coupling.place(rules.random(rng, near_given=True))
    planned, before = with_places(board, _anneal(coupling, rules, rng, progress)), peak(board)
    after = peak(planned)
    if before <= after and rules.legal(rules.given):
        planned, after = board, before
    return Layout(planned, before, after, _floor(board))


def _anneal(
    coupling: Coupling, rules: Rules, rng: np.random.Generator, progress: Callable[[str], None]
) -> Floats:
    moves = min(max(_MOVES_A_PART * len(rules.movable), _FEWEST_MOVES), _MOST_MOVES)
    scale = max(float(coupling.rises.sum(axis=1).max()), 1e-9)
    now = coupling.temperatures()
    best, best_places = math.inf, coupling.places.copy()

    def cost(values: Floats, softness: float) -> float:
        """Nearly the maximum, but the next hottest parts count too, so that they move out of the way."""
        top = float(values.max())
        soft = top + softness * math.log(float(np.exp((values - top) / softness).sum()))
        return soft + _SPREAD * float(values.mean())

    for move in range(moves):
        if move % 1000 == 0:
            progress(f"move {move:,} of {moves:,}, hottest about {now.max():.2f} °C")
        done = move / moves
        places, softness = coupling.places.copy(), 0.03 * scale * 0.1**done
        part, other = rng.choice(rules.movable, 2).tolist()
        kind, parts = rng.random(), [part]
        if kind < 0.15 and other != part:
            parts = [part, other]
            places[parts] = places[parts[::-1]]
        elif kind < 0.3:
            places[part] = rng.uniform(
                rules.lowest[part], np.maximum(rules.highest[part], rules.lowest[part])
            )
        else:
            step = rng.normal(size=2) * (rules.highest[part] - rules.lowest[part]) * 0.15 * 0.05**done
            places[part] = (places[part] + step).clip(rules.lowest[part], rules.highest[part])
        if not all(rules.allow(each, places) for each in parts):
            continue
        parts += rules.carry(parts, places)
        old = coupling.places[parts]
        for each in parts:
            coupling.move(each, places[each])
        tried = coupling.temperatures()
        heat = 0.2 * scale / len(now) ** 1.5 * 3e-4**done
        if cost(tried, softness) - cost(now, softness) < heat * rng.exponential():
            now = tried
            if (score := cost(tried, 1e-6 * scale)) < best:
                best, best_places = score, places
        else:
            for each, place in zip(parts, old, strict=True):
                coupling.move(each, place)
    return best_places


def _floor(board: Board) -> float:
    # In the middle a part is furthest from the insulated edges.
    middle = np.array([source.at if source.fixed else np.divide(board.size, 2) for source in board.sources])
    # A flow is nowhere colder than its inlet, unless a held face cools it.
    held = [face.temperature for face in (board.top, board.bottom) if face.temperature is not None]
    coldest = min([board.ambient, *held]) if board.airflow else board.ambient
    at_rest, rises = centre_rises(replace(with_places(board, middle), airflow=None, ambient=coldest))
    return float((at_rest + rises.diagonal()).max())
