import numpy as np
import pytest

from model.compile import compile_board
from model.estimator import Conditions, estimate
from model.files.board_file import load_board
from model.generic import chip_count, generic_hashboard
from model.sharing import PowerSharing


def test_a_bitaxe_chip_gets_the_reported_power_less_five_watts():
    powers = PowerSharing(load_board("bitaxe-gamma")).powers(17.4)
    assert powers.sum() == pytest.approx(17.4)
    assert powers[0] == pytest.approx(12.4, abs=0.3)


def test_a_dead_chip_makes_no_heat_and_the_others_take_its_share():
    powers = PowerSharing(load_board("avalon-nano-3s")).powers(110, activity=np.array([0.0] + [1.0] * 11))
    assert powers == pytest.approx([0] + [10] * 11)


@pytest.mark.parametrize(("name", "watts"), [("gpu", 230), ("gpu-rtx-3080", 230), ("gpu-rtx-3090", 300)])
def test_mining_memory_runs_as_far_over_the_core_as_owners_report(name, watts):
    model = compile_board(load_board(name))

    def gap(load):
        mean, _ = estimate(model, Conditions(watts, memory_load=load), np.array([0]), np.array([52.0]))
        return mean[model.names.index("memory")] - 52

    assert 45 <= gap(None) == gap(1.0) <= 60
    assert gap(0.3) < 25


@pytest.mark.parametrize(("chips", "watts"), [(1, 20), (4, 100), (48, 700), (215, 1060), (600, 3000)])
def test_a_generic_board_of_any_size_runs_about_as_hot_as_its_base(chips, watts):
    base = load_board("hashboard")
    board = generic_hashboard(base, chips, watts)
    assert (chip_count(board), board.power, board.generic) == (chips, pytest.approx(watts), True)
    usual, scaled = (
        compile_board(each)
        .temperatures([source.power for source in each.sources])[: len(each.sources)]
        .mean()
        for each in (base, board)
    )
    assert scaled == pytest.approx(usual, abs=6)
