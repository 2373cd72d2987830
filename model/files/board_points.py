"""The sources, chip arrays and probes of a board file."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import TypeVar

from model.board import Layer, Pair, Probe, Source
from model.chain import Span, chain_places, path_places
from model.files import units
from model.files.entry import Entry
from model.limits import PARTS

MOST_SOURCES = 2000
MOST_PROBES = 2000
_ROUNDING = 1e-6
_TRAITS = ("offset", "lag", "coupling", "smoothing", "sigma")
_Point = TypeVar("_Point", Source, Probe)


def read_points(
    root: Entry, size: Pair, layers: Sequence[Layer]
) -> tuple[tuple[Source, ...], tuple[Probe, ...]]:
    planes = {layer.name: index for index, layer in enumerate(layers)} | {"top": 0, "bottom": len(layers)}
    thickness = sum(layer.thickness for layer in layers)
    lines: dict[str, int] = {}

    def claim(name: str, entry: Entry) -> None:
        if not name.strip() or not name.isprintable() or len(name) > 64:
            raise entry["name"].error("a name is 1 to 64 printable characters. Choose another.")
        if name in lines:
            raise entry["name"].error(f"{name!r} already names the point of line {lines[name]}. Rename one.")
        lines[name] = entry.line

    sources: list[Source] = []
    for entry in root["sources"].items(MOST_SOURCES):
        for source in _read_sources(entry, planes):
            claim(source.name, entry)
            require_on_plate(entry, source.name, source.at, source.size, size)
            if source.thickness > sum(layer.thickness for layer in layers[source.plane :]) * (1 + _ROUNDING):
                raise entry["thickness"].error("reaches from its plane to below the board. Check the unit.")
            sources.append(source)
        if len(sources) > MOST_SOURCES:
            raise entry.error(f"brings the sources past the limit of {MOST_SOURCES}. Merge small parts.")
    if not sources:
        raise root["sources"].error("a board needs a source: {name: U1, at: [x, y], size: [w, h], power: W}.")

    probes: list[Probe] = []
    for entry in root["probes"].items(MOST_PROBES):
        probe = _with_traits(_read_probe(entry, thickness), entry)
        claim(probe.name, entry)
        require_on_plate(entry, probe.name, probe.at, (0, 0), size)
        probes.append(probe)
    return tuple(sources), tuple(probes)


def _read_sources(entry: Entry, planes: dict[str, int]) -> list[Source]:
    entry.only(
        "name",
        "at",
        "size",
        "power",
        "plane",
        "resistance",
        "part",
        "thickness",
        "constant",
        "fixed",
        "pattern",
        "array",
        *_TRAITS,
    )
    first = Source(
        name=entry["name"].text(),
        at=entry["at"].pair(units.LENGTH),
        size=entry["size"].pair(units.LENGTH, above=1e-7),
        power=entry["power"].number(units.POWER, least=0, most=1e7),
        plane=planes[entry["plane"].choice(planes, "top")],
        resistance=entry["resistance"].number(units.RESISTANCE, 0, least=0, most=1e7),
        part=entry["part"].choice(PARTS, "die"),
        thickness=entry["thickness"].number(units.LENGTH, 0, least=0),
        constant=entry["constant"].flag(False),
        fixed=entry["fixed"].flag(False),
    )
    first = _with_traits(first, entry)
    parts = _read_array(entry["array"], first) if entry["array"].given else [first]
    pattern = entry["pattern"]
    if not pattern.given:
        return parts
    figures = pattern.items() if entry["array"].given else [pattern]
    if len(figures) != len(parts):
        raise pattern.error(
            f"has {len(figures)} figures for {len(parts)} parts. Give one each, or `pattern: null`."
        )
    return [
        replace(part, pattern=figure.number(units.DIFFERENCE, least=-100, most=100))
        for part, figure in zip(parts, figures, strict=True)
    ]


def _read_array(entry: Entry, first: Source) -> list[Source]:
    entry.only("columns", "rows", "to", "order", "snake", "lanes", "path", "count")
    counts = [entry[key].integer(1, least=1, most=MOST_SOURCES) for key in ("columns", "rows")]
    count = entry["count"].integer(
        min(counts[0] * counts[1], MOST_SOURCES + 1), least=1, most=counts[0] * counts[1]
    )
    corner = entry["to"].pair(units.LENGTH)
    pitch = [(corner[axis] - first.at[axis]) / max(counts[axis] - 1, 1) for axis in (0, 1)]
    for axis, key in enumerate(("columns", "rows")):
        if counts[axis] > 1 and abs(pitch[axis]) < first.size[axis] * (1 - _ROUNDING):
            raise entry[key].error(
                f"parts of {first.size[axis] * 1e3:g} mm would overlap at a pitch of "
                f"{abs(pitch[axis]) * 1e3:g} mm. Use fewer, or move `to` further off."
            )
    by_columns = entry["order"].choice(("rows", "columns"), "rows") == "columns"
    places = (_read_path if entry["path"].given else _read_lanes)(entry, counts, by_columns)
    parts = []
    for number, place in enumerate(list(islice(places, MOST_SOURCES + 1))[:count], 1):
        column, row = place if by_columns else place[::-1]
        at = (first.at[0] + column * pitch[0], first.at[1] + row * pitch[1])
        parts.append(replace(first, name=f"{first.name}{number}", at=at))
    if entry["count"].given and len(parts) < min(count, MOST_SOURCES):
        raise entry["count"].error(
            f"is more than the {len(parts)} places of `path`. Lower it, or leave it out."
        )
    return parts


def _read_lanes(entry: Entry, counts: list[int], by_columns: bool) -> Iterable[tuple[int, int]]:
    runs, across = counts if by_columns else counts[::-1]
    lanes = entry["lanes"].integer(1, least=1, most=across)
    if across % lanes:
        raise entry["lanes"].error(f"{lanes} lanes do not divide the {across} parts across. Change either.")
    return chain_places(runs, across // lanes, lanes, snake=entry["snake"].flag(False))


def _read_path(entry: Entry, counts: list[int], by_columns: bool) -> Iterable[tuple[int, int]]:
    lanes, snake = entry["path"].items(MOST_SOURCES), entry["snake"].flag(False)
    if not lanes:
        raise entry["path"].error("needs a lane: {rows: [1, 3], columns: [2, 10]}. Or write `path: null`.")
    taken: set[tuple[int, int]] = set()
    for lane in lanes:
        lane.only("columns", "rows")
        columns, rows = _read_span(lane["columns"], counts[0]), _read_span(lane["rows"], counts[1])
        for place in path_places([(columns, rows) if by_columns else (rows, columns)], snake=snake):
            if place in taken:
                column, row = place if by_columns else place[::-1]
                raise lane.error(f"row {row + 1}, column {column + 1} is in an earlier lane. Shorten either.")
            taken.add(place)
            yield place


def _read_span(entry: Entry, count: int) -> Span:
    """Counted from 1 in the file and from 0 here. Left out, it is all of them."""
    if not entry.given:
        return 0, count - 1
    ends = entry.items() if isinstance(entry.value, list) else [entry, entry]
    if len(ends) != 2:
        raise entry.error("must be [first, last], or one number.")
    first, last = (end.integer(least=1, most=count) - 1 for end in ends)
    return first, last


def _read_probe(entry: Entry, thickness: float) -> Probe:
    entry.only("name", "at", "depth", "part", *_TRAITS)
    depth = entry["depth"].number(units.LENGTH, 0, least=0)
    if depth > thickness * (1 + _ROUNDING):
        raise entry["depth"].error(
            f"lies below the board, which is {thickness * 1e3:g} mm thick. Check the unit."
        )
    return Probe(
        entry["name"].text(),
        entry["at"].pair(units.LENGTH),
        min(depth, thickness),
        entry["part"].choice(PARTS, "board"),
    )


def _with_traits(point: _Point, entry: Entry) -> _Point:
    return replace(
        point,
        offset=entry["offset"].number(units.DIFFERENCE, 0, least=-60, most=60),
        lag=entry["lag"].number(units.DURATION, 0, least=0, most=3600),
        coupling=entry["coupling"].number(units.RATIO, 1, above=0, most=10),
        smoothing=entry["smoothing"].number(units.DURATION, 0, least=0, most=60),
        sigma=entry["sigma"].pair(units.DIFFERENCE, above=0, most=100) if entry["sigma"].given else None,
    )


def require_on_plate(entry: Entry, name: str, at: Pair, extent: Pair, plate: Pair) -> None:
    for axis, centre, width, length in zip("xy", at, extent, plate, strict=True):
        if abs(centre - length / 2) + width / 2 > length * (0.5 + _ROUNDING):
            reach = centre + (width / 2 if centre > length / 2 else -width / 2)
            raise entry["at"].error(
                f"{name} reaches {axis} = {reach * 1e3:g} mm, off the plate of 0 to {length * 1e3:g} mm. "
                "Move it: `at` is the centre, and a plain number is in metres."
            )
