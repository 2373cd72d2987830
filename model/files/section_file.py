"""A section file, and what an inclusion file shares with it."""

from collections.abc import Mapping
from pathlib import Path
from typing import get_args

from model.board import Pair
from model.files import units
from model.files.board_stack import read_material, read_materials
from model.files.document import read_document
from model.files.entry import Entry
from model.materials import Material
from model.solvers.section import Boundary, Region, Section, Side

SOLID_KEYS = ("material", "conductivity", "conductivity_slope")
ROUNDING = 1e-9
_FLUX = units.Quantity("heat flux", {"W/m2": 1, "kW/m2": 1e3, "W/cm2": 1e4, "W/mm2": 1e6})
_HEAT = units.Quantity("heat per volume", {"W/m3": 1, "kW/m3": 1e3, "W/cm3": 1e6, "W/mm3": 1e9})
_THINNEST = 1e-5
"""Of the section: the mesh merges lines that are much closer."""


def load_section(path: Path) -> Section:
    root = read_document(path)
    root.require_format(1)
    root.only(
        "format", "name", "geometry", "size", "ambient", "materials", "regions", "sides", "probes", "heat",
        *SOLID_KEYS,
    )  # fmt: skip
    turned = root["geometry"].choice(("planar", "axisymmetric"), "planar") == "axisymmetric"
    size = root["size"].pair(units.LENGTH, above=1e-9, most=1000)
    if min(size) < _THINNEST * max(size):
        raise root["size"].error(f"one side is under {_THINNEST:g} of the other. Check the units.")
    materials, ambient = read_materials(root), root["ambient"].temperature(25)
    names: set[str] = set()
    regions = [Region((0, size[0]), (0, size[1]), read_solid(root, materials), _read_heat(root))]
    for entry in root["regions"].items(100):
        entry.only("name", "x", "y", "heat", *SOLID_KEYS)
        x, y = _read_span(entry["x"], size[0]), _read_span(entry["y"], size[1])
        name = read_name(entry["name"], names) if entry["name"].given else None
        regions.append(Region(x, y, read_solid(entry, materials), _read_heat(entry), name))
    boundaries: list[Boundary] = []
    for entry in root["sides"].items(100):
        boundary = _read_boundary(entry, size, ambient, names)
        if turned and boundary.side == "left":
            raise entry["side"].error("the left side is the axis, which no heat crosses. Remove this item.")
        if any(_clash(boundary, other, size) for other in boundaries):
            raise entry.error("overlaps an earlier item, and one of them is held. Give each its own `span`.")
        boundaries.append(boundary)
    if not any(boundary.h or boundary.temperature is not None for boundary in boundaries):
        raise root["sides"].error("nothing is cooled, so nothing settles. Give a side `h` or `temperature`.")
    probes = read_probes(root, size, names)
    return Section(read_title(root), size, tuple(regions), tuple(boundaries), probes, turned)


def read_title(root: Entry) -> str:
    return read_name(root["name"], set()) if root["name"].given else root.file.name


def read_name(entry: Entry, taken: set[str]) -> str:
    name = entry.text()
    if not name.strip() or not name.isprintable() or len(name) > 64:
        raise entry.error("a name is 1 to 64 printable characters. Choose another.")
    if name in taken:
        raise entry.error(f"{name!r} is the name of another point. Choose another.")
    taken.add(name)
    return name


def read_solid(entry: Entry, materials: Mapping[str, Material]) -> Material:
    if not (entry["material"].given or entry["conductivity"].given):
        raise entry.error("has no conductivity. Give `conductivity:` or `material:`.")
    material = read_material(entry, materials)
    if material.k_y is not None:
        raise entry.error("has three conductivities, but only two directions. Give one number, or two.")
    return material


def read_film(entry: Entry) -> float:
    h = entry.number(units.FILM_COEFFICIENT, 0, least=0, most=1e9)
    if 0 < h < 0.01:
        raise entry.error("is too small to settle anything. Write 0 for an insulated face.")
    return h


def read_probes(root: Entry, size: Pair, names: set[str]) -> tuple[tuple[str, Pair], ...]:
    probes = []
    for entry in root["probes"].items(200):
        at = entry.only("name", "at")["at"].pair(units.LENGTH)
        if not all(0 <= place <= length * (1 + ROUNDING) for place, length in zip(at, size, strict=True)):
            raise entry["at"].error(f"lies outside {size[0]:g} m by {size[1]:g} m. Check the units.")
        probes.append((read_name(entry["name"], names), at))
    return tuple(probes)


def _read_heat(entry: Entry) -> float:
    return entry["heat"].number(_HEAT, 0, least=-1e18, most=1e18)


def _read_span(entry: Entry, length: float) -> Pair:
    if not entry.given:
        return 0.0, length
    start, end = entry.pair(units.LENGTH)
    if start < 0 or end > length * (1 + ROUNDING):
        raise entry.error(f"reaches outside 0 to {length:g} m. Check the units.")
    if end - start < _THINNEST * length:
        raise entry.error(f"is [from, to], at least {_THINNEST * length:g} m apart. Put the smaller first.")
    return start, length if end > length * (1 - ROUNDING) else end


def _read_boundary(entry: Entry, size: Pair, ambient: float, names: set[str]) -> Boundary:
    entry.only("name", "side", "span", "temperature", "h", "ambient", "flux")
    sides: tuple[Side, ...] = get_args(Side)
    side, held = entry["side"].choice(sides), entry["temperature"]
    if held.given and any(entry[key].given for key in ("h", "ambient", "flux")):
        raise held.error("a held side takes no `h`, `ambient` or `flux`. Keep one or the other.")
    if entry["ambient"].given and not entry["h"].given:
        raise entry["ambient"].error("has no effect without `h`. Add it, or hold the side by `temperature`.")
    return Boundary(
        side,
        _read_span(entry["span"], size[side in ("left", "right")]),
        temperature=held.temperature() if held.given else None,
        h=read_film(entry["h"]),
        ambient=entry["ambient"].temperature(ambient),
        flux=entry["flux"].number(_FLUX, 0, least=-1e12, most=1e12),
        name=read_name(entry["name"], names) if entry["name"].given else None,
    )


def _clash(one: Boundary, other: Boundary, size: Pair) -> bool:
    shared = min(one.span[1], other.span[1]) - max(one.span[0], other.span[0])
    held = one.temperature is not None or other.temperature is not None
    return one.side == other.side and held and shared > ROUNDING * size[one.along]
