"""A Whatsminer's web page of every chip's temperature, voltage and frequency."""

import re

from agent.sources.base import SourceError
from agent.sources.miners.units import (
    megahertz,
    per_chip,
    scaled,
)
from agent.sources.miners.whatsminer_sample import Chips, Figures
from agent.sources.values import celsius
from agent.transport.tcp import cut_short

_SLOT = re.compile(r"\bslot: *+(\d{1,2}), *+freq: *+([^,\s]*+), *+temp: *+([^,\s]*+)")
_CHIP = re.compile(r"^ *+C(\d{1,3}) ++freq: *+(\S++) ++vol: *+(\S++) ++temp: *+(\S++) ", re.MULTILINE)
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
        rows = {int(index): rest for index, *rest in _CHIP.findall(lines)}
        chain = [rows.get(index, ("", "", "")) for index in range(max(rows, default=-1) + 1)]
        figures.boards[int(slot)] = {"Temperature": pcb, "Chip Frequency": clock}
        figures.chips[int(slot)] = Chips(
            per_chip(celsius(row[2]) for row in chain),
            per_chip(scaled(row[1], 1e-3, 2) for row in chain),
            per_chip(megahertz(row[0]) for row in chain),
        )
    if not figures.boards:
        raise SourceError("the Whatsminer's page lists no hashboards")
    return figures
