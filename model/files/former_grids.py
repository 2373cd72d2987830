"""The grids that built-in boards once had, for users' files that extend one and change part of its array."""

from dataclasses import replace

from model.files.entry import Entry

FORMER_GRIDS = {
    "antminer-s19": (19, 4, 2),
    "antminer-s19-pro": (19, 6, 2),
    "antminer-s19j-pro": (21, 6, 2),
    "antminer-s19-xp": (11, 10, 1),
    "antminer-s19k-pro": (11, 7, 1),
    "antminer-s21": (12, 9, 1),
    "antminer-s21-pro": (13, 5, 1),
}
"""Columns, rows and lanes."""
_PLACING = {"columns", "rows", "lanes", "to", "order"}


def former_grid(board: str, own: Entry) -> Entry:
    """What to lay over the board so that a file that places its chips without a `path` keeps its meaning."""
    chip = next((source for source in own["sources"].items() if source["name"].value == "chip"), None)
    keys = set(chip["array"].mapping()) if chip else set()
    if chip is None or "path" in keys or not (keys & _PLACING or chip["at"].given):
        return own.holding({})

    def pair(*lengths: str) -> Entry:
        return replace(chip, value=[chip.holding(length) for length in lengths])

    counts = zip(("columns", "rows", "lanes"), FORMER_GRIDS[board], strict=True)
    array = {key: chip.holding(str(count)) for key, count in counts}
    array |= {
        "to": pair("285 mm", "182 mm"),
        "order": chip.holding("columns"),
        "path": replace(chip, value=None),
    }
    former = chip.holding({"name": chip["name"], "at": pair("15 mm", "18 mm"), "array": chip.holding(array)})
    return own.holding({"sources": replace(own["sources"], value=[former])})
