"""What to look at today, on a simulated site whose miners are read through the real reader."""

import asyncio
import json
from dataclasses import replace

import pytest

from agent.checks.peer_trend import DailyRecord
from agent.cli.status_table import fleet_view
from agent.config.file import load_config
from agent.core.clock import Moment
from agent.daemon.attention import Attention
from agent.daemon.service import Daemon
from agent.outputs.prometheus import Metrics
from agent.outputs.web import api
from agent.store.journal import Journal
from tests.support.site import as_antminer, first_snapshots, site

BLOCKED = {"m000", "m001"}
DAY = 86400


@pytest.fixture(scope="module")
def snapshots():
    return first_snapshots(site(24, 2, seed=0), as_antminer)


@pytest.fixture
def attention(tmp_path):
    return Attention(Journal(tmp_path / "unopened"))


def show(attention, snapshots, start=0):
    """The names that are listed afterwards."""
    for name, pair in snapshots.items():
        for snapshot in pair:
            at = start + snapshot.time
            attention.see(replace(snapshot, name=name), Moment(at, at))
    attention.tick(Moment(start + 45, start + 45))
    return {each.device for each, _ in attention.listed()}


def test_lost_air_is_listed_within_a_minute_and_costs_what_the_plant_says(attention, snapshots):
    assert show(attention, snapshots) == BLOCKED
    for miner in site(24, 2, seed=0)[:2]:
        cost = miner.hottest(miner.duty) - replace(miner, air=1, sink=1).hottest(miner.duty)
        assert attention.standings[miner.name].excess == pytest.approx(cost, abs=3)


def test_nobody_is_listed_where_all_are_alike(attention, snapshots):
    assert not show(attention, {name: pair for name, pair in snapshots.items() if name not in BLOCKED})
    assert len(attention.standings) == 22


def test_it_takes_five_peers_of_the_same_model(attention, snapshots):
    few = dict(list(snapshots.items())[1:6])
    other = [replace(each, model="other") for each in snapshots["m006"]]
    show(attention, few | {"m006": other})
    assert not attention.standings
    assert show(attention, few | {"m006": snapshots["m006"]}, 62) == {"m001"}


def test_one_odd_review_changes_nothing_and_a_repair_ends_the_listing(attention, snapshots):
    show(attention, snapshots)
    assert show(attention, {"m005": snapshots["m000"][:1], "m000": snapshots["m005"][:1]}, 62) == BLOCKED
    assert show(attention, {"m000": snapshots["m005"]}, 3600) == {"m001"}
    assert not show(attention, {}, DAY)


@pytest.mark.parametrize(
    ("means", "days"),
    [
        ([0, 0, 0, 0.04, 0.08, 0.11, 0.16, 0.2, 0.24], 6),
        ([0, 0, 0.25, 0.25, 0.26, 0.25], 0),
        ([0, 0, 0, 0.25], 0),
        ([0.2, 0.21, 0.19, 0.22], 0),
        ([0, 0.1, 0.2, 0.3, 0], 0),
    ],
)
def test_only_steady_growth_is_worsening(means, days):
    record = DailyRecord("a")
    for day, mean in enumerate(means):
        record.add(day, mean)
    assert record.worsening_for() == days


def test_the_days_outlast_restarts(tmp_path, snapshots):
    miner = site(24, 2, seed=0)[0]
    days = first_snapshots([replace(miner, name=day, air=1 - 0.1 * day) for day in range(4)], as_antminer)

    async def run(day):
        journal = Journal(tmp_path / "store")
        await journal.open()
        attention = Attention(journal)
        attention.restore()
        show(attention, snapshots | {"m000": days[day]}, day * DAY)
        attention.save()
        await journal.close()
        return {each.device: message for each, message in attention.listed()}

    *_, last = (asyncio.run(run(day)) for day in days)
    assert last["m000"].endswith("faster; worsening for 3 days")
    assert "worsening" not in last["m001"]


def test_it_is_in_the_api_in_status_and_in_the_metrics(tmp_path, snapshots):
    (tmp_path / "c.yaml").write_text("state_dir: state\ndevices: [{name: a, source: 'hwmon:none'}]\n")
    daemon = Daemon(load_config(tmp_path / "c.yaml"))
    show(daemon.attention, snapshots)
    answer = json.loads(asyncio.run(api.fleet(daemon)))
    first, second = answer["attention"]
    assert first["excess"] >= second["excess"]
    assert first["peers"] == 23
    assert "K hotter than its 23 peers" in first["message"]
    assert f"{first['device']}: {first['message']}" in map(str, fleet_view(answer))
    metrics = Metrics(tuple, ())
    metrics.update(snapshots["m000"][1], (), {}, standing := daemon.attention.standings["m000"])
    text = b"".join(metrics.render()).decode()
    assert f'rigtherm_peer_excess_celsius{{device="rig"}} {standing.excess:.3f}' in text
    assert 'rigtherm_peer_outlier{device="rig"} 1.0' in text
