"""The enclosure file."""

from pathlib import Path

from model.files import units
from model.files.board_stack import read_material
from model.files.document import read_document
from model.files.entry import Entry
from model.materials import MATERIALS
from model.solvers.enclosure.cell import STILL_AIR, homogenise
from model.solvers.enclosure.plan import MOST_FLOW, MOST_H, MOST_POWER
from model.solvers.enclosure.zone import FACES, Enclosure, Position, Triple, Wall

_MOST_POSITIONS = 2000
_WALL_KEYS = ("gap", "gap_h", "casing", "h")
_STUFF_KEYS = ("material", "conductivity", "heat_capacity")
_ROUNDING = 1 + 1e-9


def load_enclosure(path: Path) -> Enclosure:
    root = read_document(path)
    root.require_format(1)
    root.only("format", "name", "size", "power", "ambient", "zone", "walls", "ventilation", "positions")
    size = _triple(root["size"], units.LENGTH, 1e-3, 30)
    conductivity, capacity = _read_zone(root["zone"], size)
    walls, ventilation = root["walls"].only(*_WALL_KEYS, *FACES), root["ventilation"].only("flow", "inlet")
    inlet = ventilation["inlet"]
    return Enclosure(
        name=_name(root["name"]) if root["name"].given else path.name,
        size=size,
        power=root["power"].number(units.POWER, least=0, most=MOST_POWER),
        conductivity=conductivity,
        heat_capacity=capacity,
        walls=tuple(_read_wall(walls[face].only(*_WALL_KEYS), walls) for face in FACES),
        ambient=_temperature(root["ambient"]),
        flow=_read_flow(ventilation["flow"]) if ventilation.given else 0.0,
        inlet=_temperature(inlet) if inlet.given else None,
        positions=_read_positions(root["positions"], size),
    )


def _read_zone(entry: Entry, size: Triple) -> tuple[Triple, float | None]:
    entry.only("conductivity", "heat_capacity", "cell")
    conductivity, own, cell = entry["conductivity"], entry["heat_capacity"], entry["cell"]
    if conductivity.given == cell.given:
        raise entry.error("give either `conductivity: [kx, ky, kz]` or a `cell` to derive it from.")
    capacity = None
    if cell.given:
        k, capacity = _read_cell(cell, size)
    elif isinstance(conductivity.value, str):
        k = (conductivity.number(units.CONDUCTIVITY, least=1e-6, most=1e7),) * 3
    else:
        k = _triple(conductivity, units.CONDUCTIVITY, 1e-6, 1e7)
    return k, own.number(units.VOLUME_CAPACITY, least=1, most=1e10) if own.given else capacity


def _read_cell(entry: Entry, whole: Triple) -> tuple[Triple, float | None]:
    entry.only("pitch", "board", "filler")
    board, filler = entry["board"].only("size", *_STUFF_KEYS), entry["filler"].only(*_STUFF_KEYS)
    pitch, size = (_triple(each, units.LENGTH, 1e-6, 30) for each in (entry["pitch"], board["size"]))
    _require_within(entry["pitch"], pitch, whole, "the enclosure's size")
    _require_within(board["size"], size, pitch, "the cell's pitch")
    between = read_material(filler, MATERIALS) if filler.given else STILL_AIR
    if between.k_y or between.k_plane != between.k_through:
        raise filler.error("must conduct alike in every direction. Give it one `conductivity`.")
    return homogenise(pitch, size, read_material(board, MATERIALS), between)


def _read_wall(own: Entry, shared: Entry) -> Wall:
    gaps = own if own["gap"].given or own["gap_h"].given else shared
    if gaps["gap"].given and gaps["gap_h"].given:
        raise gaps["gap_h"].error("takes the place of `gap`. Keep one.")
    resistance = gaps["gap"].number(units.LENGTH, 0, least=0, most=0.5) / STILL_AIR.k_plane
    if gaps["gap_h"].given:
        resistance = 1 / gaps["gap_h"].number(units.FILM_COEFFICIENT, least=1e-6, most=MOST_H)
    casing, h = (own[key] if own[key].given else shared[key] for key in ("casing", "h"))
    if casing.given:
        casing.only("thickness", "material", "conductivity")
        thickness = casing["thickness"].number(units.LENGTH, above=0, most=0.5)
        resistance += thickness / read_material(casing, MATERIALS).k_through
    if resistance and not h.given:
        raise own.error("has a gap or a casing but no `h` outside it. Add one, or `h: 0` to insulate it.")
    outer = h.number(units.FILM_COEFFICIENT, 0, least=0, most=MOST_H)
    return Wall(outer and h.number(units.FILM_COEFFICIENT, least=1e-12), resistance)


def _read_flow(entry: Entry) -> float:
    flow = entry.number(units.VOLUME_FLOW, least=0, most=MOST_FLOW)
    if flow > 5 and entry.text()[-1].isdigit():
        raise entry.error(f"a plain number is in m3/s. Add the unit, as in `{flow:g} m3/h`.")
    return flow and entry.number(units.VOLUME_FLOW, least=1e-12)


def _read_positions(entries: Entry, size: Triple) -> tuple[Position, ...]:
    positions: dict[str, Position] = {}
    for entry in entries.items(_MOST_POSITIONS):
        name = _name(entry.only("name", "at")["name"])
        if name in positions:
            raise entry["name"].error(f"two positions are named {name!r}. Rename one.")
        positions[name] = Position(name, _triple(entry["at"], units.LENGTH, 0, 30))
        _require_within(entry["at"], positions[name].at, size, "the enclosure's size")
    return tuple(positions.values())


def _name(entry: Entry) -> str:
    name = entry.text()
    if not (name.strip() and name.isprintable() and len(name) <= 64):
        raise entry.error("a name is 1 to 64 printable characters. Choose another.")
    return name


def _temperature(entry: Entry) -> float:
    return entry.temperature(Enclosure.ambient)


def _triple(entry: Entry, quantity: units.Quantity, least: float, most: float) -> Triple:
    if not isinstance(entry.value, list) or len(entry.value) != 3:
        raise entry.error("expected three numbers as [x, y, z], with points for decimals.")
    x, y, z = (item.number(quantity, least=least, most=most) for item in entry.value)
    return x, y, z


def _require_within(entry: Entry, lengths: Triple, bounds: Triple, what: str) -> None:
    for axis, length, bound in zip("xyz", lengths, bounds, strict=True):
        if length > bound * _ROUNDING:
            raise entry.error(f"{length:g} m along {axis} exceeds {what}, {bound:g} m. Check the unit.")
