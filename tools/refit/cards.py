"""Fits how hot a graphics card's memory runs while mining, and writes that into the built-in boards.

Each board gets two figures: the gain of its memory rail's last row, and that rail's spread.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from statistics import fmean

import numpy as np
from scipy.optimize import brentq

from agent.sources.card_table import board_of
from model.arrays import Floats
from model.board import Board, MemoryRail
from model.compile import compile_board
from model.compiled import CompiledModel
from model.estimation.conditions import Conditions
from model.estimation.estimator import Estimator
from model.estimation.memory import NEVER, State
from model.files.board_file import load_board
from model.files.board_library import find_board
from tools.refit import SHARED

REPORTS = SHARED / "captures/miner-logs/cards-while-mining.csv"
POOLED = "gpu"
KINDS = {"gpu-gddr6x": ("gpu-rtx-3080", "gpu-rtx-3090"), "gpu-gddr6": ("gpu-rx-5700-xt",)}
"""Each kind of memory that has reports, and the models with it. Other kinds inherit the pooled figures."""
_USUAL_POWER, _USUAL_CORE = 0.75, 55.0
"""Assumed of a card that mines, as a share of its nominal power and in °C. There a model matches its kind."""
_POOL_COUNTS_AS = 1.0
"""Cards. A kind has so few reports that it is drawn toward the pooled figure."""
_UNKNOWN_KIND_WIDER = 1.15
"""Assumed: the factor on the sigma where the kind of memory is not known."""


@dataclass(frozen=True)
class MiningCard:
    """The mean of what one owner reported of one card, in W and °C."""

    name: str
    watts: float
    core: float
    memory: float
    faulty: bool
    """It hardly hashed, so its memory was nearly idle."""


def read_cards(path: Path = REPORTS) -> list[MiningCard]:
    """A report with no watts takes the mean of the other cards of its name."""
    reports = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            reports[row["card"], row["source"]].append(row)
    watts = {
        key: fmean(float(row["power_w"]) for row in rows)
        for key, rows in reports.items()
        if rows[0]["power_w"]
    }
    return [
        MiningCard(
            name,
            watts.get((name, source)) or fmean(each for key, each in watts.items() if key[0] == name),
            fmean(float(row["core_c"]) for row in rows),
            fmean(float(row["memory_c"]) for row in rows),
            "faulty" in rows[0]["algorithm"],
        )
        for (name, source), rows in reports.items()
    ]


@cache
def _compiled(name: str) -> CompiledModel:
    return compile_board(load_board(name))


def model_of(board: Board) -> CompiledModel:
    """Of a built-in board with another gain or spread, which need no compiling."""
    model = _compiled(board.name)
    return CompiledModel(board, model.levels, model.lags)


def _rail(board: Board) -> MemoryRail:
    if board.memory_rail is None:
        raise ValueError(f"{board.name} has no memory rail")
    return board.memory_rail


def _with_gain(board: Board, gain: float) -> Board:
    return replace(board, memory_rail=replace(_rail(board), gains=(*_rail(board).gains[:-1], gain)))


def _with_spread(board: Board, spread: float) -> Board:
    return replace(board, memory_rail=replace(_rail(board), spread=spread))


def _estimates(board: Board, cards: Sequence[MiningCard]) -> Floats:
    """[2, cards]: the memory's rise over the core, and its sigma."""
    model = model_of(board)
    estimator, place = Estimator(model, [model.names.index("core")]), model.names.index("memory")
    watts, cores = np.array([(card.watts, card.core) for card in cards]).T
    found = estimator.step(State(), np.full(len(cards), NEVER), Conditions.of(watts), cores[:, None])
    return np.array([found.mean[:, place] - cores, found.sigma[:, place]])


def _rises(cards: Sequence[MiningCard]) -> Floats:
    return np.array([card.memory - card.core for card in cards])


