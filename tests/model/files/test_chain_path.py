import csv

import pytest

from model import InputError, load_board
from tests.support.needs import shared

BOARD = """
format: 1
extends: hashboard
sources:
  - name: chip
    at: [10 mm, 10 mm]
    array: {{columns: {columns}, rows: {rows}, to: [{columns}0 mm, {rows}0 mm], order: {order}, path: {path}}}
"""
# Rows, columns, and for each lane its first and last row and column.
GRIDS = {
    "s19-pro NBP1901": (12, 10, [(1, 3, 2, 10), (4, 6, 10, 1), (9, 7, 1, 10), (10, 12, 10, 2)]),
    "s19 NBS1902": (8, 10, [(1, 2, 2, 10), (3, 4, 10, 1), (6, 5, 1, 10), (7, 8, 10, 2)]),
    "s19j-pro BHB42621": (12, 11, [(3, 1, 2, 11), (4, 6, 11, 1), (7, 9, 1, 11), (10, 12, 11, 2)]),
    "BHB42612": (12, 10, [(3, 1, 1, 10), (4, 6, 10, 1), (9, 7, 1, 10), (10, 12, 10, 1)]),
    "s19-xp BHB56801": (11, 10, None),
    "s19k-pro BHB56902": (11, 7, None),
    "s21 BHB68601": (12, 9, None),
    "s21-pro A3HB70601": (13, 5, None),
    "s21-xp A3HB70501": (13, 7, None),
    "avalon-11xx-12xx": (6, 20, [(3, 1, 1, 20), (4, 6, 20, 1)]),
    "avalon-1066": (6, 20, [(4, 6, 3, 20), (3, 1, 20, 1)]),
}


def published():
    places = {}
    with shared("reference", "hashboards", "chip-positions.csv").open() as file:
        for row in csv.DictReader(file):
            places.setdefault(row["board"], {})[f"chip{row['chip']}"] = int(row["row"]), int(row["column"])
    return places


def places_of(tmp_path, path, rows=4, columns=5, order="columns"):
    file = tmp_path / "board.yaml"
    file.write_text(BOARD.format(rows=rows, columns=columns, order=order, path=path))
    return {s.name: (round(s.at[1] * 100), round(s.at[0] * 100)) for s in load_board(file).sources}


def test_a_path_gives_every_published_grid(tmp_path):
    for name, expected in published().items():
        rows, columns, lanes = GRIDS[name]
        path = [{"rows": [*lane[:2]], "columns": [*lane[2:]]} for lane in lanes] if lanes else [{}]
        assert places_of(tmp_path, path, rows, columns, "columns" if lanes else "rows") == expected, name


@pytest.mark.parametrize("name", [name for name in GRIDS if name.startswith("s")])
def test_the_built_in_antminers_are_on_their_published_grids(name):
    sources = load_board(f"antminer-{name.split()[0]}").sources
    xs, ys = (sorted({round(source.at[axis], 6) for source in sources}) for axis in (0, 1))
    # The air runs to +x, and column 1 is at the exhaust.
    places = {
        s.name: (ys.index(round(s.at[1], 6)) + 1, len(xs) - xs.index(round(s.at[0], 6))) for s in sources
    }
    assert places == published()[name]


@pytest.mark.parametrize(
    ("board", "array", "chips", "second"),
    [("s19-pro", "{columns: 20}", 120, (15, 50.8)), ("s21", "{rows: 5}", 60, (15, 59))],
)
def test_a_file_that_changed_a_released_grid_keeps_its_chips(tmp_path, board, array, chips, second):
    file = tmp_path / "board.yaml"
    file.write_text(f"extends: antminer-{board}\nsources: [{{name: chip, array: {array}}}]")
    sources = load_board(file).sources
    assert len(sources) == chips
    assert [1e3 * metres for metres in sources[1].at] == pytest.approx(second)


def test_a_lane_may_be_one_row_and_count_ends_the_path(tmp_path):
    places = places_of(tmp_path, "[{rows: 2, columns: [5, 4]}, {rows: 1}], count: 3")
    assert places == {"chip1": (2, 5), "chip2": (2, 4), "chip3": (1, 1)}


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("[]", "needs a lane"),
        ("[{rows: [1, 5]}]", "rows.*4"),
        ("[{rows: [0, 2]}]", "rows.*1"),
        ("[{rows: [1, 2, 3]}]", r"\[first, last\]"),
        ("[{row: 1}]", "rows"),
        ("[{rows: [1, 2]}, {rows: [2, 3]}]", "row 2, column 1 is in an earlier lane"),
        ("[{rows: 1}], count: 6", "more than the 5 places"),
    ],
)
def test_a_wrong_path_is_explained(tmp_path, path, message):
    with pytest.raises(InputError, match=rf"board.yaml:\d+: .*{message}"):
        places_of(tmp_path, path)
