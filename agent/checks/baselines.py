"""What a baseline holds for. Stored baselines hang on these keys, so no release may change them."""

import hashlib
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from agent.core.board_snapshot import BoardSnapshot, Review
from agent.core.snapshot import Snapshot
from model.compiled import CompiledModel

SIGMA_PER_MAD = 1.4826
"""Of a normal distribution: its standard deviation over its median absolute deviation."""
IMPROVING = 12 * 3600.0
"""Seconds over which a baseline of the cooling follows an improvement."""
BY_POWER = {"measured": 0.1, "derived": 0.15, "estimated": 0.4}
"""How far a rise's dependence on a power of each origin may be off, as an exponent."""


def steady_boards(snapshot: Snapshot) -> Iterator[tuple[str, Review]]:
    """A stopped fan explains poor cooling, and what is seen meanwhile is no baseline."""
    any_failed = any(fan.failed for fan in snapshot.known_fans)
    for board in snapshot.boards:
        if board.review and board.review.steady and not (any_failed and snapshot.fan_failed(board.id)):
            yield board.id, board.review


def scale_key(board: BoardSnapshot) -> str:
    """Empty unless a constant is taken off the readings. A baseline from before that would hide a loss."""
    return f"-{board.offset:g}K" if board.offset and board.board and board.board.true_sensors else ""


def sensor_key(review: Review) -> str:
    """Each sensor has a bias of its own, so a baseline holds for one set. Single dies do not matter."""
    return _sensor_key(review.seen.sensed, review.seen.read, len(review.seen.model.board.sources))


@lru_cache(maxsize=256)
def _sensor_key(every: tuple[int, ...], read: bytes, sources: int) -> str:
    sensed = np.array(every)[np.frombuffer(read, bool)]
    if ((sensed >= 0) & (sensed < sources)).sum() > 8:
        sensed = np.array([sources])
    return hashlib.sha256(repr(sensed.tolist()).encode()).hexdigest()[:4]


@lru_cache(maxsize=128)
def model_key(model: CompiledModel) -> str:
    board = model.board
    flow, resistance = (
        board.airflow.capacity_rate if board.airflow else 0,
        sum(s.resistance for s in board.sources),
    )
    figures = board.top.h, board.bottom.h, flow, len(board.points), resistance, board.thickness
    text = " ".join([board.name, *(f"{figure:.4g}" for figure in figures)])
    return hashlib.sha256(text.encode()).hexdigest()[:10]
