"""A built-in hashboard made to fit a miner that has another number of chips, or another power."""

import math
from dataclasses import replace

from model.board import Board, Pair, Source
from model.chain import chain_places

_LEAST_CHIP_WATTS = 4.0
"""A miner first seen while it starts up must not be taken for one with tiny chips."""


def chip_count(board: Board) -> int:
    names = {source.name for source in board.sources}
    return len(names) if all(f"chip{number + 1}" in names for number in range(len(names))) else 0


def rounded_power(watts: float, chips: int) -> float:
    """In steps of √2, so that miners of a kind share one model and a wavering reading changes nothing."""
    return math.pow(2, math.ceil(2 * math.log2(max(watts, _LEAST_CHIP_WATTS * chips)) - 0.5) / 2)


def generic_hashboard(base: Board, chips: int, watts: float) -> Board:
    """Scaled so that at these watts its chips rise as far as those of the base do at theirs."""
    growth = watts / base.power
    stretch = math.sqrt(growth)
    first = base.sources[0]
    chip_growth = watts / chips / first.power
    length, width = size = _scaled(base.size, stretch)
    rows = 6 if chips >= 36 else 2 if chips > 1 else 1
    columns = math.ceil(chips / rows)
    side = min(first.size[0] * math.sqrt(chip_growth), 0.9 * length / columns, 0.9 * width / rows)
    sources = tuple(
        Source(
            f"chip{index + 1}",
            ((column + 0.5) * length / columns, (row + 0.5) * width / rows),
            (side, side),
            watts / chips,
            resistance=first.resistance / chip_growth,
        )
        for index, (column, row) in zip(
            range(chips), chain_places(columns, max(rows // 2, 1), min(rows, 2), snake=True), strict=False
        )
    )
    return replace(
        base,
        name=f"{base.name}-generic-{chips}",
        size=size,
        sources=sources,
        probes=tuple(replace(probe, at=_scaled(probe.at, stretch)) for probe in base.probes),
        bottom=replace(base.bottom, capacity=base.bottom.capacity * growth),
        airflow=base.airflow and replace(base.airflow, capacity_rate=base.airflow.capacity_rate * growth),
        sensors={},
        calibrated={},
        spread=base.spread if base.generic else None,  # One design's units say nothing of another design.
        generic=True,
    )


def _scaled(pair: Pair, factor: float) -> Pair:
    return pair[0] * factor, pair[1] * factor
