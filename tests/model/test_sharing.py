import numpy as np
import pytest

from model.compile import compile_steady
from model.files.board_file import load_board
from model.generic import chip_count, generic_hashboard
from model.sharing import PowerSharing


def shared_out(name, total, activity=None):
    sharing, unknown = PowerSharing(load_board(name)), np.array([np.nan])
    rails = sharing.rails(np.array([total]), unknown, unknown)
    return (rails @ sharing.patterns + (sharing.unevenness(rails, np.array([activity])) if activity else 0))[
        0
    ]


def test_a_bitaxe_chip_gets_the_reported_power_less_five_watts():
    powers = shared_out("bitaxe-gamma", 17.4)
    assert powers.sum() == pytest.approx(17.4)
    assert powers[0] == pytest.approx(12.4, abs=0.3)


def test_a_dead_chip_makes_no_heat_and_the_others_take_its_share():
    powers = shared_out("avalon-nano-3s", 110, [0] + [1] * 11)
    assert powers == pytest.approx([0] + [10] * 11)


@pytest.mark.parametrize(("chips", "watts"), [(1, 20), (4, 100), (48, 700), (215, 1060), (600, 3000)])
def test_a_generic_board_of_any_size_runs_about_as_hot_as_its_base(chips, watts):
    base = load_board("hashboard")
    board = generic_hashboard(base, chips, watts)
    assert (chip_count(board), board.power, board.generic) == (chips, pytest.approx(watts), True)
    usual, scaled = (
        (compile_steady(each).influence @ [source.power for source in each.sources])[
            : len(each.sources)
        ].mean()
        for each in (base, board)
    )
    assert scaled == pytest.approx(usual, abs=6)
