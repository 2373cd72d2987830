"""The layers, faces and airflow of a board file."""

from typing import get_args

from model.board import Airflow, Direction, Face, Layer, Pair
from model.files import units
from model.files.entry import Entry
from model.materials import FLUID_HEAT_CAPACITY, MATERIALS, Material

MOST_LAYERS = 100


def read_layers(root: Entry, size: Pair) -> tuple[Layer, ...]:
    materials = dict(MATERIALS)
    for name, entry in root["materials"].mapping().items():
        materials[name] = _read_material(entry.only("conductivity", "heat_capacity"), None)
    layers: list[Layer] = []
    for entry in root["layers"].items(MOST_LAYERS):
        entry.only("name", "thickness", "material", "conductivity", "heat_capacity", "contact_resistance")
        named = materials[entry["material"].choice(materials)] if entry["material"].given else None
        material = _read_material(entry, named)
        layer = Layer(
            name=entry["name"].text(f"layer{len(layers) + 1}"),
            thickness=_read_thickness(entry["thickness"], size),
            k_plane=material.k_plane,
            k_through=material.k_through,
            heat_capacity=material.heat_capacity,
            contact_resistance=entry["contact_resistance"].number(units.AREA_RESISTANCE, 0, least=0, most=10),
        )
        if any(other.name == layer.name for other in layers):
            raise entry["name"].error(f"two layers are named {layer.name!r}. Rename one.")
        if layer.contact_resistance and not layers:
            raise entry["contact_resistance"].error(
                "lies between a layer and the one above, and the first has none. Move it to the lower layer."
            )
        layers.append(layer)
    if not layers:
        raise root["layers"].error("a board needs a layer, such as {thickness: 1.6 mm, material: pcb}.")
    return tuple(layers)


def _read_material(entry: Entry, named: Material | None) -> Material:
    conductivity, capacity = entry["conductivity"], entry["heat_capacity"]
    if isinstance(conductivity.value, list):
        k_plane, k_through = conductivity.pair(units.CONDUCTIVITY, above=1e-6, most=1e7)
    elif conductivity.given:
        k_plane = k_through = conductivity.number(units.CONDUCTIVITY, above=1e-6, most=1e7)
    elif named:
        k_plane, k_through = named.k_plane, named.k_through
    else:
        raise entry.error("has no conductivity. Give `conductivity:`, or for a layer a `material:`.")
    if capacity.given:
        return Material(k_plane, k_through, capacity.number(units.VOLUME_CAPACITY, above=0, most=1e10))
    return Material(k_plane, k_through, named.heat_capacity if named else None)


def _read_thickness(entry: Entry, size: Pair) -> float:
    thickness = entry.number(units.LENGTH, least=1e-9, most=20)
    if thickness > max(0.5, 3 * max(size)) and entry.text()[-1].isdigit():
        raise entry.error(f"a plain number is in metres. Add the unit, as in `{entry.text()} mm`.")
    return thickness


def read_face(entry: Entry) -> Face:
    entry.only("h", "temperature", "capacity")
    held = entry["temperature"]
    if held.given and entry["h"].given:
        raise held.error(
            "a face either convects or is held. Keep `h` or `temperature`; the air is `ambient`."
        )
    return Face(
        h=entry["h"].number(units.FILM_COEFFICIENT, 0, least=0, most=1e9),
        temperature=held.number(units.TEMPERATURE, least=-273.15, most=2000) if held.given else None,
        capacity=entry["capacity"].number(units.CAPACITY, 0, least=0, most=1e9),
    )


def read_airflow(entry: Entry) -> Airflow | None:
    if not entry.given:
        return None
    entry.only("direction", "flow", "fluid", "fan_speed", "exponent", "stopped")
    directions: tuple[Direction, ...] = get_args(Direction)
    flow = entry["flow"].number(units.VOLUME_FLOW, above=1e-9)
    if flow > 5 and entry["flow"].text()[-1].isdigit():
        raise entry["flow"].error(f"a plain number is in m3/s. Add the unit, as in `{flow:g} cfm`.")
    fan_speed, fluid = entry["fan_speed"], entry["fluid"].choice(FLUID_HEAT_CAPACITY, "air")
    return Airflow(
        direction=entry["direction"].choice(directions, "+x"),
        capacity_rate=flow * FLUID_HEAT_CAPACITY[fluid],
        fluid=fluid,
        fan_speed=fan_speed.number(units.FAN_SPEED, above=0, most=1e5) if fan_speed.given else None,
        exponent=entry["exponent"].number(units.PLAIN, Airflow.exponent, least=0, most=1),
        stopped=entry["stopped"].number(units.RATIO, Airflow.stopped, least=0.001, most=0.9),
    )