def _root(excess: Callable[[float], float], least: float) -> float:
    return least if excess(least) >= 0 else round(float(brentq(excess, least, 10, xtol=1e-3)), 2)


def _fit_gain(board: Board, cards: Sequence[MiningCard], rise: float) -> Board:
    """So that the mean rise of these cards is `rise`."""
    return _with_gain(
        board, _root(lambda gain: _estimates(_with_gain(board, gain), cards)[0].mean() - rise, 0.1)
    )


def _fit_spread(board: Board, cards: Sequence[MiningCard], share: float) -> Board:
    """So that the sigmas of these cards are that share of their rises."""

    def excess(spread: float) -> float:
        rises, sigmas = _estimates(_with_spread(board, spread), cards)
        return float(np.linalg.norm(sigmas) - share * np.linalg.norm(rises))

    return _with_spread(board, _root(excess, 0.0))


def _fit_kind(board: Board, own: Sequence[MiningCard], cards: Sequence[MiningCard], pooled: float) -> Board:
    """Ridge regression toward the pooled gain. A card of few watts says little of it, so weighs little."""

    def slopes(of: Sequence[MiningCard]) -> Floats:
        higher, lower = (_estimates(_with_gain(board, gain), of)[0] for gain in (pooled + 1, pooled))
        return np.asarray(higher - lower)

    residuals = _rises(own) - _estimates(_with_gain(board, pooled), own)[0]
    weight = np.sum(slopes(own) ** 2) + _POOL_COUNTS_AS * np.mean(slopes(cards) ** 2)
    return _with_gain(board, round(pooled + float(slopes(own) @ residuals / weight), 2))


def fit(reports: Sequence[MiningCard]) -> dict[str, Board]:
    """The boards by name. No figure of an earlier fit bears on them."""
    cards = [card for card in reports if not card.faulty]
    pooled = _fit_gain(_compiled(POOLED).board, cards, _rises(cards).mean())
    fitted, squared_errors, squared_rises = [], 0.0, 0.0
    for name, models in KINDS.items():
        own = [card for card in cards if board_of(card.name) in (name, *models)]
        kind = _fit_kind(_compiled(name).board, own, cards, _rail(pooled).gains[-1])
        fitted.append((kind, own))
        estimated = _estimates(kind, own)[0]
        squared_errors += np.sum((estimated - _rises(own)) ** 2)
        squared_rises += np.sum(estimated**2)
        for board in (_compiled(model).board for model in models):
            usual = [MiningCard(board.name, _USUAL_POWER * board.power, _USUAL_CORE, np.nan, faulty=False)]
            fitted.append((_fit_gain(board, usual, _estimates(kind, usual)[0, 0]), usual))
    # One relative error serves every kind, and each kind's gain has used up one card.
    share = float(np.sqrt(squared_errors / squared_rises * len(cards) / (len(cards) - len(KINDS))))
    return {
        POOLED: _fit_spread(pooled, cards, _UNKNOWN_KIND_WIDER * share),
        **{board.name: _fit_spread(board, own, share) for board, own in fitted},
    }


def rewritten(text: str, board: Board) -> str:
    """A board file's text, with this board's figures."""
    rail = _rail(board)
    for before, figure in (
        (rf"load: {100 * rail.loads[-1]:g} %.*gain: ", rail.gains[-1]),
        (r"^  spread: ", rail.spread),
    ):
        text, count = re.subn(rf"({before})[\d.]+", rf"\g<1>{figure:g}", text, flags=re.MULTILINE)
        if count != 1:
            raise ValueError(f"{board.name}.yaml needs one line that matches {before!r}")
    return text


def main() -> None:
    for name, board in fit(read_cards()).items():
        path = find_board(name)
        path.write_text(rewritten(path.read_text(encoding="utf-8"), board), encoding="utf-8")
        print(f"{name}: gain {_rail(board).gains[-1]:g}, spread {_rail(board).spread:g}")


if __name__ == "__main__":
    main()
