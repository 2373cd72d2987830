import pytest

from model.errors import InputError
from model.files import units
from model.files.board_file import load_board
from model.files.board_library import builtin_boards

BOARD = """\
format: 1
size: [300 mm, 15cm]
materials: {laminate: {conductivity: [20, 0.3], heat_capacity: 1.6e6}}
layers:
  - {name: foil, thickness: 70 µm, material: copper}
  - {name: core, thickness: 1.6e-3, material: laminate, contact_resistance: 20 mm² K/W}
bottom: {h: 900}
sources:
  - {name: U1, at: [15 mm, 15 mm], size: [8 mm, 8 mm], power: 8500 mW, plane: core}
probes:
  - {name: tmp1, at: [40 mm, 20 mm], depth: 1.67 mm}
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "base.yaml").write_text(BOARD)

    def load(text):
        (tmp_path / "mine.yaml").write_text(text)
        return load_board(tmp_path / "mine.yaml")

    return load


def test_units_and_materials(load):
    board = load(BOARD)
    foil, core = board.layers
    assert (board.name, board.size) == ("mine", pytest.approx((0.3, 0.15)))
    assert (foil.thickness, foil.k_through) == pytest.approx((70e-6, 390))
    assert (core.k_plane, core.k_through, core.contact_resistance) == pytest.approx((20, 0.3, 2e-5))
    assert (board.sources[0].power, board.sources[0].plane) == (8.5, 1)


@pytest.mark.parametrize(
    ("quantity", "text", "value"),
    [
        (units.CONDUCTIVITY, "3 W/(m·K)", 3),
        (units.CONDUCTIVITY, "3 W/mK", 3),
        (units.FILM_COEFFICIENT, "900 W/m^2/K", 900),
        (units.TEMPERATURE, "300 K", 26.85),
        (units.TEMPERATURE, "−5 ºC", -5),
        (units.POWER, "3 250 w", 3250),
        (units.VOLUME_FLOW, "60 l/min", 1e-3),
    ],
)
def test_units_as_people_type_them(quantity, text, value):
    assert quantity.parse(text) == pytest.approx(value)


def test_megawatts_are_not_read_as_milliwatts():
    with pytest.raises(ValueError, match="not a unit of power"):
        units.POWER.parse("3 MW")


@pytest.mark.parametrize(
    ("array", "places"),
    [
        ("columns: 3, rows: 2", "11 21 31 12 22 32"),
        ("columns: 3, rows: 2, snake: yes, count: 5", "11 21 31 32 22"),
        ("columns: 3, rows: 2, order: columns", "11 12 21 22 31 32"),
        ("columns: 3, rows: 2, order: columns, lanes: 2", "11 21 31 32 22 12"),
    ],
)
def test_arrays_are_in_chain_order(load, array, places):
    chips = (
        f"{{name: c, at: [0.01, 0.01], size: [0.005, 0.005], power: 1, array: {{{array}, to: [0.03, 0.02]}}}}"
    )
    board = load(f"extends: base.yaml\nsources: [{chips}]")
    assert [source.name for source in board.sources[1:3]] == ["c1", "c2"]
    assert (
        " ".join(f"{source.at[0] * 100:.0f}{source.at[1] * 100:.0f}" for source in board.sources[1:])
        == places
    )


def test_extends_changes_only_what_it_names(load):
    board = load(
        "extends: base.yaml\nbottom: {temperature: 70}\nlayers: [{name: core, material: fr4}]\n"
        "sources: [{name: U1, power: 2}]\nprobes: [{name: tmp1, remove: true}]"
    )
    assert (board.bottom.h, board.bottom.temperature, board.probes) == (0, 70, ())
    assert [(layer.name, layer.k_plane) for layer in board.layers] == [("foil", 390), ("core", 0.8)]
    assert (board.sources[0].power, board.sources[0].at) == (2, (0.015, 0.015))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "[15 mm, 15 mm]",
            "[2 mm, 15 mm]",
            "mine.yaml:9: sources[0].at: U1 reaches x = -2 mm, off the plate",
        ),
        ("[40 mm, 20 mm]", "[40, 20]", "a plain number is in metres"),
        ("1.6e-3", "1.6", "mine.yaml:6: layers[1].thickness: a plain number is in metres"),
        ("1.6e-3", "1,6 mm", "Write decimals with a point"),
        ("70 µm", "0", "must be at least"),
        ("70 µm", "70 W", "'W' is not a unit of length"),
        ("1.67 mm", "2 mm", "lies below the board"),
        ("copper", "coper", "Did you mean 'copper'?"),
        ("plane: core", "plane: cor", "Did you mean 'core'?"),
        ("{h: 900}", "{h: 0}", "both faces are insulated"),
        ("{h: 900}", "{h: 9, temperature: 70}", "either convects or is held"),
        ("name: tmp1", "name: U1", "already names the point of line 9"),
        (", power: 8500 mW", "", "sources[0].power: a value is required"),
        ("plane: core", "array: {columns: 9, to: [30 mm, 15 mm]}", "would overlap"),
        ("format: 1", "extends: mine.yaml", "leads back to this file"),
        ("format: 1", "limits: {points: {U2: {warning: 9}}}", "no such point"),
    ],
)
def test_impossible_boards_are_refused(load, old, new, message):
    with pytest.raises(InputError) as refusal:
        load(BOARD.replace(old, new))
    assert message in str(refusal.value)


@pytest.mark.parametrize("name", builtin_boards())
def test_every_builtin_board_says_where_its_figures_come_from(name):
    board = load_board(name)
    assert board.name == name
    assert board.basis
    assert all(
        any(word in text for word in ("sourced", "fitted", "assumed")) for text in board.basis.values()
    )
