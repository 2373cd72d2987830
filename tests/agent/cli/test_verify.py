import json

import pytest

from tests.support.bench import Bench
from tests.support.daemon import Daemon, rigtherm
from tests.support.needs import ROOT, eventually

COIN = ROOT / "config/examples/coin.board.yaml"


def test_all_three_solvers_agree_on_a_plain_board():
    report = json.loads(rigtherm("verify", ROOT / "config/examples/bench.board.yaml", "--json").stdout)
    assert list(report["solvers"]) == ["fourier", "grid", "fem"]
    assert [0 < gap["share"] < 0.01 for gap in report["gaps"]] == [True] * 3


def test_a_solver_that_cannot_represent_a_board_names_one_that_can():
    refused = rigtherm("solve", COIN, "--solver", "fourier")
    assert refused.returncode == 2
    assert "has blocks" in refused.stderr
    assert "--solver grid" in refused.stderr


def test_the_daemon_watches_a_board_with_a_copper_coin(tmp_path):
    bench, path = Bench(tmp_path), tmp_path / "bench.yaml"
    # With no heat capacities, since each lag costs a factorisation of 35,000 nodes.
    text = COIN.read_text().replace("material: pcb", "conductivity: [20, 0.3]")
    path.write_text(text.replace("material: aluminium", "conductivity: 200"))
    solved = json.loads(rigtherm("solve", path, "--json").stdout)["points"]
    bench.meter.write(power1_input=27_000_000)
    bench.sensor.write(temp1_input=round(solved["tmp1"]["temperature"] * 1000))
    with Daemon(tmp_path, [bench.device]) as daemon:
        watched = eventually(lambda: daemon.values("temperature_celsius", point="U1"), 300)
    assert watched == [pytest.approx(solved["U1"]["temperature"], abs=0.05)]
