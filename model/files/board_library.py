"""Finding a board by name or path, and laying it over the board that it extends."""

from dataclasses import replace
from pathlib import Path

from model.errors import InputError, suggest
from model.files.document import read_document
from model.files.entry import Entry
from model.files.former_grids import FORMER_GRIDS, former_grid
from model.files.shipped import shipped

BOARD_FORMAT = 1

# Giving the first key in an override drops the others from what is inherited.
_SUPERSEDES = {
    "h": ("temperature",),
    "temperature": ("h", "emissivity", "natural"),
    "material": ("conductivity", "conductivity_slope", "heat_capacity"),
}
_NAMED_LISTS = ("layers", "sources", "probes")


def builtin_boards() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("config", "boards").glob("*.yaml"))}


def find_board(board: str | Path, folder: Path = Path()) -> Path:
    """A built-in name wins over a file of that name; `./name` means the file."""
    builtins = builtin_boards()
    if isinstance(board, str) and board.lower() in builtins:
        return builtins[board.lower()]
    path = folder / Path(board)
    if str(board).startswith("~/"):
        path = Path(board).expanduser()
    if isinstance(board, Path) or path.suffix or "/" in board or path.is_file():
        return path
    raise InputError(f"{board!r} is neither a built-in board nor a file. {suggest(board, builtins)}")


def board_named_by(entry: Entry) -> Path:
    typed = entry.text()
    try:
        path = find_board(typed, entry.file.parent)
        if not path.exists():
            raise InputError(f"{path} does not exist. A relative path starts from this file's folder.")
    except (InputError, OSError) as error:
        raise entry.error(str(error)) from None
    return path


def read_board_tree(path: Path, _extended_by: tuple[Path, ...] = ()) -> Entry:
    """The file with everything that it inherits. Each entry still knows its own file and line."""
    own = read_document(path)
    own.require_format(BOARD_FORMAT)
    if not own["extends"].given:
        return own
    chain = (*_extended_by, path.resolve())
    parent = board_named_by(own["extends"])
    if parent.resolve() in chain:
        raise own["extends"].error("leads back to this file. Extend another board.")
    base = read_board_tree(parent, chain)
    if (
        parent.stem in FORMER_GRIDS
        and parent in builtin_boards().values()
        and path not in builtin_boards().values()
    ):
        base = overlay(base, former_grid(parent.stem, own))
    inherited = {
        key: entry for key, entry in base.mapping().items() if key not in ("name", "description", "generic")
    }
    return overlay(replace(base, value=inherited), own)


def overlay(base: Entry, override: Entry) -> Entry:
    if isinstance(base.value, dict) and isinstance(override.value, dict):
        dropped = {old for key in override.value for old in _SUPERSEDES.get(key, ())}
        merged = {key: entry for key, entry in base.value.items() if key not in dropped}
        for key, entry in override.value.items():
            merged[key] = overlay(merged[key], entry) if key in merged else entry
        return replace(override, value=merged)
    if override.key in _NAMED_LISTS and isinstance(override.value, list) and override.value:
        return _overlay_by_name(base, override)
    return override


def _overlay_by_name(base: Entry, override: Entry) -> Entry:
    inherited = {item["name"].text(""): item for item in base.items()}
    if override.key == "layers" and any(
        item["name"].text("") not in inherited.keys() - {""} for item in override.items()
    ):
        return override  # a new layer has no place in the old stack, so this is a whole new one
    merged = list(base.items())
    places = {name: index for index, name in enumerate(inherited)}
    removed = set()
    for item in override.items():
        name = item["name"].text()
        if item["remove"].flag(False):
            if name not in inherited:
                raise item["name"].error(f"{name!r} is not in the extended board. {suggest(name, inherited)}")
            removed.add(name)
        elif name in places:
            index = places.pop(name)  # a second item of this name is then refused as a repeat
            merged[index] = overlay(merged[index], item)
        else:
            merged.append(item)
    return replace(override, value=[item for item in merged if item["name"].text("") not in removed])
