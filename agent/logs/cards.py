"""Headers that hold several graphics cards side by side."""

import re
from itertools import pairwise

from agent.config.headings import unnumbered
from agent.logs.table import Header

_NUMBERED = re.compile(r"(GPU(?: MEM)?) (\d+)( .+)")


def cards_of(header: Header, core: int | None) -> list[Header]:
    """For each card, the header with only its columns, named as if it were alone. `core` is the first's."""
    return _adrenalin_cards(header) or _hwinfo_cards(header, core)


def _adrenalin_cards(header: Header) -> list[Header]:
    """Adrenalin writes "GPU 1 TEMP" and "GPU MEM 1 TEMP"."""
    numbered = [_NUMBERED.fullmatch(name) for name in header]
    return [
        tuple(found[1] + found[3] if found and found[2] == number else "" for found in numbered)
        for number in dict.fromkeys(found[2] for found in numbered if found and "PWR" in found[3])
    ]


def _hwinfo_cards(header: Header, core: int | None) -> list[Header]:
    """HWiNFO gives every card the same names, and begins each with its temperature."""
    if core is None or header[:2] != ("Date", "Time"):
        return []
    names = [unnumbered(name) for name in header]
    starts = [place for place, name in enumerate(names) if name == names[core]]
    cards = [
        tuple(name if start <= place < end else "" for place, name in enumerate(names))
        for start, end in pairwise([*starts, len(names)])
    ]
    return cards if len(cards) > 1 else []
