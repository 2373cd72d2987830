import pytest

from agent.sources.card_table import FAMILIES, board_of
from model.files.board_library import builtin_boards


@pytest.mark.parametrize(
    ("name", "board"),
    [
        ("NVIDIA GeForce RTX 3080", "gpu-rtx-3080"),
        ("NVIDIA GeForce RTX 3080 Ti", "gpu-gddr6x"),
        ("NVIDIA GeForce RTX 3080 Ti Laptop GPU", "gpu-gddr6"),
        ("NVIDIA GeForce RTX 3070", "gpu-gddr6"),
        ("NVIDIA GeForce RTX 3070 Ti", "gpu-gddr6x"),
        ("GeForce GTX 1660", "gpu-gddr5"),
        ("GeForce GTX 1660 SUPER", "gpu-gddr6"),
        ("P106-100", "gpu-gddr5"),
        ("NVIDIA A100-SXM4-80GB", "gpu-hbm"),
        ("NVIDIA RTX A1000", "gpu-gddr6"),
        ("Radeon RX 580", "gpu-gddr5"),
        ("Radeon RX 5500 XT", "gpu-gddr6"),
        ("NVIDIA GeForce RTX 5090", "gpu"),
        ("", "gpu"),
    ],
)
def test_by_name(name, board):
    assert board_of(name) == board


def test_by_pci_id():
    ids = "1002:67DF", "1002:687f", "1002:7360", "1002:73bf", "8086:56a0", "1002:ffff"
    assert [board_of("", each) for each in ids] == [
        "gpu-gddr5",
        "gpu-hbm",
        "gpu-hbm",
        "gpu-gddr6",
        "gpu-gddr6",
        "gpu",
    ]


def test_every_board_exists():
    assert {family.board for family in FAMILIES} <= builtin_boards().keys()
