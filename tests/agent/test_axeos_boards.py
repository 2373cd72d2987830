"""Every AxeOS board, through its reader and the pipeline."""

import json

import pytest

from tests.support.miner_replies import bitaxe, nerdqaxe
from tests.support.miners import serve
from tests.support.needs import shared
from tests.support.watch import watching

PAGE = "/api/system/info"


def axe(version, watts, **changes):
    return bitaxe(boardVersion=version, power=watts, current=0, fanrpm=4000, **changes)


def nerd(model, chip, count, watts):
    return nerdqaxe(deviceModel=model, ASICModel=chip, asicCount=count, asicTemps=[0] * count, power=watts)


# The reply, its board, its chips, and what is measured beside the regulator.
MACHINES = [
    (axe("102", 15), "bitaxe-max", 1, {"asic"}),
    (axe("401", 14), "bitaxe-supra", 1, {"pcb"}),
    (axe("402", 14), "bitaxe-supra", 1, {"asic"}),
    (axe("650", 26), "bitaxe-gamma-duo", 2, {"asic"}),
    (axe("800", 42, temp2=62), "bitaxe-gt", 2, {"asic", "asic2"}),
    (axe("801", 42, temp2=62), "bitaxe-gt", 2, {"asic", "asic2"}),
    (axe("302", 70), "bitaxe-hex", 6, {"pcb"}),
    (axe("702", 90), "bitaxe-hex", 6, {"pcb"}),
    (nerd("NerdAxe", "BM1366", 1, 13), "nerdaxe", 1, {"pcb"}),
    (nerd("NerdAxeGamma", "BM1370", 1, 20), "nerdaxe-gamma", 1, {"asic"}),
    (nerd("NerdQAxe+", "BM1368", 4, 60), "nerdqaxe-plus", 4, {"pcb"}),
    (nerd("NerdQAxe++", "BM1370", 4, 80), "nerdqaxe-plus-plus", 4, {"pcb"}),
    (nerd("NerdOCTAXE+", "BM1368", 8, 120), "nerdoctaxe-plus", 8, {"pcb"}),
    (nerd("NerdOCTAXE-Gamma", "BM1370", 8, 200), "nerdoctaxe-gamma", 8, {"pcb"}),
]
FOLDERS = [
    *(f"cases/miners/{name}" for name in ("supra-quiet-fan", "gt-quiet-fan", "gt-fan-960/t030")),
    *(f"cases/replies/{name}" for name in ("bitaxe-hex302", "nerdoctaxe")),
    *(f"captures/miners/{n}" for n in ("bitaxe-gamma601-axeos-2.13.1", "nerdqaxe-plusplus-1.1.0-beta1")),
]


def watched(info, warming=()):
    """The board after two minutes, and the alerts raised. Halfway, the `warming` sensors gain 25 K."""
    warmer = info | {key: info[key] + 25 for key in warming if info.get(key, 0) > 0}

    def show(now):
        miner.pages = (later if now >= 60 else first).copy()

    with serve(pages={PAGE: info}) as miner, serve(pages={PAGE: warmer}) as other:
        first, later = miner.pages, other.pages
        with watching(miner.address, show, interval=10) as watch:
            watch.run(120)
    (board,) = (board for board in watch.snapshot.boards if board.board)
    return board, watch.raised


def points(board, origin, *parts):
    rows = zip(board.names, board.temperatures, board.origins, board.parts, strict=True)
    return {name: value for name, value, its, part in rows if its == origin and part in parts}


def check_estimates(info):
    board, raised = watched(info)
    assert raised == []
    dies, measured = points(board, "estimated", "die"), points(board, "measured", "die")
    if measured:
        assert all(min(measured.values()) - 2 < die < max(measured.values()) + 2 for die in dies.values())
    if dies:
        hottest = max(dies.values())
        assert hottest > max(points(board, "measured", "board").values(), default=0)
        all_warm = points(watched(info, ("temp", "temp2", "vrTemp"))[0], "estimated", "die")
        regulator_warm = points(watched(info, ("vrTemp",))[0], "estimated", "die")
        assert max(all_warm.values()) >= hottest + 20
        assert max(regulator_warm.values()) == pytest.approx(hottest, abs=2.5)
    return board


@pytest.mark.parametrize(("info", "name", "chips", "sensors"), MACHINES, ids=[row[1] for row in MACHINES])
def test_each_design(info, name, chips, sensors):
    board = check_estimates(info)
    assert board.board.name == name
    assert set(points(board, "measured", "die", "board", "regulator")) == {"vrm", *sensors}
    assert set(points(board, "estimated", "die")) - {"chip_max"} == {f"chip{n + 1}" for n in range(chips)}
    assert "pcb" in board.names


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_shared_reply(folder):
    (file,) = shared(*folder.split("/")).glob("*system*info*")
    check_estimates(json.loads(file.read_text()))
