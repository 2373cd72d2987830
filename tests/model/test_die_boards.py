"""The built-in boards that were fitted to real dies, on the machines that they were fitted to."""

import numpy as np
import pytest

from benchmarks.dies import score, shown
from model.files.board_file import load_board
from tests.support.needs import shared
from tools.refit.die_captures import avalon_910s, captured
from tools.refit.family import settled, sized


def test_the_generic_whatsminer_finds_the_hottest_die_from_its_sensor():
    shared("captures", "miners")
    machine = captured("microbt-111chip-20200917", "whatsminer")
    means, sigmas = shown(sized(load_board("whatsminer"), machine), machine.snapshots, ["pcb"])[..., -1]
    assert means == pytest.approx([each.readings["chip_max"] for each in machine.snapshots], abs=3)
    assert sigmas.mean() <= 5


def test_four_dies_of_an_avalon_910_give_the_others():
    shared("captures", "dies")
    found = score(load_board("avalon-910"), avalon_910s()[1])
    assert np.sqrt(np.mean(found.errors**2)) <= 2.5
    assert np.mean(abs(found.errors) <= 2 * found.sigmas) >= 0.88


@pytest.mark.parametrize(
    "name", ["105chip-20201202", "111chip-20200917", "215chip-20210109", "api2.0.5-20230803"]
)
def test_the_hottest_estimate_comes_near_a_measured_hottest_die_and_never_passes_it(name):
    shared("captures", "miners")
    machine = captured(f"microbt-{name}", "whatsminer")
    (estimate,) = settled(
        [machine], sized(load_board("whatsminer"), machine), list(machine.snapshots[0].readings)
    )
    short = [each.readings["chip_max"] for each in machine.snapshots] - estimate.mean[:, :-1].max(axis=1)
    assert ((short >= 0) & (short < 4)).all()
