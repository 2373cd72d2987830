"""An inclusion file."""

from pathlib import Path

from model.files import units
from model.files.board_stack import read_materials
from model.files.document import read_document
from model.files.entry import Entry
from model.files.section_file import (
    ROUNDING,
    SOLID_KEYS,
    read_film,
    read_probes,
    read_solid,
    read_title,
)
from model.solvers.inclusion.problem import Inclusion

CYLINDER_TOP = "top"
"""The point that every result has."""
_THINNEST = 1e-4


def load_inclusion(path: Path) -> Inclusion:
    root = read_document(path)
    root.require_format(1)
    root.only("format", "name", "ambient", "materials", "layer", "cylinder", "top", "bottom", "rim", "probes")
    layer = root["layer"].only("thickness", "radius", *SOLID_KEYS)
    cylinder = root["cylinder"].only("radius", "depth", "power", *SOLID_KEYS)
    top, bottom, rim = (
        root["top"].only("h", "power"),
        root["bottom"].only("h"),
        root["rim"].only("temperature"),
    )
    thickness, outer, radius = map(_read_length, (layer["thickness"], layer["radius"], cylinder["radius"]))
    depth = _read_length(cylinder["depth"]) if cylinder["depth"].given else thickness
    if radius >= outer:
        raise cylinder["radius"].error(f"must be less than the layer's, {outer:g} m. Check the units.")
    if abs(depth - thickness) < ROUNDING * thickness:
        depth = thickness
    if depth > thickness:
        raise cylinder["depth"].error(
            f"is more than the layer's {thickness:g} m. Leave it out to go through."
        )
    if min(radius, depth, outer - radius, thickness - depth or depth) < _THINNEST * max(outer, thickness):
        raise cylinder.error(
            f"it, or what is left of the layer around it, is under {_THINNEST:g} of the layer's size. "
            "Check the units."
        )
    materials = read_materials(root)
    problem = Inclusion(
        name=read_title(root),
        layer=read_solid(layer, materials),
        thickness=thickness,
        outer_radius=outer,
        cylinder=read_solid(cylinder, materials),
        radius=radius,
        depth=depth,
        cylinder_power=cylinder["power"].number(units.POWER, 0, least=0, most=1e9),
        top_power=top["power"].number(units.POWER, 0, least=0, most=1e9),
        top_h=read_film(top["h"]),
        bottom_h=read_film(bottom["h"]),
        ambient=root["ambient"].temperature(25),
        rim_temperature=rim["temperature"].temperature() if rim.given else None,
        probes=read_probes(root, (outer, thickness), {CYLINDER_TOP}),
    )
    if not (problem.top_h or problem.bottom_h or rim.given):
        raise root.error(
            "every face is insulated, so nothing settles. "
            "Give `top` or `bottom` an `h`, or `rim` a `temperature`."
        )
    if problem.power < 1e-6:
        raise root.error("nothing is heated. Give `cylinder` or `top` a `power` of 1 uW or more.")
    return problem


def _read_length(entry: Entry) -> float:
    length = entry.number(units.LENGTH, least=1e-9, most=20)
    if length > 0.5 and entry.text()[-1].isdigit():
        raise entry.error(f"a plain number is in metres. Add the unit, as in `{entry.text()} mm`.")
    return length
