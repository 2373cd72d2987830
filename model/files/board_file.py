"""From a board file to a Board."""

from dataclasses import asdict, replace
from pathlib import Path

from model.board import EDGES, Board, Pair, Spread
from model.errors import suggest
from model.files import units
from model.files.board_blocks import read_blocks, read_keep_out
from model.files.board_library import builtin_boards, find_board, read_board_tree
from model.files.board_points import read_points
from model.files.board_stack import read_airflow, read_face, read_layers, read_materials
from model.files.entry import Entry
from model.files.limit_table import read_limit_table
from model.files.workload import read_memory_rail

_KEYS = (
    *("format", "name", "description", "extends", "basis", "size", "ambient", "materials", "layers"),
    *("blocks", "cutouts", "top", "bottom", "edges", "airflow", "sources", "probes", "memory_rail"),
    *("sensors", "calibrated", "generic", "limits", "keep_out", "spread", "true_sensors"),
)


def load_board(board: str | Path) -> Board:
    """The built-in board of this name, or the board in this file. Raises InputError."""
    path = find_board(board)
    return replace(read_board(read_board_tree(path)), built_in=path in builtin_boards().values())


def read_board(root: Entry) -> Board:
    root.only(*_KEYS)
    size = root["size"].pair(units.LENGTH, above=1e-6, most=20)
    materials = read_materials(root)
    layers = read_layers(root, size, materials)
    sources, probes = read_points(root, size, layers)
    board = Board(
        name=root["name"].text(root.file.stem),
        description=root["description"].text(""),
        basis={figure: entry.text() for figure, entry in root["basis"].mapping().items() if entry.given},
        size=size,
        ambient=root["ambient"].temperature(Board.ambient),
        layers=layers,
        top=read_face(root["top"]),
        bottom=read_face(root["bottom"]),
        edges=tuple(read_face(root["edges"].only(*EDGES)[edge]) for edge in EDGES),
        blocks=read_blocks(root, size, layers, materials),
        keep_out=read_keep_out(root, size),
        airflow=read_airflow(root["airflow"]),
        sources=sources,
        probes=probes,
        memory_rail=read_memory_rail(root["memory_rail"], sources),
        sensors={
            reading: point.text() for reading, point in root["sensors"].mapping().items() if point.given
        },
        true_sensors=root["true_sensors"].flag(False),
        calibrated=_read_ranges(root["calibrated"]),
        spread=_read_spread(root["spread"]),
        generic=root["generic"].flag(False),
        limits=read_limit_table(root["limits"]),
    )
    if not board.cooled:
        raise root["bottom"].error(
            "both faces are insulated, so no heat can leave. Give one `h` or `temperature`."
        )
    if board.airflow and not (board.top.h or board.bottom.h):
        raise root["airflow"].error(
            "no face convects, so the flow cools nothing. Give a face `h`, or remove it."
        )
    names = {point.name for point in board.points}
    for name, entry in root["limits"]["points"].mapping().items():
        if name not in names:
            raise entry.error(f"the board has no such point. {suggest(name, sorted(names))}")
    for reading, name in board.sensors.items():
        if name not in names:
            raise root["sensors"][reading].error(
                f"the board has no point {name!r}. {suggest(name, sorted(names))}"
            )
    return board


def _read_ranges(entry: Entry) -> dict[str, Pair]:
    quantities = {"power": units.POWER, "fan": units.FAN_SPEED, "memory_load": units.RATIO}
    quantities["residual"] = units.DIFFERENCE
    entry.only(*quantities)
    ranges = {
        key: entry[key].pair(quantity, above=-1e9 if key == "residual" else -1e-9)
        for key, quantity in quantities.items()
        if entry[key].given
    }
    for key, (low, high) in ranges.items():
        if low > high:
            raise entry[key].error("a range is [lowest, highest]. Swap them.")
    return ranges


def _read_spread(section: Entry) -> Spread | None:
    if not section.given:
        return None
    usual = asdict(Spread())
    section.only(*usual)
    in_kelvin = "inlet", "sensor"
    return Spread(
        **{
            name: section[name].number(units.DIFFERENCE, default, above=0, most=50)
            if name in in_kelvin
            else section[name].number(units.RATIO, default, least=0, most=2)
            for name, default in usual.items()
        }
    )
