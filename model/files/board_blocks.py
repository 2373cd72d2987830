"""The blocks, cut-outs and keep-out areas of a board file."""

from collections.abc import Mapping, Sequence
from itertools import accumulate

from model.board import Area, Block, Layer, Pair
from model.files import units
from model.files.board_points import require_on_plate
from model.files.board_stack import MATERIAL_KEYS, read_material
from model.files.entry import Entry
from model.materials import Material

MOST_BLOCKS = 200
_PLACE = ("name", "at", "size", "layer", "depth")


def read_blocks(
    root: Entry, size: Pair, layers: Sequence[Layer], materials: Mapping[str, Material]
) -> tuple[Block, ...]:
    """A later block replaces an earlier one where they overlap, and a cut-out any block."""
    blocks = []
    for key in ("blocks", "cutouts"):
        for number, entry in enumerate(root[key].items(MOST_BLOCKS), 1):
            entry.only(*_PLACE, *(MATERIAL_KEYS if key == "blocks" else ()))
            name, at = entry["name"].text(f"{key[:-1]}{number}"), entry["at"].pair(units.LENGTH)
            extent = entry["size"].pair(units.LENGTH, above=1e-7)
            require_on_plate(entry, name, at, extent, size)
            stuff = read_material(entry, materials) if key == "blocks" else Material(0, 0, None)
            blocks.append(Block(name, at, extent, _read_depths(entry, layers), **vars(stuff)))
    return tuple(blocks)


def read_keep_out(root: Entry, size: Pair) -> tuple[Area, ...]:
    areas = []
    for entry in root["keep_out"].items(MOST_BLOCKS):
        entry.only("at", "size")
        area = Area(entry["at"].pair(units.LENGTH), entry["size"].pair(units.LENGTH, above=1e-7))
        require_on_plate(entry, "this area", area.at, area.size, size)
        areas.append(area)
    return tuple(areas)


def _read_depths(entry: Entry, layers: Sequence[Layer]) -> Pair:
    planes = list(accumulate((layer.thickness for layer in layers), initial=0.0))
    if entry["layer"].given:
        if entry["depth"].given:
            raise entry["depth"].error("`layer` is given too. Keep one of them.")
        names = [layer.name for layer in layers]
        index = names.index(entry["layer"].choice(names))
        return planes[index], planes[index + 1]
    if not entry["depth"].given:
        return 0.0, planes[-1]
    # A depth typed as the sum of some layers means their interface.
    top, bottom = (
        next((plane for plane in planes if abs(plane - depth) < 1e-6 * planes[-1]), depth)
        for depth in entry["depth"].pair(units.LENGTH, above=-1e-12)
    )
    if not top < bottom <= planes[-1]:
        raise entry["depth"].error(
            f"is [from, to] below the top face, within the board's {planes[-1] * 1e3:g} mm."
        )
    return top, bottom
