"""What a network is made of."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from model.solvers.radiation.enclosure import Enclosure

AMBIENT = "ambient"
"""The held node that every network has."""

Kind = Literal["conduction", "convection", "natural", "radiation"]


@dataclass(frozen=True)
class Node:
    name: str
    capacity: float = 0.0
    power: float = 0.0
    held: float | None = None
    """°C"""


@dataclass(frozen=True)
class Branch:
    first: str
    second: str
    kind: Kind
    strength: float
    """W/K for conduction and convection, W/K^1.25 for natural convection, and m² for radiation."""
    enclosure: str | None = None


@dataclass(frozen=True)
class Network:
    name: str
    ambient: float
    nodes: tuple[Node, ...]
    branches: tuple[Branch, ...]
    enclosures: tuple[Enclosure, ...] = ()


def branches_of(enclosure: Enclosure) -> list[Branch]:
    """One branch for each pair of nodes, which conserves energy whatever the rounding."""
    nodes = [*(surface.node for surface in enclosure.surfaces), AMBIENT]
    place = {node: index for index, node in enumerate(dict.fromkeys(nodes))}
    areas: dict[tuple[str, str], float] = defaultdict(float)
    for row, exchange in enumerate(enclosure.exchange_areas()):
        for column in range(row + 1, len(nodes)):
            first, second = sorted((nodes[row], nodes[column]), key=place.__getitem__)
            areas[first, second] += float(exchange[column])
    return [
        Branch(first, second, "radiation", area, enclosure.name)
        for (first, second), area in areas.items()
        if first != second and area > 0
    ]
