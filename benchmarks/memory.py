"""The memory of cards that mine, from core and watts, each card left out of the fit that estimates it."""

from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace

import numpy as np

from agent.config.devices import DeviceConfig
from agent.core.clock import Moment
from agent.core.readings import Reading, Sample, Slot
from agent.sources.card_table import board_of
from model.board import Board
from tests.support.pipeline import Watched
from tools.refit.cards import POOLED, MiningCard, fit, model_of, read_cards


@dataclass(frozen=True)
class Outcome:
    memory: float
    sigma: float
    severities: list[str]
    safe_power: float


def watch(board: Board, watts: float, core: float, load: float | None = None) -> Outcome:
    """Five steady minutes through the daemon's pipeline, with default settings. `load` is in %."""
    model = model_of(board)
    pipeline = Watched(DeviceConfig("rig", "nvml:", board=board), SimpleNamespace(get=lambda _: model))
    readings = (
        Reading("core", "temperature", core, board="a", part="die", point="core"),
        Reading("power", "power", watts, board="a", part="board"),
        *([] if load is None else [Reading("memory_load", "load", load, board="a", point="memory_load")]),
    )
    for second in range(0, 300, 10):
        snapshot = pipeline.assess(Sample(readings, (Slot("a"),)), Moment(second, second))
    [state] = snapshot.boards
    place = state.names.index("memory")
    severities = [event.alert.severity for event in pipeline.events if event.state == "firing"]
    return Outcome(state.temperatures[place], state.sigmas[place], severities, snapshot.safe_power)


@cache
def left_out() -> list[tuple[MiningCard, dict[str, Board], float]]:
    """Each card, with the boards and the best constant that the other cards give."""
    cards, folds = read_cards(), []
    for card in cards:
        others = [other for other in cards if other is not card and not other.faulty]
        folds.append((card, fit(others), np.mean([other.memory - other.core for other in others])))
    return folds


def outcomes(*, named: bool, load: float | None = None) -> list[tuple[MiningCard, Outcome]]:
    return [
        (card, watch(boards[board_of(card.name) if named else POOLED], card.watts, card.core, load))
        for card, boards, _ in left_out()
    ]


def _errors(errors: list[float]) -> str:
    return f"{np.mean(errors):+.1f} K | {np.sqrt(np.mean(np.square(errors))):.1f} K"


def _row(label: str, results: list[tuple[MiningCard, Outcome]]) -> str:
    errors, sigmas = np.array(
        [(own.memory - card.memory, own.sigma) for card, own in results if not card.faulty]
    ).T
    raised = [sum(level in own.severities for _, own in results) for level in ("warning", "critical")]
    return (
        f"| {label} | {_errors(errors)} | {sigmas.mean():.1f} K "
        f"| {np.sum(np.abs(errors) <= 2 * sigmas)} of {len(errors)} | {raised[0]} | {raised[1]} |"
    )


def report() -> str:
    constant = [card.core + rise - card.memory for card, _, rise in left_out() if not card.faulty]
    return "\n".join(
        [
            "| estimate | bias | RMSE | mean sigma | within 2 sigma | warnings | criticals |",
            "|---" * 7 + "|",
            _row("the card's own board", outcomes(named=True)),
            _row("the same, with a memory load of 85 %", outcomes(named=True, load=85)),
            _row("`gpu`, as for an unknown card", outcomes(named=False)),
            f"| core + the best constant | {_errors(constant)} | | | | |",
        ]
    )


if __name__ == "__main__":
    print(report())
