"""A Whatsminer's web page of every chip's temperature, voltage and frequency."""

import re
from itertools import chain

import numpy as np

from agent.sources.base import SourceError
from agent.sources.miners.units import numbers
from agent.sources.miners.whatsminer_sample import Chips, Figures
from agent.sources.values import COLDEST, HOTTEST
from agent.transport.tcp import cut_short
from model.arrays import Floats

# Each starts with a literal, which the search can skip to.
_SLOT = re.compile(r"slot(?<!\wslot): *+(\d{1,2}), *+freq: *+([^,\s]*+), *+temp: *+([^,\s]*+)")
_CHIP = re.compile(r"\n *+C(\d{1,3}) ++freq: *+(\S++) ++vol: *+(\S++) ++temp: *+(\S++) ")
_MOST_BOARDS = 16


def parse_page(page: bytes) -> Figures:
    text = page.decode(errors="replace")
    if "<textarea" in text and "</textarea>" not in text:
        raise cut_short(len(page))
    figures = Figures()
    parts = _SLOT.split(text)[1:]
    # One line can stand for a thousand chips, so a page of nothing but slots would take minutes.
    if len(parts) > 4 * _MOST_BOARDS:
        raise SourceError(f"the Whatsminer's page lists more than {_MOST_BOARDS} hashboards")
    for slot, clock, pcb, lines in zip(*(parts[column::4] for column in range(4)), strict=True):
        figures.boards[int(slot)] = {"Temperature": pcb, "Chip Frequency": clock}
        figures.chips[int(slot)] = _chips(_CHIP.findall(lines))
    if not figures.boards:
        raise SourceError("the Whatsminer's page lists no hashboards")
    return figures


def _chips(rows: list[tuple[str, str, str, str]]) -> Chips:
    if not rows:
        return Chips()
    places, megahertz, millivolts, celsius = numbers([*chain(*rows)]).reshape(-1, 4).T

    def in_chain(values: Floats, low: float, high: float) -> Floats | None:
        series = np.full(int(places.max()) + 1, np.nan)
        # Firmware fills with 0 what the chips cannot tell.
        known = (values >= low) & (values <= high) & (values != 0)
        series[places.astype(int)] = np.where(known, values, np.nan)
        return series if np.isfinite(series).any() else None

    return Chips(
        in_chain(celsius, COLDEST, HOTTEST), in_chain(millivolts * 1e-3, 0, 2), in_chain(megahertz, 0, 5000)
    )
