"""Per-chip estimates against miners that measure every die, given only four of them."""

import json
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Floats
from model.board import Board
from model.calibration.calibrate import calibrate
from model.compile import compile_board
from model.estimation.conditions import Conditions
from model.estimation.memory import NEVER
from model.estimation.recording import Recording
from model.files.board_file import load_board
from tests.support.needs import ROOT

CAPTURES = {
    "avalon-1047": "canaan-avalon1047-19120401",
    "avalon-1066": "canaan-avalon1066-19101244",
    "avalon-1246": "canaan-avalon1246-21072802",
    "whatsminer-m50s": "microbt-m50s-vh55-20251016",
}


def snapshots(name: str) -> Recording:
    """One row for each board of the machine. The M50S page gives no power, inlet or fans."""
    expected = json.loads(
        (ROOT.parent / "shared/captures/miners" / CAPTURES[name] / "expected.json").read_text()
    )
    dies = np.array([board["chip_temps_c"] for board in expected["boards"]], dtype=float)
    watts = expected.get("hashboard_dc_power_w") or expected["power_w"]
    conditions = Conditions.of(
        np.full(len(dies), watts / len(dies) if watts else load_board(name).power),
        power_sigma=0.06 if watts else 0.15,
        inlet=expected["inlet_c"],
        fan=np.mean(expected["fans_rpm"]) if expected["fans_rpm"] else None,
    )
    return Recording(
        np.full(len(dies), NEVER), conditions, {f"chip{n + 1}": dies[:, n] for n in range(dies.shape[1])}
    )


@dataclass
class Score:
    errors: Floats
    sigmas: Floats
    hottest: Floats
    hottest_bound: Floats
    interpolated: Floats

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def interpolated_rmse(self) -> float:
        return float(np.sqrt(np.mean(self.interpolated**2)))

    @property
    def covered(self) -> float:
        return float(np.mean(np.abs(self.errors) <= 2 * self.sigmas))

    @property
    def met(self) -> bool:
        close = self.rmse <= 3 and np.abs(self.hottest).max() <= 3
        return close and self.rmse < self.interpolated_rmse and self.covered >= 0.85


def score(boards: list[Board], rows: Recording) -> Score:
    """Each row by the board in its place."""
    names = list(rows.readings)
    truth, places = rows.table(names), np.arange(len(names))
    given = (len(names) * np.array([1, 3, 5, 7])) // 8
    hidden = np.setdiff1d(places, given)
    estimates = [
        rows[row : row + 1].estimate(compile_board(board), [names[place] for place in given])[1]
        for row, board in enumerate(boards)
    ]
    means, sigmas = (np.vstack([getattr(each, field) for each in estimates]) for field in ("mean", "sigma"))
    interpolated = np.array([np.interp(hidden, given, row[given]) for row in truth])
    return Score(
        means[:, hidden] - truth[:, hidden],
        sigmas[:, hidden],
        means[:, places].max(axis=1) - truth.max(axis=1),
        (means + sigmas)[:, places].max(axis=1) - truth.max(axis=1),
        interpolated - truth[:, hidden],
    )


def unfitted(name: str) -> Board:
    """The built-in board's chips and airflow direction, with nothing that was fitted to its capture."""
    board, generic = load_board(name), load_board("hashboard")
    air = replace(generic.airflow, direction=board.airflow.direction, fan_speed=board.airflow.fan_speed)
    sources = tuple(replace(source, pattern=0.0) for source in board.sources)
    return replace(board, bottom=generic.bottom, airflow=air, sources=sources, calibrated={})


def siblings(name: str) -> Score:
    rows = snapshots(name)
    others = (np.delete(np.arange(len(rows)), row) for row in range(len(rows)))
    return score([calibrate(unfitted(name), [rows[chosen]]).board for chosen in others], rows)


def report() -> str:
    lines = [
        "| machine | fitted to | RMSE | interpolating | hottest die, worst board "
        "| with one sigma added | mean sigma | within 2 sigma | |",
        "|---|---|---|---|---|---|---|---|---|",
    ]
    for name in CAPTURES:
        rows = snapshots(name)
        for fitted, each in (
            ("its other boards", siblings(name)),
            ("nothing", score([unfitted(name)] * len(rows), rows)),
        ):
            worst = each.hottest[np.abs(each.hottest).argmax()]
            verdict = "" if fitted == "nothing" else "met" if each.met else "**missed**"
            lines.append(
                f"| `{name}` | {fitted} | {each.rmse:.1f} K | {each.interpolated_rmse:.1f} K "
                f"| {worst:+.1f} K "
                f"| {each.hottest_bound.min():+.1f} K | {each.sigmas.mean():.1f} K | {each.covered:.0%} "
                f"| {verdict} |"
            )
    return "\n".join(lines)


if __name__ == "__main__":
    print(report())
