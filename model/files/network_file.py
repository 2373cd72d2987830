"""From a network file to a Network."""

from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np

from model.errors import InputError, suggest
from model.files import units
from model.files.document import read_document
from model.files.entry import Entry
from model.solvers.mesh.films import LAMINAR_AIR
from model.solvers.network.parts import AMBIENT, Branch, Network, Node, branches_of
from model.solvers.radiation.enclosure import Enclosure, Surface, enclose
from model.solvers.radiation.polygon import polygon

NETWORK_FORMAT = 1
_AREA = units.Quantity("area", {"m2": 1, "cm2": 1e-4, "mm2": 1e-6, "in2": 0.0254**2})
_BRANCH_KEYS = {
    "resistance": (),
    "conductivity": ("area", "length"),
    "h": ("area",),
    "natural": ("area", "length"),
    "emissivity": ("area",),
}
"""The key that decides a branch's kind, and those that go with it."""


def load_network(path: Path, progress: Callable[[str], None] = lambda _: None) -> Network:
    """Raises InputError. Works out the view factors too, since they show whether the geometry is sound."""
    root = read_document(path)
    root.require_format(NETWORK_FORMAT)
    root.only("format", "name", "description", "ambient", "nodes", "branches", "enclosures")
    ambient = _temperature(root["ambient"], 25.0)
    nodes = {name: _node(name, item) for name, item in _named(root["nodes"], 5000).items()}
    if not nodes:
        raise root["nodes"].error("a network needs nodes. Add one, as in `- {name: chip, power: 5 W}`.")
    known = dict.fromkeys([*nodes, AMBIENT])
    branches = [_branch(item, known) for item in root["branches"].items(20_000)]
    enclosures = [
        _enclosure(name, item, known, progress) for name, item in _named(root["enclosures"], 100).items()
    ]
    branches += [branch for enclosure in enclosures for branch in branches_of(enclosure)]
    title = _name(root["name"]) if root["name"].given else path.stem.removesuffix(".network")
    return Network(title, ambient, tuple(nodes.values()), tuple(branches), tuple(enclosures))


def _name(entry: Entry) -> str:
    name = entry.text()
    if not (name.strip() and name.isprintable()):
        raise entry.error("is empty or holds a control character. Retype it.")
    return name


def _named(entry: Entry, most: int) -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for item in entry.items(most):
        name = _name(item["name"])
        if name == AMBIENT:
            raise item["name"].error(f"{AMBIENT!r} is built in, for the surroundings. Choose another name.")
        if name in found:
            raise item["name"].error(f"{name!r} is also the name on line {found[name].line}. Rename one.")
        found[name] = item
    return found


def _temperature(entry: Entry, default: float | None = None) -> float:
    return entry.temperature(default, most=5000)


def _positive(entry: Entry, quantity: units.Quantity) -> float:
    return entry.number(quantity, least=1e-12, most=1e9)


def _emissivity(entry: Entry) -> float:
    return entry.number(units.RATIO, least=1e-6, most=1)


def _node(name: str, item: Entry) -> Node:
    item.only("name", "capacity", "power", "temperature")
    if item["temperature"].given:
        for key in ("capacity", "power"):
            if item[key].given:
                raise item[key].error("has no effect on a node held at a `temperature`. Remove one of them.")
        return Node(name, held=_temperature(item["temperature"]))
    return Node(
        name,
        item["capacity"].number(units.CAPACITY, 0.0, least=0, most=1e12),
        item["power"].number(units.POWER, 0.0, least=0, most=1e9),
    )


def _node_named(entry: Entry, known: Collection[str]) -> str:
    if (name := entry.text()) not in known:
        raise entry.error(f"there is no node {name!r}. {suggest(name, known)}")
    return name


def _branch(item: Entry, known: Collection[str]) -> Branch:
    item.only("between", "area", "length", *_BRANCH_KEYS)
    ends = [_node_named(end, known) for end in item["between"].items()]
    if len(ends) != 2 or ends[0] == ends[1]:
        raise item["between"].error("expected two different nodes, as in [chip, ambient].")
    first, second = ends
    keys = [key for key in _BRANCH_KEYS if item[key].given]
    if len(keys) != 1:
        raise item.error(f"give exactly one of: {', '.join(_BRANCH_KEYS)}. Each needs a branch of its own.")
    key, value = keys[0], item[keys[0]]
    for extra in ("area", "length"):
        if item[extra].given and extra not in _BRANCH_KEYS[key]:
            raise item[extra].error(f"has no effect beside `{key}`. Remove it.")
    if key == "resistance":
        return Branch(first, second, "conduction", 1 / _positive(value, units.RESISTANCE))
    area = _positive(item["area"], _AREA)
    if key == "h":
        return Branch(first, second, "convection", area * _positive(value, units.FILM_COEFFICIENT))
    if key == "emissivity":
        return Branch(first, second, "radiation", area * _emissivity(value))
    length = _positive(item["length"], units.LENGTH)
    if key == "natural":
        return Branch(first, second, "natural", area * LAMINAR_AIR[value.choice(LAMINAR_AIR)] / length**0.25)
    return Branch(first, second, "conduction", area * _positive(value, units.CONDUCTIVITY) / length)


def _enclosure(name: str, item: Entry, known: Collection[str], progress: Callable[[str], None]) -> Enclosure:
    item.only("name", "open", "surfaces")
    surfaces = [_surface(title, entry, known) for title, entry in _named(item["surfaces"], 100).items()]
    if not surfaces:
        raise item["surfaces"].error("an enclosure needs surfaces. Add them, or remove it.")
    is_open = item["open"].flag(False)
    try:
        return enclose(name, surfaces, is_open, progress)
    except InputError as problem:
        raise item.error(str(problem)) from None


def _surface(name: str, item: Entry, known: Collection[str]) -> Surface:
    item.only("name", "node", "emissivity", "corners")
    corners = []
    for corner in item["corners"].items(32):
        if not isinstance(corner.value, list) or len(corner.value) != 3:
            raise corner.error("expected three lengths as [x, y, z], with points for decimals.")
        corners.append([length.number(units.LENGTH, least=-1e3, most=1e3) for length in corner.value])
    try:
        shape = polygon(np.array(corners))
    except InputError as problem:
        raise item["corners"].error(str(problem)) from None
    return Surface(name, _node_named(item["node"], known), _emissivity(item["emissivity"]), shape)
