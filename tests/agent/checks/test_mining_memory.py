"""The estimated memory of cards that mine, through the pipeline."""

import numpy as np
import pytest

from benchmarks.memory import outcomes, watch
from model.files.board_file import load_board
from model.files.board_library import builtin_boards
from tests.support.needs import shared
from tools.refit.cards import fit, read_cards, rewritten


@pytest.mark.parametrize("named", [True, False])
def test_a_card_left_out_is_unbiased_and_raises_nothing(named):
    shared("captures", "miner-logs")
    results = outcomes(named=named)
    errors, sigmas = np.array(
        [(own.memory - card.memory, own.sigma) for card, own in results if not card.faulty]
    ).T
    assert abs(errors.mean()) < 3
    assert np.sum(abs(errors) > 2 * sigmas) <= 1
    assert sigmas.mean() < 1.5 * np.sqrt(np.mean(errors**2))
    assert not any(own.severities for _, own in results)


def test_the_boards_hold_what_the_refit_gives():
    shared("captures", "miner-logs")
    for name, board in fit(read_cards()).items():
        text = builtin_boards()[name].read_text()
        assert rewritten(text, board) == text


@pytest.mark.parametrize(("watts", "core"), [(90, 58), (130, 65), (135, 70)])
def test_a_healthy_rx_580_is_left_in_peace(watts, core):
    own = watch(load_board("gpu-gddr5"), watts, core)
    assert own.severities == []
    assert own.safe_power > 0.8 * watts


def test_a_card_whose_memory_must_be_hot_is_told_to_cut():
    own = watch(load_board("gpu-gddr6x"), 300, 86)
    assert own.memory > 110
    assert own.safe_power < 200


def test_an_unknown_kind_is_less_sure_only_while_mining():
    def sigmas(load):
        return [watch(load_board(name), 230, 52, load).sigma for name in ("gpu", "gpu-gddr6x")]

    unknown, known = sigmas(90)
    assert unknown > 1.1 * known
    unknown, known = sigmas(30)
    assert unknown == pytest.approx(known)
