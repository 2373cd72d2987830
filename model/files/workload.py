"""A workload: how hard a graphics card's memory is driven."""

from collections.abc import Sequence

from model.board import MemoryRail, Source
from model.files.entry import Entry
from model.files.units import PLAIN, POWER, RATIO

WORKLOADS = {"mining": 1.0, "gaming": 0.3, "compute": 0.05}
"""The memory controller's load under each."""


def read_workload(entry: Entry) -> float | None:
    if not entry.given:
        return None
    if entry.text()[:1].isalpha():
        return WORKLOADS[entry.choice(WORKLOADS)]
    return entry.number(RATIO, least=0, most=1)


def read_memory_rail(entry: Entry, sources: Sequence[Source]) -> MemoryRail | None:
    if not entry.given:
        return None
    entry.only("workload", "most", "spread", "by_load")
    if {source.part == "memory" for source in sources if source.power and not source.constant} != {
        True,
        False,
    }:
        raise entry.error(
            "needs powered sources with `part: memory`, and others. Add them, or remove the rail."
        )
    rows = sorted(
        (
            row.only("load", "share", "gain")["load"].number(RATIO, least=0, most=1),
            row["share"].number(RATIO, least=0, most=0.9),
            row["gain"].number(PLAIN, 1, above=0, most=20),
        )
        for row in entry["by_load"].items(20)
    )
    if not rows:
        raise entry["by_load"].error("needs a row, such as {load: 100 %, share: 45 %}.")
    loads, shares, gains = zip(*rows, strict=True)
    workload = read_workload(entry["workload"])
    most = entry["most"].number(POWER, 1e4, above=0)
    spread = entry["spread"].number(RATIO, 0, least=0, most=10)
    return MemoryRail(
        loads, shares, gains, most, WORKLOADS["mining"] if workload is None else workload, spread
    )
