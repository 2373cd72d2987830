"""A quick part of `./dev bench stops`, through the real readers and on default settings."""

import pytest

from tests.support import healthy_runs
from tests.support import stop_trials as trials
from tests.support.families import FAMILIES


@pytest.mark.parametrize("name", [name for name, family in FAMILIES.items() if family.terahashes])
def test_a_stop_for_heat_stands_until_it_hashes_again(name):
    outcome = trials.stop(FAMILIES[name], zeros=name != "NerdQAxe, board", stands=40)
    assert outcome.met, outcome.text


@pytest.mark.parametrize("trial", trials.TRIALS)
def test_an_s19_pro_passes_every_trial(trial):
    outcome = trials.TRIALS[trial](FAMILIES["S19 Pro"])
    assert outcome.met, outcome.text


@pytest.mark.parametrize("name", ["Gamma", "NerdQAxe, regulator", "Whatsminer v3, board", "AMD card"])
@pytest.mark.parametrize("climb", [trials.slow_climb, trials.fast_climb])
def test_a_climb_is_announced_in_time(climb, name):
    outcome = climb(FAMILIES[name], phases=trials.PHASES[1:2])
    assert outcome.met, outcome.text


def test_real_start_ups_raise_nothing():
    raised = healthy_runs.start_ups(healthy_runs.STARTS[::9], seconds=300) | healthy_runs.stock_start()
    assert list(raised.values()) == [[]] * 4


def test_boards_at_73_in_summer_raise_nothing():
    assert healthy_runs.summer(days=3) == {"ten minutes": [], "3 days": []}
