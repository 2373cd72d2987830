"""A workload: how hard a graphics card's memory is driven."""

from model.files.entry import Entry
from model.files.units import RATIO

WORKLOADS = {"mining": 1.0, "gaming": 0.3, "compute": 0.05}
"""The memory controller's load under each."""


def read_workload(entry: Entry) -> float | None:
    if not entry.given:
        return None
    if entry.text()[:1].isalpha():
        return WORKLOADS[entry.choice(WORKLOADS)]
    return entry.number(RATIO, least=0, most=1)
