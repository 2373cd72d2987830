"""The layers, faces and airflow of a board file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import get_args

from model.board import Airflow, Direction, Face, Facing, Layer, Pair
from model.files import units
from model.files.entry import Entry
from model.materials import FLUID_HEAT_CAPACITY, MATERIALS, Material

MOST_LAYERS = 100
MOST_CHANNELS = 16
MATERIAL_KEYS = ("material", "conductivity", "conductivity_slope", "heat_capacity")


def read_materials(root: Entry) -> dict[str, Material]:
    own = root["materials"].mapping()
    return MATERIALS | {
        name: read_material(entry.only(*MATERIAL_KEYS[1:]), {}) for name, entry in own.items()
    }


def read_layers(root: Entry, size: Pair, materials: Mapping[str, Material]) -> tuple[Layer, ...]:
    layers: list[Layer] = []
    for entry in root["layers"].items(MOST_LAYERS):
        entry.only("name", "thickness", "contact_resistance", *MATERIAL_KEYS)
        layer = Layer(
            name=entry["name"].text(f"layer{len(layers) + 1}"),
            thickness=_read_thickness(entry["thickness"], size),
            contact_resistance=entry["contact_resistance"].number(units.AREA_RESISTANCE, 0, least=0, most=10),
            **vars(read_material(entry, materials)),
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


def read_material(entry: Entry, materials: Mapping[str, Material]) -> Material:
    """The named material, with whatever the entry itself gives in its place."""
    conductivity, capacity = entry["conductivity"], entry["heat_capacity"]
    if not (conductivity.given or entry["material"].given):
        raise entry.error("has no conductivity. Give `conductivity:`, or for a layer a `material:`.")
    material = (
        materials[entry["material"].choice(materials)] if entry["material"].given else Material(0, 0, None)
    )
    if conductivity.given:
        figures = conductivity.value if isinstance(conductivity.value, list) else [conductivity]
        if not 1 <= len(figures) <= 3:
            raise conductivity.error("is one number, [in-plane, through] or [x, y, through].")
        k = [figure.number(units.CONDUCTIVITY, above=1e-6, most=1e7) for figure in figures]
        material = replace(
            material, k_plane=k[0], k_through=k[-1], k_y=k[1] if len(k) == 3 and k[1] != k[0] else None
        )
    if capacity.given:
        material = replace(material, heat_capacity=capacity.number(units.VOLUME_CAPACITY, above=0, most=1e10))
    slope = entry["conductivity_slope"].number(
        units.PLAIN, material.conductivity_slope, least=-0.1, most=0.01
    )
    return replace(material, conductivity_slope=slope)


def _read_thickness(entry: Entry, size: Pair) -> float:
    thickness = entry.number(units.LENGTH, least=1e-9, most=20)
    if thickness > max(0.5, 3 * max(size)) and entry.text()[-1].isdigit():
        raise entry.error(f"a plain number is in metres. Add the unit, as in `{entry.text()} mm`.")
    return thickness


def read_face(entry: Entry) -> Face:
    entry.only("h", "temperature", "capacity", "emissivity", "natural")
    held = entry["temperature"]
    facings: tuple[Facing, ...] = get_args(Facing)
    if held.given and any(entry[key].given for key in ("h", "emissivity", "natural")):
        raise held.error(
            "a face either convects or is held. Keep `h` or `temperature`; the air is `ambient`."
        )
    return Face(
        h=entry["h"].number(units.FILM_COEFFICIENT, 0, least=0, most=1e9),
        temperature=held.temperature() if held.given else None,
        capacity=entry["capacity"].number(units.CAPACITY, 0, least=0, most=1e9),
        emissivity=entry["emissivity"].number(units.RATIO, 0, least=0, most=1),
        natural=entry["natural"].choice(facings) if entry["natural"].given else None,
    )


def read_airflow(entry: Entry) -> Airflow | None:
    if not entry.given:
        return None
    entry.only("direction", "flow", "fluid", "fan_speed", "exponent", "stopped", "across")
    directions: tuple[Direction, ...] = get_args(Direction)
    flow = entry["flow"].number(units.VOLUME_FLOW, above=1e-9)
    fan_speed, fluid = entry["fan_speed"], entry["fluid"].choice(FLUID_HEAT_CAPACITY, "air")
    if flow > 5 and entry["flow"].text()[-1].isdigit():
        unit = "cfm" if fluid == "air" else "L/min"
        raise entry["flow"].error(f"a plain number is in m3/s. Add the unit, as in `{flow:g} {unit}`.")
    return Airflow(
        direction=entry["direction"].choice(directions, "+x"),
        capacity_rate=flow * FLUID_HEAT_CAPACITY[fluid],
        fluid=fluid,
        fan_speed=fan_speed.number(units.FAN_SPEED, above=0, most=1e5) if fan_speed.given else None,
        exponent=entry["exponent"].number(units.PLAIN, Airflow.exponent, least=0, most=1),
        stopped=entry["stopped"].number(units.RATIO, Airflow.stopped, least=0.001, most=0.9),
        across=tuple(
            channel.number(units.RATIO, least=0.01, most=100)
            for channel in entry["across"].items(MOST_CHANNELS)
        ),
    )
